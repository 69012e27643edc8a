"""The papers' approximation schemes. The algorithms are in rust/core/src/schemes."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from ... import _core
from ..._model.answer import Answer, Status
from ..._model.paths import PathSet
from ..._model.problem import Problem
from ..._model.task import THROUGHPUT_OBJECTIVES, Objective, Task
from ..._model.tolerance import ACCURACY
from ..._model.verify import proved_bound
from ..driver import drive
from ..gate import checked
from ..options import Settings
from .method import Method

_DEFAULT_TOL = 0.05
# A search on the budget finds the most flow to this share of the tolerance, and gives up the rest
# of it to leave itself some room.
_SHARE_FOR_MOST = 0.25
# If no free flow will do, a search as printed begins at this share of the first cost.
_LEAST_COST_SHARE = 1e-30
_FIRST_STAGE = {
    Objective.MIN_COST_CONCURRENT: Objective.CONCURRENT,
    Objective.MIN_COST_THROUGHPUT: Objective.THROUGHPUT,
}


def _goal(task: Task) -> Any:
    weights = None
    if task.objective in THROUGHPUT_OBJECTIVES:
        weights = np.ones(len(task.problem.demand)) if task.weights is None else task.weights
    return weights, task.budget, list(task.problem.limits.values())


def _to_its_end(run: _core.Run, task: Task, settings: Settings) -> Answer:
    """Drives a method that has its own rule for stopping, so that `tol` only names the status."""
    flow = drive(run, task, settings, aim=-1.0)
    stalled = flow.status == Status.STALLED
    return dataclasses.replace(flow, status=Status.HEURISTIC) if stalled else flow


def _drive(run: _core.Run, task: Task, settings: Settings) -> Answer:
    return (drive if settings.epsilon is None else _to_its_end)(run, task, settings)


def _augment(task: Task, settings: Settings) -> Answer:
    if task.budget == 0 and _has_no_free_flow(task, settings):
        nothing = PathSet.of()
        return Answer._of(task, nothing, method=settings.method, value=0, bound=0, budget_price=1.0)
    goal, threads = _goal(task), settings.threads
    run = _core.schemes.augmenting(task.instance, settings.method, goal, settings.epsilon, threads)
    return _drive(run, task, settings)


def _has_no_free_flow(task: Task, settings: Settings) -> bool:
    cost = task.instance.distances(np.zeros(len(task.problem.tail)), 1.0, settings.threads)
    if task.objective == Objective.CONCURRENT:
        return bool(cost.any())
    return bool(cost[task.problem._active & (_goal(task)[0] > 0)].all())


def _fleischer(task: Task, settings: Settings) -> Answer:
    if task.objective not in _FIRST_STAGE:
        return _augment(task, settings)
    first = settings.but(tol=settings.tol * _SHARE_FOR_MOST)
    stage = task.asking(_FIRST_STAGE[task.objective])
    most = checked(_augment(stage, first), stage, first)
    search = _search_budget if settings.epsilon is None else _search_budget_as_printed
    flow = search(task, settings, most)
    flow = dataclasses.replace(flow, bound=proved_bound(flow, task, settings.threads)[0])
    status = most.status if most.status in (Status.TIME_LIMIT, Status.STALLED) else flow.status
    return dataclasses.replace(flow, status=status, iterations=most.iterations + flow.iterations)


def _search_budget(task: Task, settings: Settings, most: Answer) -> Answer:
    """The least cost is convex in the amount, so a flow that is within `room` of the least cost at
    1 − room of an amount costs no more than any flow of all of it, as the paper guarantees."""
    room = settings.tol * (1 - _SHARE_FOR_MOST)
    paths, target = most._paths.scaled(1 - room), most.value * (1 - room)
    run = _core.schemes.budget_search(task.instance, _goal(task), paths, target, settings.threads)
    return drive(run, task, settings, aim=room)


def _search_budget_as_printed(task: Task, settings: Settings, most: Answer) -> Answer:
    """Section 1.3 with one ε: a binary search, in which each trial runs to its end.

    A budget that buys the most flow would let a trial reach `enough`, so one that fails is below
    that cost. The search ends within 1 + ε of such a budget, and scales its flow down to it.
    """
    assert settings.epsilon is not None
    step, cost = 1 + settings.epsilon, task.problem.cost
    enough, paths = most.value * (1 - settings.epsilon) ** 3, most._paths
    low, high, budget = 0.0, paths.cost(cost), 0.0
    prices, phases, status = [0 * most._row_price], 0, Status.HEURISTIC
    while high > step * low:
        trial = _augment(task.asking(most.objective, budget=budget), settings)
        phases += trial.iterations
        if trial.budget_price > 0:
            prices.append(trial._row_price / trial.budget_price)
        if trial.value >= enough and trial._paths.cost(cost) <= budget * (1 + ACCURACY):
            high, paths = budget, trial._paths
        elif settings.seconds_left():
            low = budget or high * _LEAST_COST_SHARE
        else:
            status = Status.TIME_LIMIT
            break
        budget = math.sqrt(low) * math.sqrt(high)
    paths = paths.scaled(low / high if 0 < high <= step * low else 1.0)
    fields = {"value": paths.cost(cost), "status": status, "iterations": phases, "history": ()}
    flows = (most._as(task, paths, edge_price=price, **fields) for price in prices)
    return max(flows, key=lambda flow: proved_bound(flow, task, settings.threads)[0])


def _greedy(task: Task, settings: Settings) -> Answer:
    flow = drive(_core.schemes.greedy(task.instance, settings.threads), task, settings, aim=0.0)
    if flow.status == Status.TIME_LIMIT:
        return flow
    return dataclasses.replace(flow, status=Status.HEURISTIC)


def _kpst(task: Task, settings: Settings) -> Answer:
    _require_equal_capacities(task.problem, settings.method)
    seed = settings.seed if settings.method == "kpst-random" else None
    run = _core.schemes.kpst(task.instance, seed, settings.epsilon, settings.threads)
    return _drive(run, task, settings)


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
_KPST = {Objective.CONCURRENT: _ROUTES | {"epsilon"}}
_PACKING = _ROUTES | {"epsilon", "limits"}
_AUGMENTING = {
    Objective.THROUGHPUT: _PACKING | {"weights"},
    Objective.CONCURRENT: _PACKING | {"budget", "per-commodity costs"},
}
_WITH_COSTS = {
    **_AUGMENTING,
    Objective.MIN_COST_CONCURRENT: _PACKING | {"per-commodity costs"},
    Objective.MIN_COST_THROUGHPUT: _PACKING | {"weights", "per-commodity costs"},
}

METHODS = {
    "fleischer": Method(_fleischer, _WITH_COSTS, _DEFAULT_TOL),
    "garg-konemann": Method(_augment, _AUGMENTING, _DEFAULT_TOL),
    "mwu": Method(_augment, _AUGMENTING, _DEFAULT_TOL),
    "greedy": Method(_greedy, {Objective.THROUGHPUT: _ROUTES}, _DEFAULT_TOL),
    "kpst": Method(_kpst, _KPST, _DEFAULT_TOL),
    "kpst-random": Method(_kpst, _KPST, _DEFAULT_TOL),
}
