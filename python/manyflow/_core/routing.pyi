"""One path for each commodity."""
