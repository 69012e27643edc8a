"""The linear program of a task on products. rust/core/src/engine/products/program.rs states it.

A *link* is an edge in one direction. An *arc* is one product on a link, or its supply or need at a
node, which runs from or to an extra node, the hub. The rows are those of `Problem._row_limit`, then
any budget or least throughput, then those that only some arcs need.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from ..._model.entries import Entries, named_entries
from ..._model.product_proof import Bounds, ways
from ..._model.task import COST_OBJECTIVES, THROUGHPUT_OBJECTIVES, Objective, Task
from ..._support.arrays import Floats, Ints

# Supplies that pass the needs by no more than this share must all be sent.
_BALANCED = 1e-14


class Arcs(NamedTuple):
    """In order of product. An arc carries from `least` to `most`, each plus its growth × λ."""

    product: Ints
    tail: Ints
    head: Ints
    #: The number of links, for an arc at the hub.
    link: Ints
    cost: Floats
    least: Floats
    least_growth: Floats
    most: Floats
    most_growth: Floats


@dataclasses.dataclass(frozen=True)
class Program:
    #: The products, the nodes and the links.
    sizes: tuple[int, int, int]
    arcs: Arcs
    link_rows: Entries
    arc_rows: Entries
    room: Floats
    per_multiple: Floats
    #: If λ is what is maximised, roughly how large it is.
    multiple: float | None


def build(task: Task, least_throughput: float | None = None) -> Program:
    """Congestion is stated as 1/λ, with the minimums growing as the needs do."""
    problem, objective, own = task.problem, task.objective, Bounds.of(task.problem)
    (products, nodes), edges = own.need.shape, len(problem.tail)
    links, congestion = edges * (2 - problem.directed), objective == Objective.MIN_CONGESTION
    free = congestion or objective == Objective.CONCURRENT
    weights = np.ones(products) if task.weights is None else task.weights
    arcs = _arcs(task, own, weights * (objective == Objective.THROUGHPUT), free)
    on_link = np.flatnonzero(arcs.link < links)
    cell = arcs.product[on_link], arcs.link[on_link] % max(edges, 1)

    room = [problem._row_limit]
    parts: list[tuple[Any, Any, Any]] = []
    if task.budget is not None:
        parts.append((on_link, len(room[0]), np.broadcast_to(problem.cost, own.most.shape)[cell]))
        room.append(np.array([task.budget]))
    if least_throughput is not None:
        served = np.flatnonzero(arcs.head == nodes)
        parts.append((served, len(room[0]), -weights[arcs.product[served]]))
        room.append(np.array([-least_throughput]))
    for limit, sign in ((own.most, 1.0), (own.least, -1.0)) if not problem.directed else ():
        # Both directions share a product's bounds. That matters only where going both ways pays.
        shared = may_go_both_ways(task, own) & np.isfinite(limit) & (limit > 0)
        row = sum(map(len, room)) - 1 + np.cumsum(shared).reshape(shared.shape)
        parts.append((on_link, row[cell], sign * shared[cell]))
        room.append(sign * limit[shared])
    limit = np.concatenate(room)
    per_multiple = np.where(congestion & (limit < 0), -limit, 0.0)
    link_rows, arc_rows = _link_rows(task), Entries.of(parts)
    return Program(
        (products, nodes, links),
        arcs,
        link_rows.where(np.isfinite(limit[link_rows.row])),
        arc_rows,
        limit + per_multiple,
        per_multiple,
        _rough_multiple(task, own) if free else None,
    )


def may_go_both_ways(task: Task, own: Bounds) -> Any:
    """Products × edges: where flow in opposite directions cannot simply be cancelled."""
    problem = task.problem
    pays = (own.least > 0) | ((problem.cost < 0) & task.has_costs)
    for use, _ in problem.limits.values():
        pays = pays | (use < 0)
    return pays


def _arcs(task: Task, own: Bounds, reward: Floats, free: bool) -> Arcs:
    problem, objective = task.problem, task.objective
    (products, hub), edges = own.need.shape, len(problem.tail)
    links = edges * (2 - problem.directed)
    cost = np.broadcast_to(problem.cost * (objective in COST_OBJECTIVES), own.most.shape)
    parts: list[tuple[Any, ...]] = []
    for index, way in enumerate(ways(problem)):
        at = product, edge = np.nonzero((own.most > 0) & way.open)
        least = own.least[at] * problem.directed
        floors = (0.0, least) if objective == Objective.MIN_CONGESTION else (least, 0.0)
        ends = way.tail[edge], way.head[edge]
        parts.append((product, *ends, edge + index * edges, cost[at], *floors, own.most[at], 0.0))

    def scaled(amount: Floats) -> tuple[Any, Any]:
        endless = np.isinf(amount)
        return (
            (np.where(endless, amount, 0.0), np.where(endless, 0.0, amount))
            if free
            else (amount, 0.0)
        )

    must_serve = objective not in THROUGHPUT_OBJECTIVES
    supplied, needed = own.supply.sum(axis=1), own.need.sum(axis=1)
    balanced = must_serve & (supplied <= needed * (1 + _BALANCED)) & (supplied >= needed)
    at = product, node = np.nonzero(own.supply)
    least = np.where(balanced[product], own.supply[at], 0.0)
    parts.append((product, hub, node, links, 0.0, *scaled(least), *scaled(own.supply[at])))
    at = product, node = np.nonzero(own.need)
    least = own.need[at] if must_serve else np.zeros(len(node))
    parts.append(
        (product, node, hub, links, -reward[product], *scaled(least), *scaled(own.need[at]))
    )
    columns = list(
        map(np.concatenate, zip(*(np.broadcast_arrays(*part) for part in parts), strict=True))
    )
    order = np.argsort(columns[0].astype(np.min_scalar_type(products)), kind="stable")
    kinds: list[Any] = [np.int64] * 4 + [np.float64] * 5
    return Arcs(
        *(
            column[order].astype(kind, copy=False)
            for column, kind in zip(columns, kinds, strict=True)
        )
    )


def _link_rows(task: Task) -> Entries:
    problem = task.problem
    edge, parts = np.arange(len(problem.tail)), []
    named = named_entries(problem.limits, len(problem._row_limit) - len(problem.limits))
    for index, way in enumerate(ways(problem)):
        first = index * len(edge)
        parts += [(first + edge, edge, 1.0), *((first + used, *rest) for used, *rest in named)]
        if problem.node_capacity is not None:
            parts.append((first + edge, len(edge) + way.head, 1.0))
    return Entries.of(parts)


def _rough_multiple(task: Task, own: Bounds) -> float:
    """What the edges into the needs allow; or if they are unlimited, all of the limits together."""
    problem, needed = task.problem, own.need.sum(axis=0)
    capacity = np.minimum(problem.capacity, own.most.sum(axis=0))
    into = sum(np.bincount(way.head, capacity, len(needed)) for way in ways(problem))
    fits = float(np.min(np.asarray(into)[needed > 0] / needed[needed > 0], initial=math.inf))
    if 0 < fits < math.inf:
        return fits
    limits = np.concatenate((problem._row_limit, own.most.ravel()))
    total, least = limits[np.isfinite(limits) & (limits > 0)].sum(), own.least.sum()
    return float(total / (needed.sum() or least or 1.0)) or 1.0
