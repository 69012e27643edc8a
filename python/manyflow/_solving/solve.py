"""What every solver does around its method: checks, the cases that need no method, warnings."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._model.explain import listing, no_path
from .._model.paths import PathSet
from .._model.problem import Problem, as_problem
from .._model.task import THROUGHPUT_OBJECTIVES, Objective, Options, Settings, Task
from .._results.flow import Flow, Status
from .._support.arrays import refuse
from .._support.errors import Infeasible, Unbounded, warn
from . import methods
from .driver import no_flow_found
from .unlimited import unlimited, unlimited_routing

_CONCURRENTS = (Objective.CONCURRENT, Objective.MIN_COST_CONCURRENT)


def restricted(problem: Any, demands: Any, options: Options) -> Problem:
    """A solver's problem, with the `max_hops` and `paths` options made part of it."""
    given: dict[str, Any] = dict(options)
    rules = {name: given[name] for name in ("max_hops", "paths") if given.get(name) is not None}
    result = as_problem(problem, demands)
    return result.replace(**rules) if rules else result


def solve(task: Task, options: Options) -> Flow:
    """Solves for the user: checks the request, and warns of an answer that falls short."""
    settings = methods.settings_of(options)
    methods.check_serves(task, settings)
    _check(task, settings)
    flow = answer(task, settings)
    warn_if_short(flow.status, flow.gap, settings)
    return flow


def warn_if_short(status: Status, gap: float, settings: Settings) -> None:
    if status in (Status.TIME_LIMIT, Status.STALLED):
        why = "the time limit ended the solve" if status == Status.TIME_LIMIT else "it stalled"
        warn(
            f"{why} at a gap of {gap:.2g}, short of tol={settings.tol:g}; "
            "the answer is feasible and the bound is true"
        )


def answer(task: Task, settings: Settings) -> Flow:
    """Solves a checked task. Code that builds on a flow calls this."""
    problem, objective = task.problem, task.objective
    empty = {Objective.CONCURRENT: math.inf, Objective.FEASIBLE: 1.0}.get(objective, 0.0)
    if not problem._active.any():
        return _exact(task, settings, PathSet.of(), empty)

    stranded = task.instance.stranded()
    if objective in THROUGHPUT_OBJECTIVES:
        _refuse_endless_throughput(task, settings)
        wanted = problem._active & (True if task.weights is None else task.weights > 0)
        wanted[stranded] = False
        if not wanted.any():
            return _exact(task, settings, PathSet.of(), 0.0)
    elif len(stranded) and objective in _CONCURRENTS:
        warn(f"nothing can be routed, since {no_path(problem, stranded)}")
        return _exact(task, settings, PathSet.of(), 0.0)
    elif len(stranded):
        message = f"the demand does not fit: {no_path(problem, stranded)}"
        raise Infeasible(message, 0.0, np.zeros(len(problem.tail)))
    elif objective in _CONCURRENTS:
        if unlimited(task, settings)[problem._active].all():
            pairs = listing(np.flatnonzero(problem._active), problem._pair_name)
            raise Unbounded(f"λ has no limit: every pair has a path of infinite capacity ({pairs})")
    elif objective != Objective.MIN_COST and (paths := unlimited_routing(task, settings)):
        return _exact(task, settings, paths, empty)

    method = methods.named(settings.method)
    if objective == Objective.MIN_CONGESTION:
        return _as_congestion(task, method.solve(task.asking(Objective.CONCURRENT), settings))
    return method.solve(task, settings)


def _check(task: Task, settings: Settings) -> None:
    problem = task.problem
    if task.objective not in THROUGHPUT_OBJECTIVES:
        endless = np.isinf(problem.demand) & problem._active
        advice = "only the throughput objectives take an infinite demand"
        refuse(endless, problem.demand, "demand", problem._commodity_place, advice)
    if task.has_costs:
        problem._refuse_costs(problem.cost, problem.cost < 0, "costs must be zero or more")
    if settings.warm_start is not None and not isinstance(settings.warm_start, Flow):
        raise TypeError(f"warm_start must be a Flow, not {type(settings.warm_start).__name__}")


def _exact(task: Task, settings: Settings, paths: PathSet, value: float) -> Flow:
    return Flow._of(task, paths, method=settings.method, value=value, bound=value)


def _refuse_endless_throughput(task: Task, settings: Settings) -> None:
    problem = task.problem
    endless = np.isinf(problem.demand) & (True if task.weights is None else task.weights > 0)
    if endless.any() and len(pairs := np.flatnonzero(endless & unlimited(task, settings))):
        raise Unbounded(
            f"the throughput has no limit: {listing(pairs, problem._pair_name)} has infinite "
            "demand and a path of infinite capacity"
        )


def _as_congestion(task: Task, flow: Flow) -> Flow:
    """A flow of λ times the demand within the capacities is the demand at congestion 1/λ."""
    if flow.value == 0:
        raise no_flow_found(flow.status)
    paths = flow._paths.scaled(1 / flow.value)
    used = flow.edge_flow > 0
    fullest = np.max(flow.edge_flow[used] / task.problem.capacity[used], initial=0.0)
    history = flow.history.copy()
    with np.errstate(divide="ignore"):
        history[:, 1:] = 1 / history[:, 1:]
    return flow._as(task, paths, value=fullest / flow.value, bound=1 / flow.bound, history=history)
