"""The RMFGEN variant of Borisovsky et al., section 5.2."""

from __future__ import annotations

import numpy as np

from .._model.problem import Problem
from .._model.traffic import commodity_count, positive, seeded, whole
from .._solvers import max_concurrent_flow
from ._parts import assemble, both_ways, check_size, joined, lattice

_FRAME_CAPACITY = 3600


def rmfgen(
    side: int, frames: int, *, commodities: int = 15, congestion: float | None = None, seed: int = 0
) -> Problem:
    """A stack of square grids, each joined to the next by a random permutation of its nodes.

    Edges within a grid go both ways and have capacity 3600. Those to the next grid go one way and
    have a whole capacity from 1 to 100. All cost 1. Commodities join random nodes, never towards
    an earlier grid, and have whole demands from 1 to 100.

    With `congestion`, the demands are scaled so that the least congestion of routing them all is
    that number, or up to 0.01% less. The paper's mode I has 0.6 or 1, and its mode II more than 1.

    >>> rmfgen(6, 4)
    <Problem: 144 nodes, 588 directed edges, 15 commodities>
    """
    side, frames = whole(side, "side", 2), whole(frames, "frames", 1)
    count, area, rng = commodity_count(commodities), side * side, seeded(seed)
    check_size(frames * area, 5 * frames * area)
    node = np.arange(frames * area).reshape(frames, area)
    within = both_ways(lattice(node.reshape(frames, side, side)))
    between = joined(node[:-1], rng.permuted(node[1:], axis=1))
    capacity = np.append(np.full(len(within), _FRAME_CAPACITY), rng.integers(1, 101, len(between)))

    one = rng.integers(node.size, size=count)
    other = (one + rng.integers(1, node.size, count)) % node.size
    source, target = np.where(one // area <= other // area, (one, other), (other, one))
    demands = source, target, rng.integers(1, 101, count)
    positions = joined(node // area * (side + 1) + node % side, node % area // side)
    edges = np.concatenate([within, between])
    problem = assemble(positions.astype(np.float64), edges, capacity, 1.0, demands, True)
    if congestion is None or count == 0:
        return problem
    scale = positive(congestion, "congestion") * max_concurrent_flow(problem, threads=1).value
    return problem.replace(demand=problem.demand * scale)
