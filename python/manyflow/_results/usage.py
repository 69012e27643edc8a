"""Who uses each link, and how each node splits its traffic."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._model.answer import Answer
from .._model.ecmp import equal_splits
from .._model.paths import PathSet
from .._model.problem import Problem
from .._model.task import Objective
from .._support.arrays import Floats, Ints
from .._support.cores import cores

# The steps of paths that are added up at once: more is quicker, fewer takes less memory.
_BLOCK = 1 << 21


class Usage(NamedTuple):
    """What each user, such as a commodity, puts on each arc. The arcs are the edges from tail to
    head, and then the edges from head to tail."""

    user: Ints
    arc: Ints
    amount: Floats


def ends(problem: Problem, arc: Ints) -> tuple[Ints, Ints, Ints]:
    """The edge of each arc, the node that it leaves, and the node that it enters."""
    edge, tail, head = np.tile(np.arange(len(problem.tail)), 2), problem.tail, problem.head
    return edge[arc], np.append(tail, head)[arc], np.append(head, tail)[arc]


def by_commodity(flow: Answer) -> Iterator[Usage]:
    """In blocks, in order of commodity or product."""
    problem = flow.problem
    if flow.product_flow is not None:
        back = np.zeros_like(flow.product_flow) if flow._backward is None else flow._backward
        both = np.hstack((flow.product_flow - back, back))
        product, arc = np.nonzero(both > 0)
        yield Usage(product.astype(np.int64), arc.astype(np.int64), both[product, arc])
    elif flow.objective == Objective.ECMP:
        # Its paths add up for each target, but need not split each commodity equally.
        step = max(1, 8 * _BLOCK // max(1, len(problem.tail)))
        for first in range(0, max(1, len(problem.source)), step):
            demand = np.zeros(len(problem.source))
            demand[first : first + step] = problem.demand[first : first + step]
            shares = equal_splits(problem.replace(demand=demand), "shares", cores()).paths
            yield summed(shares.commodity.astype(np.int64), shares.edges, shares.amount)
    else:
        yield from (summed(*_steps(problem, paths)) for paths in _blocks(flow._paths))


def by_target(flow: Answer) -> Usage:
    """The users are the targets' nodes, or the products."""
    problem = flow.problem
    if problem.products is not None:
        return joined(list(by_commodity(flow)))
    steps = (_steps(problem, paths) for paths in _blocks(flow._paths))
    return summed(*joined([summed(problem.target[k], arc, amount) for k, arc, amount in steps]))


def users(flow: Answer, edge: int) -> Floats:
    count = len(flow.edge_flow)
    if isinstance(edge, bool) or not isinstance(edge, int | np.integer) or not 0 <= edge < count:
        raise ValueError(f"edge is {edge!r}; give an index from 0 to {count - 1}")
    amounts = np.zeros(len(flow.routed))
    for user, arc, amount in by_commodity(flow):
        here = arc % count == edge
        np.add.at(amounts, user[here], amount[here])
    return amounts


def joined(blocks: list[Usage]) -> Usage:
    return Usage(*map(np.concatenate, zip(*blocks, strict=True)))


def summed(user: Ints, arc: Ints | np.ndarray, amount: Floats) -> Usage:
    """One row for each user and arc that has any flow, in that order."""
    width = int(arc.max(initial=0)) + 1
    keys, row = np.unique(user * width + arc, return_inverse=True)
    total = np.bincount(row, amount, len(keys)).astype(np.float64)
    return Usage(keys[total > 0] // width, keys[total > 0] % width, total[total > 0])


def _blocks(paths: PathSet) -> Iterator[PathSet]:
    """At least one block. No commodity is in two."""
    marks = np.searchsorted(paths.start, np.arange(_BLOCK, len(paths.edges), _BLOCK), "right") - 1
    cuts = np.searchsorted(paths.commodity, paths.commodity[marks])
    return map(paths.take, np.split(np.arange(len(paths.amount)), cuts))


def _steps(problem: Problem, paths: PathSet) -> Usage:
    hops, edge = paths.hops, paths.edges.astype(np.int64)
    commodity = np.repeat(paths.commodity.astype(np.int64), hops)
    # Crossing an edge swaps one of its ends for the other, which is an exclusive or with both.
    crossed = np.append(0, np.bitwise_xor.accumulate((problem.tail ^ problem.head)[edge]))
    leaves = problem.source[commodity] ^ crossed[:-1] ^ np.repeat(crossed[paths.start[:-1]], hops)
    arc = edge + len(problem.tail) * (leaves != problem.tail[edge])
    return Usage(commodity, arc, np.repeat(paths.amount, hops))
