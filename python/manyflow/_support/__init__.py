"""Arrays, words, limits, safe writing and optional imports. Nothing here knows of flows."""
