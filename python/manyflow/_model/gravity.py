"""Gravity-model demands for a network that has none, or other ones."""

from __future__ import annotations

import dataclasses

import numpy as np

from .problem import Problem
from .traffic import commodity_count, positive, seeded, traffic


def gravity(
    problem: Problem, *, total: float | None = None, commodities: int | None = None, seed: int = 0
) -> Problem:
    """The same network, where each pair's demand is in proportion to the product of two masses.

    A node's masses, as a sender and as a receiver, are the capacity at the node times independent
    exponential variables. An infinite capacity counts as the largest finite one. Every pair of
    nodes with capacity gets a demand, or `commodities` random pairs do. The demands add up to
    `total`, by default a tenth of all capacity. Hop limits and candidate paths go with the old
    demands.

    >>> from manyflow.generators import grid
    >>> gravity(grid(3), total=100)
    <Problem: 9 nodes, 12 undirected edges, 72 commodities>
    """
    if not isinstance(problem, Problem):
        raise TypeError(
            f"expected a Problem, not {type(problem).__name__}; "
            "for a graph, use Problem.from_networkx(G, {})"
        )
    if problem.cost.ndim == 2:
        raise ValueError("the costs belong to the old commodities; replace them with one per edge")
    largest = np.max(problem.capacity, where=np.isfinite(problem.capacity), initial=0.0)
    capacity = np.minimum(problem.capacity, largest or 1.0)
    size = np.bincount(np.concatenate([problem.tail, problem.head]), np.tile(capacity, 2))
    ends = np.flatnonzero(size)
    if len(ends) < 2:
        raise ValueError("gravity demands need two nodes or more with an edge that has capacity")
    total = capacity.sum() / 10 if total is None else positive(total, "total")

    rng = seeded(seed)
    sends, receives = size[ends] / size.max() * rng.exponential(size=(2, len(ends)))
    count = commodity_count(len(ends) * (len(ends) - 1) if commodities is None else commodities)
    source, target, _ = traffic(rng, len(ends), count)
    pull = sends[source] * receives[target]
    return dataclasses.replace(
        problem,
        source=ends[source],
        target=ends[target],
        demand=pull / pull.sum() * total,
        max_hops=None,
        _candidates=None,
    )
