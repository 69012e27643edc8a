"""Problems of products: their linear program, the runs on it, and the objectives."""
