"""The checks of what a solver is asked, made once before any work."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._model.max_length import from_graph
from .._model.problem import Problem, as_problem
from .._model.task import WEIGHTED_OBJECTIVES, Task
from .._results.flow import Flow
from .._support.arrays import Floats, non_negative, one_each, refuse
from .._support.errors import warn
from .options import Options, Settings


def restricted(problem: Any, demands: Any, options: Options) -> Problem:
    """A solver's problem, with the options that restrict its paths made part of it."""
    result = as_problem(problem, demands)
    if (max_hops := options.get("max_hops")) is not None:
        result = result.replace(max_hops=max_hops)
    if (max_length := options.get("max_length")) is not None:
        result = result.replace(max_length=from_graph(problem, max_length))
    if (paths := options.get("paths")) is not None:
        result = result._with_paths(paths, Settings.of(options, default_tol=0.0).threads)
    return result


def checked_weights(problem: Problem, weights: Any) -> Floats:
    array = one_each(
        1 if weights is None else weights, len(problem.source), "weights", "commodities"
    )
    refuse(np.isinf(array), array, "weights", problem._commodity_place, "give a finite number")
    return non_negative(array, "weights", problem._commodity_place)


def check_costs(task: Task) -> None:
    problem = task.problem
    if task.has_costs:
        problem._refuse_costs(problem.cost, problem.cost < 0, "costs must be zero or more")
        if problem.cost.size and not problem.cost.any():
            warn(
                "no cost was found on any edge, so every routing costs 0; name the costs with "
                "cost= (--cost) for a file, or with weight= for a networkx graph"
            )


def check_task(task: Task, settings: Settings) -> None:
    problem = task.problem
    if task.objective not in WEIGHTED_OBJECTIVES:
        endless = np.isinf(problem.demand) & problem._active
        advice = "only the throughput objectives and fair_flow take an infinite demand"
        refuse(endless, problem.demand, "demand", problem._commodity_place, advice)
    check_costs(task)
    if settings.warm_start is not None and not isinstance(settings.warm_start, Flow):
        raise TypeError(f"warm_start must be a Flow, not {type(settings.warm_start).__name__}")
