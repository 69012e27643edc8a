"""The checks of what a solver is asked, made once before any work."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._model.max_length import from_graph
from .._model.problem import Problem, as_problem
from .._model.product_proof import Bounds, ways
from .._model.task import THROUGHPUT_OBJECTIVES, WEIGHTED_OBJECTIVES, Task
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
    place: Callable[[int], str] = problem._commodity_place
    count, what = len(problem.source), "commodities"
    if problem.products is not None:
        count, what, place = len(problem.products), "products", problem._product_place
    array = one_each(1 if weights is None else weights, count, "weights", what)
    refuse(np.isinf(array), array, "weights", place, "give a finite number")
    return non_negative(array, "weights", place)


def check_costs(task: Task) -> None:
    problem = task.problem
    if task.has_costs:
        if problem.products is None:
            problem._refuse_costs(problem.cost, problem.cost < 0, "costs must be zero or more")
        if problem.cost.size and not problem.cost.any():
            warn(
                "no cost was found on any edge, so every routing costs 0; name the costs with "
                "cost= (--cost) for a file, or with weight= for a networkx graph"
            )


def _check_products(task: Task) -> None:
    problem, own = task.problem, Bounds.of(task.problem)
    if task.objective not in THROUGHPUT_OBJECTIVES:
        for product, node in np.argwhere(np.isinf(own.need))[:1]:
            raise ValueError(
                f"{problem._product_place(product)} has an infinite need at "
                f"{problem._node_place(node)}; only the throughput objectives take one"
            )
    closed = own.least > 0
    for way in ways(problem):
        closed &= ~way.open
    for product, edge in np.argwhere(closed)[:1]:
        raise ValueError(
            f"{problem._product_place(product)} has a minimum on {problem._edge_place(edge)}, "
            "but cannot go there, since an end of it is closed to transit"
        )


def check_task(task: Task, settings: Settings) -> None:
    problem = task.problem
    if task.objective not in WEIGHTED_OBJECTIVES:
        endless = np.isinf(problem.demand) & problem._active
        advice = "only the throughput objectives and fair_flow take an infinite demand"
        refuse(endless, problem.demand, "demand", problem._commodity_place, advice)
    if problem.products is not None:
        _check_products(task)
    check_costs(task)
    if settings.warm_start is not None and not isinstance(settings.warm_start, Flow):
        raise TypeError(f"warm_start must be a Flow, not {type(settings.warm_start).__name__}")
