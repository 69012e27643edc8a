"""The papers' approximation schemes. The algorithms are in rust/core/src/schemes."""

from __future__ import annotations

import dataclasses

import numpy as np

from ... import _core
from ..._model.answer import Answer, Status
from ..._model.paths import PathSet
from ..._model.problem import Problem
from ..._model.task import Objective, Task
from ..driver import drive
from ..gate import checked
from ..options import Settings
from .method import Method

_DEFAULT_TOL = 0.05
# Minimum-cost concurrent flow finds λ to this share of the tolerance, and gives up the rest of it
# to leave the search on the budget some room.
_SHARE_FOR_LAMBDA = 0.25


def _augment(task: Task, settings: Settings) -> Answer:
    if task.budget == 0 and _cheapest(task, settings) > 0:
        nothing = PathSet.of()
        return Answer._of(task, nothing, method=settings.method, value=0, bound=0, budget_price=1.0)
    weights = None
    if task.objective == Objective.THROUGHPUT:
        weights = np.ones(len(task.problem.demand)) if task.weights is None else task.weights
    run = _core.schemes.augmenting(
        task.instance, settings.method, weights, task.budget, settings.threads
    )
    return drive(run, task, settings)


def _cheapest(task: Task, settings: Settings) -> float:
    """The most that any commodity's cheapest path costs."""
    free = np.zeros(len(task.problem.tail))
    return float(task.instance.distances(free, 1.0, settings.threads).max())


def _fleischer(task: Task, settings: Settings) -> Answer:
    """The least cost is convex in λ, so a flow that is within `room` of the least cost at
    (1 − room)·λ costs no more than any flow at λ. That is the paper's guarantee."""
    if task.objective != Objective.MIN_COST_CONCURRENT:
        return _augment(task, settings)
    first = settings.but(tol=settings.tol * _SHARE_FOR_LAMBDA)
    most, room = task.asking(Objective.CONCURRENT), settings.tol - first.tol
    widest = checked(_augment(most, first), most, first)
    paths, share = widest._paths.scaled(1 - room), widest.value * (1 - room)
    run = _core.schemes.budget_search(task.instance, paths, share, settings.threads)
    flow = drive(run, task, settings, aim=room)
    status = flow.status if widest.status == Status.OPTIMAL else widest.status
    return dataclasses.replace(flow, status=status, iterations=widest.iterations + flow.iterations)


def _greedy(task: Task, settings: Settings) -> Answer:
    run = _core.schemes.greedy(task.instance, settings.threads)
    flow = drive(run, task, settings, aim=0.0)
    if flow.status == Status.TIME_LIMIT:
        return flow
    return dataclasses.replace(flow, status=Status.HEURISTIC)


def _kpst(task: Task, settings: Settings) -> Answer:
    _require_equal_capacities(task.problem, settings.method)
    seed = settings.seed if settings.method == "kpst-random" else None
    return drive(_core.schemes.kpst(task.instance, seed, settings.threads), task, settings)


def _require_equal_capacities(problem: Problem, method: str) -> None:
    """Closed edges, unlimited edges and self-loops have no length, so they may differ."""
    capacity = problem.capacity
    edges = np.flatnonzero((capacity > 0) & np.isfinite(capacity) & (problem.tail != problem.head))
    if len(unequal := edges[capacity[edges] != capacity[edges[0]]]):
        first, other = (
            f"{problem._edge_place(e)} has {capacity[e]}" for e in (edges[0], unequal[0])
        )
        raise ValueError(
            f"method {method!r} needs equal capacities, but {first} and {other}; use "
            "method='fleischer' or method='auto', which take any capacities"
        )


_ROUTES = frozenset({"max_hops", "max_length", "paths"})
_AUGMENTING = {
    Objective.THROUGHPUT: _ROUTES | {"weights"},
    Objective.CONCURRENT: _ROUTES | {"budget", "per-commodity costs"},
}
_WITH_COSTS = {**_AUGMENTING, Objective.MIN_COST_CONCURRENT: _ROUTES | {"per-commodity costs"}}

METHODS = {
    "fleischer": Method(_fleischer, _WITH_COSTS, _DEFAULT_TOL),
    "garg-konemann": Method(_augment, _AUGMENTING, _DEFAULT_TOL),
    "mwu": Method(_augment, _AUGMENTING, _DEFAULT_TOL),
    "greedy": Method(_greedy, {Objective.THROUGHPUT: _ROUTES}, _DEFAULT_TOL),
    "kpst": Method(_kpst, {Objective.CONCURRENT: _ROUTES}, _DEFAULT_TOL),
    "kpst-random": Method(_kpst, {Objective.CONCURRENT: _ROUTES}, _DEFAULT_TOL),
}
