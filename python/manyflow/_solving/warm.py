"""Carrying an earlier flow over to a changed problem."""

from __future__ import annotations

from collections.abc import Hashable, Iterator

import numpy as np

from .._model.answer import Answer
from .._model.paths import PathSet
from .._model.problem import Problem
from .._model.task import COST_OBJECTIVES, DELAY_OBJECTIVES, FAIR_OBJECTIVES, Objective, Task
from .._model.verify import valid_prices
from .._support.arrays import Floats, Ints


def carried_over(flow: Answer, task: Task) -> tuple[PathSet, Floats]:
    """The paths of `flow` in the numbering of the task's problem, and a price for each of its
    shared rows and for the budget.

    Edges and commodities are matched by their ends, so either may have been added or removed.
    Prices carry over only between objectives that measure them alike.
    """
    old, new, paths = flow.problem, task.problem, flow._paths
    edge = _match_edges(old, new)
    commodity = _match(old, (old.source, old.target), new, (new.source, new.target))
    if len(paths.commodity) and not (_unchanged(edge) and _unchanged(commodity)):
        whole = np.minimum.reduceat(edge[paths.edges], paths.start[:-1]) >= 0
        paths = paths.take(np.flatnonzero(whole & (commodity[paths.commodity] >= 0)))
        paths = paths._replace(
            commodity=commodity[paths.commodity].astype(np.uint32),
            edges=edge[paths.edges].astype(np.uint32),
        )
    return paths, carried_prices(flow, task, edge)


def _match_edges(old: Problem, new: Problem) -> Ints:
    edge = _match(old, (old.tail, old.head), new, (new.tail, new.head))
    if len(old.tail) and np.all(edge < 0):
        raise ValueError("warm_start is a flow on another network: the two have no edge in common")
    return edge


def carried_prices(flow: Answer, task: Task, edge: Ints | None = None) -> Floats:
    """The prices of `carried_over` alone."""
    new = task.problem
    edge = _match_edges(flow.problem, new) if edge is None else edge
    price = np.zeros(len(new._row_limit) + 1)
    if _price_kind(flow.objective) == _price_kind(task.objective):
        price[edge[edge >= 0]] = flow.edge_price[edge >= 0]
        side = [flow.limit_price.get(name, 0.0) for name in new.limits]
        if new.node_capacity is not None:
            known = () if flow.node_price is None else flow.node_price
            by_label = dict(zip(flow.problem.nodes, known, strict=False))
            side[:0] = [by_label.get(node, 0.0) for node in new.nodes]
        price[len(new.tail) :] = [*side, flow.budget_price]
    return valid_prices(price, np.append(new._row_limit, 0.0))


def _price_kind(objective: Objective) -> Objective:
    if objective in COST_OBJECTIVES:
        return Objective.MIN_COST
    own = (Objective.THROUGHPUT, *DELAY_OBJECTIVES, *FAIR_OBJECTIVES)
    return objective if objective in own else Objective.CONCURRENT


def _unchanged(mapping: Ints) -> bool:
    return np.array_equal(mapping, np.arange(len(mapping)))


def _match(
    old: Problem, old_ends: tuple[Ints, Ints], new: Problem, new_ends: tuple[Ints, Ints]
) -> Ints:
    """For each old pair of ends, the index of the same pair among the new, or -1."""
    if old.nodes == new.nodes and all(map(np.array_equal, old_ends, new_ends)):
        return np.arange(len(old_ends[0]))
    index = {key: position for position, key in enumerate(_keys(new, new_ends))}
    return np.array([index.get(key, -1) for key in _keys(old, old_ends)], dtype=np.int64)


def _keys(problem: Problem, ends: tuple[Ints, Ints]) -> Iterator[tuple[Hashable, Hashable, int]]:
    """The labels of each pair, and how often the same pair came before."""
    seen: dict[tuple[int, int], int] = {}
    for pair in zip(ends[0].tolist(), ends[1].tolist(), strict=True):
        seen[pair] = seen.get(pair, -1) + 1
        yield problem.nodes[pair[0]], problem.nodes[pair[1]], seen[pair]
