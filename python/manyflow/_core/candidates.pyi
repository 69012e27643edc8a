"""The k shortest paths."""
