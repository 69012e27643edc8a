"""From any paths and prices to a feasible flow and a true bound.

An LP solver meets its constraints only to an absolute tolerance. What is returned here meets them
to a relative one, and the bound comes from shortest paths, not from the solver's word.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._model.paths import PathSet
from ..._model.rows import Sums, shared_rows, total_toll
from ..._model.task import Objective, Task
from ..._model.tolerance import EXACT_FIT
from ..._model.verify import volume
from ..._support.arrays import Floats, dot
from .routes import unit_costs

# Throughput prices are lifted by this, so that rounding leaves no infinite demand underpriced.
_PRICE_MARGIN = 1 + 1e-12


class Routing(NamedTuple):
    """A feasible flow. The value is NaN if there is none."""

    value: float
    paths: PathSet


class Proof(NamedTuple):
    bound: float
    edge_price: Floats
    budget_price: float = 0.0


def routing(task: Task, paths: PathSet) -> Routing:
    """The task's flow that is nearest to `paths`."""
    problem = task.problem
    paths = _trimmed(task, paths)
    routed, demand = paths.routed(len(problem.source)), problem.demand
    if task.objective == Objective.CONCURRENT:
        value = float(np.min(routed[problem._active] / demand[problem._active]))
        return Routing(value, _carrying(paths, routed, value * np.where(routed > 0, demand, 0.0)))
    if task.objective == Objective.MIN_COST:
        paths = _carrying(paths, routed, demand)
        fits = (_use(task, paths) <= problem._row_limit * (1 + 0.9 * EXACT_FIT)).all()
        complete = fits and routed[problem._active].all()
        return Routing(paths.cost(problem.cost) if complete else math.nan, paths)
    paths = _carrying(paths, routed, np.minimum(routed, demand))
    if task.objective == Objective.THROUGHPUT:
        return Routing(dot(weights(task)[paths.commodity], paths.amount), paths)
    return Routing(paths.cost(problem.cost), paths)


def weights(task: Task) -> Floats:
    return np.ones(len(task.problem.source)) if task.weights is None else task.weights


def _use(task: Task, paths: PathSet) -> Floats:
    """Of each of `Problem._row_limit`."""
    problem = task.problem
    sums = Sums(_core.edge_flow(paths, len(problem.tail)), paths.routed(len(problem.source)), 0.0)
    return np.concatenate([rows.use(sums) for rows in shared_rows(problem, problem._row_limit)])


def distances(task: Task, price: Floats, cost_weight: float, threads: int) -> Floats:
    """Under a price for each of `Problem._row_limit`."""
    toll = total_toll(shared_rows(task.problem, price))
    distance: Floats = task.instance.distances(toll.edge, cost_weight, threads) + toll.commodity
    return np.maximum(distance, 0.0)


def _trimmed(task: Task, paths: PathSet) -> PathSet:
    """Each path scaled down by the worst overload on it, then to the budget."""
    problem, used, limit = task.problem, _use(task, paths), task.problem._row_limit
    room = np.divide(limit, used, out=np.ones(len(used)), where=used > limit)
    if sides := problem._side_rows():
        np.minimum.at(room, sides[1].column, room[len(problem.tail) + sides[1].row])
    if len(paths.amount):
        paths = paths.scaled(np.minimum.reduceat(room[paths.edges], paths.start[:-1]))
    if task.budget is not None and (cost := paths.cost(problem.cost)) > task.budget:
        free = unit_costs(paths, problem.cost) == 0
        paths = paths.scaled(np.where(free, 1.0, task.budget / cost))
    return paths.take(np.flatnonzero(paths.amount > 0))


def _carrying(paths: PathSet, routed: Floats, wanted: Floats) -> PathSet:
    paths = paths.scaled(wanted[paths.commodity] / routed[paths.commodity])
    return paths.take(np.flatnonzero(paths.amount > 0))


def proof(task: Task, price: Floats, budget_price: float, routed: Floats, threads: int) -> Proof:
    """What these prices prove. A bound on cost holds for the amounts `routed`."""
    problem = task.problem
    cost_weight = budget_price if task.budget is not None else float(task.has_costs)
    distance = distances(task, price, cost_weight, threads)
    paid, active = volume(problem, price), problem._active
    if task.objective == Objective.CONCURRENT:
        total = dot(problem.demand[active], distance[active])
        paid += (task.budget or 0.0) * budget_price
        return Proof(paid / total if total > 0 else math.inf, price, budget_price)
    if task.objective != Objective.THROUGHPUT:
        return Proof(dot(routed[routed > 0], distance[routed > 0]) - paid, price)
    wanted = active & (weights(task) > 0) & np.isfinite(distance)
    demand, weight, distance = problem.demand[wanted], weights(task)[wanted], distance[wanted]
    endless = np.isinf(demand)
    if not distance[endless].all():
        return Proof(math.inf, price)
    lift = _PRICE_MARGIN * float(np.max(weight[endless] / distance[endless], initial=1.0))
    unpaid = np.maximum(0.0, weight - lift * distance)
    return Proof(lift * paid + dot(demand[~endless], unpaid[~endless]), lift * price)
