//! The k shortest paths.
