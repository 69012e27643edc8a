"""Coordinates that are fit to draw, from those of a file or a graph."""

from __future__ import annotations

import numpy as np

from .arrays import Floats, Ints

_SMOOTHING_ROUNDS = 10


def placed(x: Floats, y: Floats, tail: Ints, head: Ints) -> Floats | None:
    """Coordinates for drawing. A node that has none goes among its neighbours. None if most are
    missing, or all are the same placeholder."""
    positions = np.column_stack((x, y))
    known = np.isfinite(x) & np.isfinite(y)
    at_origin = (x == 0) & (y == 0)
    if at_origin.sum() > 1:  # Files put there the nodes whose place they do not know.
        known &= ~at_origin
    if 2 * known.sum() <= len(known) or (positions[known] == positions[known][0]).all():
        return None
    positions[~known] = positions[known].mean(axis=0)
    here, there = np.concatenate((tail, head)), np.concatenate((head, tail))
    here, there = here[~known[here]], there[~known[here]]
    degree = np.bincount(here, minlength=len(known))
    for _ in range(_SMOOTHING_ROUNDS if len(here) else 0):
        for axis in positions.T:
            # A trace of the old place keeps a leaf from landing on its only neighbour.
            mean = np.bincount(here, axis[there], len(known))[here] / degree[here]
            axis[here] = 0.75 * mean + 0.25 * axis[here]
    return positions if np.isfinite(positions).all() else None
