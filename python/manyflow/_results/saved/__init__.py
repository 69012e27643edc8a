"""Saved results: one strict JSON file with the problem, the paths and the prices.

docs/saved-results.md specifies the format.
"""

from .reading import load
from .writing import save

__all__ = ["load", "save"]
