"""Potential difference reduction, after Liu, *A Localized Method for the Multicommodity Flow
Problem*.

`relax` runs the paper's algorithms as they stand, and returns a pseudo-flow. For a true flow or a
proof that there is none, call `manyflow.feasible_flow(problem, method="pdr-gdm")`.
"""

from ._relax import Relaxation, relax

__all__ = ["Relaxation", "relax"]
