"""The solvers whose objective is not linear: equilibrium, least delay and fair shares."""

from __future__ import annotations

from typing import Any, Literal, Unpack

from ._model.delay import BPR, Conical, Curve
from ._model.task import Objective, Task
from ._results.flow import Flow
from ._solvers import with_options
from ._solving.check import checked_weights, restricted
from ._solving.options import Options
from ._solving.solve import solve
from ._support.errors import warn

_FAIRNESS = {"max-min": Objective.MAX_MIN_FAIR, "proportional": Objective.PROPORTIONAL_FAIR}


@with_options
def equilibrium_flow(
    problem: Any, demands: Any = None, *, delay: Curve | None = None, **options: Unpack[Options]
) -> Flow:
    """Routes all demand so that nobody gains by changing route, where edges slow with their load.

    `delay` is a curve of `manyflow.delay`, and `problem.delay` by default. `value` is Beckmann's
    sum, and `tol` bounds `relative_gap` too. Capacity is a hard limit only for a `Queue`.

    >>> import manyflow as mf
    >>> roads = mf.Problem.from_arrays([0, 0], [1, 1], 100, [0], [1], [300], cost=[10, 20])
    >>> flow = equilibrium_flow(roads, delay=mf.delay.BPR(b=1, power=1))
    >>> flow.edge_time.round(2)
    array([33.33, 33.33])

    Raises:
        Infeasible: if a pair has no path, or the demand fills a `Queue`.
    """
    return solve(_timed(Objective.EQUILIBRIUM, problem, demands, delay, options), options)


@with_options
def min_delay_flow(
    problem: Any, demands: Any = None, *, delay: Curve | None = None, **options: Unpack[Options]
) -> Flow:
    """Routes all demand with the least sum of load × time: the system optimum.

    `delay` is as for `equilibrium_flow`.

    Raises:
        Infeasible: if a pair has no path, or the demand fills a `Queue`.
    """
    return solve(_timed(Objective.MIN_DELAY, problem, demands, delay, options), options)


@with_options
def fair_flow(
    problem: Any,
    demands: Any = None,
    *,
    fairness: Literal["max-min", "proportional"] = "max-min",
    weights: Any = None,
    **options: Unpack[Options],
) -> Flow:
    """Shares the capacity fairly. Each commodity gets at most its demand, which may be infinite.

    With "max-min", no share (`routed / weights`) can rise unless one that is no greater falls, and
    `value` is the least share. With "proportional", Σ weight·log(routed) is greatest, and `value`
    is the weighted geometric mean of `routed`. A commodity with no path or no weight gets nothing,
    and is not counted.

    >>> from manyflow import Problem
    >>> line = Problem.from_arrays([0, 1], [1, 2], [6, 10], [0, 0, 1], [2, 1, 2], 100)
    >>> fair_flow(line).routed.round(3)
    array([3., 3., 7.])

    Raises:
        Unbounded: if an infinite demand has a path of infinite capacity.
    """
    if not isinstance(fairness, str) or fairness not in _FAIRNESS:
        raise ValueError(f"fairness is {fairness!r}; give 'max-min' or 'proportional'")
    problem = restricted(problem, demands, options)
    problem._refuse_side_limits("fair_flow")
    return solve(Task(problem, _FAIRNESS[fairness], checked_weights(problem, weights)), options)


def _timed(
    objective: Objective, given: Any, demands: Any, delay: Curve | None, options: Options
) -> Task:
    if isinstance(demands, Curve) and delay is None:
        demands, delay = None, demands
    problem = restricted(given, demands, options)
    problem._refuse_side_limits(f"the objective '{objective}'")
    if delay is not None:
        problem = problem.replace(delay=delay)
    if problem.delay is None:
        raise ValueError(
            "the problem does not say how its edges slow with their load; give a curve, such as "
            "delay=manyflow.delay.BPR() (--delay bpr)"
        )
    curve = problem.delay._on(problem)
    timeless = problem.delay.free_time is None and len(problem.tail) and not problem.cost.any()
    if timeless and isinstance(curve, BPR | Conical):
        warn(
            "no cost was found on any edge, so every free-flow time is 0; name the times with "
            "cost= (--cost) for a file, or give the delay a free_time"
        )
    return Task(problem, objective)
