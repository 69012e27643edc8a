"""`ecmp_flow`: the loads under today's routing, beside the best that any routing can do."""

from __future__ import annotations

import dataclasses
from typing import Any, Unpack

import numpy as np

from .._model import verify
from .._model.answer import Answer, Status
from .._model.ecmp import EqualSplits, equal_splits
from .._model.explain import no_path
from .._model.problem import Problem, as_problem
from .._model.rows import Sums, shared_rows
from .._model.task import Objective, Task
from .._results.flow import Flow
from .._solving import methods
from .._solving.check import restricted
from .._solving.options import Options, Settings
from .._solving.solve import solve
from .._support.arrays import Floats
from .._support.errors import Infeasible, NoFlowFound, warn


def ecmp_flow(
    problem: Any, demands: Any = None, *, bound: bool = True, **options: Unpack[Options]
) -> Flow:
    """Routes all demand as OSPF and IS-IS do: on shortest paths, with equal splits at each node.

    The metric is `cost`, or the number of hops if every cost is zero. `value` is the highest ratio
    of load to capacity, and `bound` is the least that any routing can reach, to within `tol`.
    Unless the two meet, the status is "heuristic".

    The options are those of the solve behind `bound`. With `bound=False` there is no such solve,
    which is much quicker, and `bound` is zero.

    >>> from manyflow import Problem
    >>> problem = Problem.from_arrays([0, 0], [1, 1], [1, 3], [0], [1], [2])
    >>> flow = ecmp_flow(problem)
    >>> flow.value, round(flow.bound, 3)
    (1.0, 0.5)

    Raises:
        Infeasible: if a pair has no path.
        ValueError: if a metric of zero sends traffic round a loop.
    """
    settings = methods.settings_of(options)
    task = Task(restricted(problem, demands, options), Objective.ECMP)
    problem = task.problem
    load, _, paths = _whole(problem, equal_splits(problem, "paths", settings.threads))
    flow = Answer._of(task, paths, method="ecmp", value=congestion(problem, load), bound=0.0)
    verify.check_flow(flow, task)
    if bound:
        try:
            best = solve(task.asking(Objective.MIN_CONGESTION), options)
            price, rounds = best._row_price, best.iterations
            flow = flow._as(task, bound=best.bound, edge_price=price, iterations=rounds)
        except NoFlowFound:
            warn("the solve for the best routing ended with no answer, so the bound is zero")
    status = Status.OPTIMAL if flow.gap <= settings.tol else Status.HEURISTIC
    return Flow._wrap(dataclasses.replace(flow, status=status))


def ecmp_loads(problem: Any, demands: Any = None, *, threads: int | None = None) -> Floats:
    """The `edge_flow` of `ecmp_flow`, with no paths and no bound, for trying many metrics.

    >>> from manyflow import Problem
    >>> ecmp_loads(Problem.from_arrays([0, 0], [1, 1], [1, 3], [0], [1], [2]))
    array([1., 1.])
    """
    problem, settings = as_problem(problem, demands), Settings.of({"threads": threads}, 0.0)
    return _whole(problem, equal_splits(problem, "loads", settings.threads)).load


def _whole(problem: Problem, splits: EqualSplits) -> EqualSplits:
    if len(splits.stranded):
        message = f"the demand does not fit: {no_path(problem, splits.stranded)}"
        raise Infeasible(message, 0.0, np.zeros(len(problem.tail)))
    return splits


def congestion(problem: Problem, load: Floats) -> float:
    """The highest ratio of use to limit, under these loads of all the demand."""
    routed = np.where(problem._active, problem.demand, 0.0)
    sums, unpriced = Sums(load, routed, 0.0), np.zeros(len(problem._row_limit))
    uses = ((rows.use(sums), rows.limit) for rows in shared_rows(problem, unpriced))
    with np.errstate(divide="ignore"):
        return max(float(np.max(use[use > 0] / most[use > 0], initial=0.0)) for use, most in uses)
