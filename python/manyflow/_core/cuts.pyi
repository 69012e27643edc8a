"""Cuts from edge prices."""
