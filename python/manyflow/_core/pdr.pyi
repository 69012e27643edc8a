"""Potential difference reduction."""
