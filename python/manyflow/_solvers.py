"""The solvers: one function for each objective.

Each takes a `Problem`, or a networkx graph and its demands, and the same keyword options.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, TypeVar, Unpack

from ._model.task import Objective, Task
from ._results.flow import Flow
from ._solving.check import checked_weights, restricted
from ._solving.options import Options
from ._solving.solve import solve

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = """
    Args:
        problem, demands: a `Problem`, or a networkx graph and its demands.
        tol: the relative gap to stop at: 1e-4, or 0.05 for the papers' schemes.
        method: "auto", or an algorithm by name.
        epsilon: runs one of the papers' schemes as printed, with this ε and its own stopping rule.
        max_hops: the most edges on a path: one number, or one for each commodity.
        max_length: (length, most): the length of each edge, such as its latency, or the name of
            that column; and the longest path, as one number, one for each commodity, or a
            multiple of each pair's least such as "1.5x".
        paths: candidate paths for each commodity, or a number k for the k shortest.
        time_limit: in seconds.
        threads: every core by default.
        seed: for the methods that draw at random.
        warm_start: an earlier `Flow` on the same network.
        progress: True or False for the bar, "log" for a line for each round, or a function to
            call with the value and the bound.
        device: "cpu", or "cuda" for the PDR methods.
    """


def with_options(solver: _Function) -> _Function:
    """Ends a solver's docstring with the options that all of them share."""
    solver.__doc__ = (solver.__doc__ or "").rstrip() + "\n" + _OPTIONS
    return solver


@with_options
def max_concurrent_flow(
    problem: Any, demands: Any = None, *, budget: float | None = None, **options: Unpack[Options]
) -> Flow:
    """The largest λ such that λ times every demand fits at once. It may exceed 1.

    With a `budget`, the flow's total cost is at most that. If a pair has no path, λ is 0 and a
    warning names the pair. If nothing needs a route, λ is infinite.

    >>> from manyflow import Problem
    >>> problem = Problem.from_arrays([0, 1], [1, 2], [6, 4], [0, 1], [2, 2], [1, 1])
    >>> round(max_concurrent_flow(problem).value, 6)
    2.0

    Raises:
        Unbounded: if every pair has a path of infinite capacity.
    """
    if budget is not None and not (isinstance(budget, Real) and budget >= 0):
        raise ValueError(f"budget is {budget!r}; give a number that is zero or more")
    budget = None if budget is None or budget == math.inf else float(budget)
    problem = restricted(problem, demands, options)
    return solve(Task(problem, Objective.CONCURRENT, budget=budget), options)


@with_options
def min_congestion_flow(problem: Any, demands: Any = None, **options: Unpack[Options]) -> Flow:
    """Routes all demand so that the highest ratio of flow to capacity is least. It may exceed 1.

    Raises:
        Infeasible: if a pair has no path.
    """
    return solve(Task(restricted(problem, demands, options), Objective.MIN_CONGESTION), options)


@with_options
def max_multicommodity_flow(
    problem: Any, demands: Any = None, *, weights: Any = None, **options: Unpack[Options]
) -> Flow:
    """Routes the most flow in all, each commodity up to its demand, which may be infinite.

    `weights` says what a unit of each commodity is worth.

    Raises:
        Unbounded: if an infinite demand has a path of infinite capacity.
    """
    problem = restricted(problem, demands, options)
    return solve(Task(problem, Objective.THROUGHPUT, checked_weights(problem, weights)), options)


@with_options
def min_cost_multicommodity_flow(
    problem: Any, demands: Any = None, **options: Unpack[Options]
) -> Flow:
    """Routes all demand within the capacities at the least total cost.

    Raises:
        Infeasible: if the demand does not fit.
        NoFlowFound: if the time limit ends before any feasible flow is known.
    """
    return solve(Task(restricted(problem, demands, options), Objective.MIN_COST), options)


@with_options
def min_cost_concurrent_flow(problem: Any, demands: Any = None, **options: Unpack[Options]) -> Flow:
    """The cheapest flow of λ times every demand, with λ within `tol` of the largest that fits.

    `value` is the cost, `bound` holds for the amounts in `routed`, and λ is `routed / demand`.
    """
    problem = restricted(problem, demands, options)
    return solve(Task(problem, Objective.MIN_COST_CONCURRENT), options)


@with_options
def min_cost_max_multicommodity_flow(
    problem: Any, demands: Any = None, *, weights: Any = None, **options: Unpack[Options]
) -> Flow:
    """The cheapest flow whose throughput is within `tol` of the most that fits.

    `value` is the cost, and `bound` holds for the amounts in `routed`.
    """
    problem = restricted(problem, demands, options)
    return solve(
        Task(problem, Objective.MIN_COST_THROUGHPUT, checked_weights(problem, weights)), options
    )


@with_options
def feasible_flow(problem: Any, demands: Any = None, **options: Unpack[Options]) -> Flow:
    """Any flow that routes all demand within the capacities. Its value and bound are 1.

    Raises:
        Infeasible: if the demand does not fit.
        NoFlowFound: if the time limit ends before that is decided.
    """
    return solve(Task(restricted(problem, demands, options), Objective.FEASIBLE), options)
