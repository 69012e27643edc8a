//! The papers' approximation schemes.
