"""The papers' approximation schemes."""
