//! Cuts from edge prices.
