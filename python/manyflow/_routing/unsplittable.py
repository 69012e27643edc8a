"""Unsplittable flow: one path for each commodity."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any, Unpack

from .. import _core
from .._model.answer import Answer, Status
from .._model.task import Objective, Task
from .._results.flow import Flow
from .._solving import methods
from .._solving.check import restricted
from .._solving.driver import drive
from .._solving.gate import proved
from .._solving.options import Options, Settings
from .._solving.solve import solve, warn_if_short

_METHODS = ("auto", "kpst")
# The share of a time limit that the fractional flow may take. The rest is for rerouting.
_FRACTIONAL_SHARE = 0.7


def unsplittable_flow(problem: Any, demands: Any = None, **options: Unpack[Options]) -> Flow:
    """Routes each commodity on one path, so that the highest ratio of flow to capacity is low.

    `value` is that congestion, and `bound` is the least congestion of a fractional flow, to within
    `tol`. The two need not meet, so unless they do the status is "heuristic".

    `method` is "auto", which rounds the fractional flow at random and then reroutes, or "kpst",
    the integral routing of Klein, Plotkin, Stein and Tardos. The other options are the solvers'.

    >>> from manyflow import Problem
    >>> problem = Problem.from_arrays([0, 0], [1, 1], 1, [0, 0, 0], [1, 1, 1], 1)
    >>> flow = unsplittable_flow(problem)
    >>> flow.value, round(flow.bound, 3)
    (2.0, 1.5)

    Raises:
        Infeasible: if a pair has no path.
    """
    settings = Settings.of(options, methods.named("auto").default_tol)
    if settings.method not in _METHODS:
        raise ValueError(
            f"method {settings.method!r} does not serve unsplittable flow; use 'auto' or 'kpst'"
        )
    if settings.epsilon is not None:
        raise ValueError("unsplittable flow cannot honour epsilon: it chooses its own")
    relaxed = Task(restricted(problem, demands, options), Objective.MIN_CONGESTION)
    relaxed.problem._refuse_side_limits("unsplittable flow")
    limit = _FRACTIONAL_SHARE * settings.seconds_left()
    fractional = solve(relaxed, {**options, "method": "auto", "time_limit": limit})
    task = relaxed.asking(Objective.UNSPLITTABLE)
    flow = Flow._wrap(proved(functools.partial(_rounded, fractional), task, settings))
    if fractional.status != Status.TIME_LIMIT:  # Otherwise it has warned already.
        warn_if_short(flow.status, flow.gap, settings)
    return flow


def _rounded(fractional: Answer, task: Task, settings: Settings) -> Answer:
    paths = fractional._paths if settings.method == "auto" else None
    proof = (fractional.edge_price, fractional.bound)
    run = _core.routing.start(task.instance, paths, *proof, settings.seed, settings.threads)
    answer = drive(run, task, settings)
    if answer.status == Status.OPTIMAL:
        return answer
    late = Status.TIME_LIMIT in (fractional.status, answer.status)
    return dataclasses.replace(answer, status=Status.TIME_LIMIT if late else Status.HEURISTIC)
