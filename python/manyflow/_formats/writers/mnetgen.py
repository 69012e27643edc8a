"""Mnetgen's four files. Each commodity of a problem of pairs becomes a product."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._model.problem import Problem
from ..._support.arrays import Floats, Ints
from ..mnetgen import ALL
from .common import Files, number


def files(problem: Problem) -> Files:
    count = len(problem.source if problem.products is None else problem.products)
    if not count:
        raise ValueError("Mnetgen needs at least one product or commodity")
    if np.isinf(problem.demand if problem.supply is None else problem.supply).any():
        raise ValueError("Mnetgen cannot hold an infinite supply or demand")
    pointer, most, _ = shared_capacities(problem)
    return {
        "": [f"{count}\n{len(problem.nodes)}\n{len(problem.tail)}\n{len(most)}"],
        ".arc": _arcs(problem, pointer),
        ".mut": (f"{at}\t{number(value)}" for at, value in enumerate(most, 1)),
        ".sup": _supplies(problem),
    }


def shared_capacities(problem: Problem) -> tuple[Ints, list[float], list[str]]:
    """Each edge's shared capacity or 0, those capacities, and the limits that are not among them.

    A limit is one if it counts whole edges that have no other, tighter capacity.
    """
    pointer, most, lost = np.zeros(len(problem.tail), dtype=np.int64), list[float](), list[str]()
    for name, (use, limit) in problem.limits.items():
        inside = use != 0
        is_free = (pointer[inside] == 0) & (problem.capacity[inside] >= limit)
        if (use[inside] == 1).all() and is_free.all() and 0 <= limit < np.inf:
            most.append(limit)
            pointer[inside] = len(most)
        else:
            lost.append(name)
    alone = (pointer == 0) & np.isfinite(problem.capacity)
    pointer[alone] = len(most) + 1 + np.arange(alone.sum())
    return pointer, most + problem.capacity[alone].tolist(), lost


def _arcs(problem: Problem, pointer: Ints) -> Iterator[str]:
    own: Floats = np.full(len(pointer), np.inf)
    own = own if problem.product_capacity is None else problem.product_capacity
    cost, own = np.broadcast_arrays(np.atleast_2d(problem.cost), np.atleast_2d(own))
    alike = ((cost == cost[0]) & (own == own[0])).all(axis=0) | ~own.any(axis=0)
    ends = zip(problem.tail.tolist(), problem.head.tolist(), pointer.tolist(), strict=True)
    for edge, (tail, head, shared) in enumerate(ends):
        prices, bounds = cost[:, edge].tolist(), own[:, edge].tolist()
        for product in [0] if alike[edge] else np.flatnonzero(own[:, edge]).tolist():
            amounts = f"{number(prices[product])}\t{number(bounds[product]).replace('inf', '-1')}"
            which = ALL if alike[edge] else product + 1
            yield f"{edge + 1}\t{tail + 1}\t{head + 1}\t{which}\t{amounts}\t{shared}"


def _supplies(problem: Problem) -> Iterator[str]:
    if problem.supply is not None:
        for node, product in np.argwhere(problem.supply.T).tolist():
            yield f"{node + 1}\t{product + 1}\t{number(problem.supply[product, node].item())}"
    for commodity in np.flatnonzero(problem._active).tolist():
        demand = problem.demand[commodity].item()
        yield f"{problem.source[commodity] + 1}\t{commodity + 1}\t{number(demand)}"
        yield f"{problem.target[commodity] + 1}\t{commodity + 1}\t{number(-demand)}"
