"""Whether an objective on products has no limit: a flow that could be added any number of times."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._model.problem import Problem
from ..._model.product_proof import Bounds
from ..._model.task import THROUGHPUT_OBJECTIVES, Objective, Task


def _endless(limit: Any) -> Any:
    """What a limit leaves for flow that is added without end."""
    return None if limit is None else np.where(np.isinf(limit), math.inf, 0.0)


def _unlimited(problem: Problem, **changes: Any) -> Problem:
    """Only what has no limit, unless `changes` say otherwise."""
    fields = {
        "capacity": _endless(problem.capacity),
        "node_capacity": _endless(problem.node_capacity),
        "product_capacity": _endless(problem.product_capacity),
        "product_minimum": None,
        "limits": {
            name: (use, float(_endless(most))) for name, (use, most) in problem.limits.items()
        },
    }
    return problem.replace(**fields | changes)


def ray_task(task: Task) -> Task | None:
    """A task whose answer `is_ray` if this one has no limit. None if it plainly has one."""
    problem, objective, own = task.problem, task.objective, Bounds.of(task.problem)
    free = np.isinf(problem.capacity) & np.isinf(own.most)
    if not free.any():
        return None
    if objective == Objective.CONCURRENT:
        one = Task(_unlimited(problem), Objective.FEASIBLE)
        return one if task.budget is None else Task(one.problem, Objective.MIN_COST)
    if objective in THROUGHPUT_OBJECTIVES:
        source = np.isinf(own.supply)
        sink = np.isinf(own.need) & source.any(axis=1, keepdims=True)
        if not sink.any():
            return None
        supply = np.where(source, math.inf, -1.0 * sink)
        return Task(_unlimited(problem, supply=supply), Objective.THROUGHPUT, task.weights)
    if not (free & (problem.cost < 0)).any():
        return None
    cycles = _unlimited(problem, supply=np.zeros(own.need.shape), product_capacity=1.0 * free)
    return Task(cycles, Objective.MIN_COST)


def is_ray(task: Task, value: float, size: float) -> bool:
    """`value` is that of an answer to `ray_task`, and `size` its cost with every term positive."""
    if task.objective == Objective.CONCURRENT:
        return task.budget is None or value <= 0
    return value > 1e-9 if task.objective in THROUGHPUT_OBJECTIVES else value < -1e-12 * size


def without_scaled_limits(problem: Problem) -> Problem:
    """What a flow must keep to at any congestion: the minimums, and the limits of zero or less."""

    def lifted(limit: Any) -> Any:
        return None if limit is None else np.where(limit > 0, math.inf, limit)

    return problem.replace(
        capacity=lifted(problem.capacity),
        node_capacity=lifted(problem.node_capacity),
        product_capacity=lifted(problem.product_capacity),
        limits={name: (use, float(lifted(most))) for name, (use, most) in problem.limits.items()},
    )


def at_no_congestion(problem: Problem) -> Problem | None:
    """What a flow must keep to for a congestion of zero. None if it plainly cannot."""
    own = Bounds.of(problem)
    free = np.isinf(problem.capacity) & np.isinf(own.most)
    if own.least[~free].any() or (own.need.any() and not free.any()):
        return None
    limits = problem.limits.items()
    return _unlimited(
        problem,
        product_minimum=problem.product_minimum,
        limits={name: (use, min(most, float(_endless(most)))) for name, (use, most) in limits},
    )
