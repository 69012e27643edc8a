//! Exact single-commodity algorithms, for the networkx backend.
