//! Potential difference reduction.
