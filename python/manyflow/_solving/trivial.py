"""The tasks that need no method: nothing to route, a pair with no path, or no limit at all."""

from __future__ import annotations

import math

import numpy as np

from .._model.answer import Answer
from .._model.explain import listing, no_path
from .._model.paths import PathSet
from .._model.task import DELAY_OBJECTIVES, WEIGHTED_OBJECTIVES, Objective, Task
from .._support.errors import Infeasible, Unbounded, warn
from .options import Settings
from .unlimited import unlimited, unlimited_routing

_CONCURRENTS = (Objective.CONCURRENT, Objective.MIN_COST_CONCURRENT)


def trivial_answer(task: Task, settings: Settings) -> Answer | None:
    """The exact answer, or None if it takes a method to find one."""
    problem, objective = task.problem, task.objective
    empty = {Objective.CONCURRENT: math.inf, Objective.FEASIBLE: 1.0}.get(objective, 0.0)
    if not problem._active.any():
        return _exact(task, settings, PathSet.of(), empty)

    stranded = task.instance.stranded()
    if objective in WEIGHTED_OBJECTIVES:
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
    elif objective not in (Objective.MIN_COST, *DELAY_OBJECTIVES) and (
        paths := unlimited_routing(task, settings)
    ):
        return _exact(task, settings, paths, empty)
    return None


def _exact(task: Task, settings: Settings, paths: PathSet, value: float) -> Answer:
    return Answer._of(task, paths, method=settings.method, value=value, bound=value)


def _refuse_endless_throughput(task: Task, settings: Settings) -> None:
    problem = task.problem
    endless = np.isinf(problem.demand) & (True if task.weights is None else task.weights > 0)
    if endless.any() and len(pairs := np.flatnonzero(endless & unlimited(task, settings))):
        raise Unbounded(
            f"the throughput has no limit: {listing(pairs, problem._pair_name)} has infinite "
            "demand and a path of infinite capacity"
        )
