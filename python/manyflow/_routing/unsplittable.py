"""Unsplittable flow: one path for each commodity."""

from __future__ import annotations

import dataclasses
from typing import Any, Unpack

from .. import _core
from .._model.task import Objective, Options, Settings, Task
from .._results.flow import Flow, Status
from .._solving import methods
from .._solving.driver import drive
from .._solving.solve import restricted, solve, warn_if_short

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
    relaxed = Task(restricted(problem, demands, options), Objective.MIN_CONGESTION)
    limit = _FRACTIONAL_SHARE * settings.seconds_left()
    fractional = solve(relaxed, {**options, "method": "auto", "time_limit": limit})
    task = relaxed.asking(Objective.UNSPLITTABLE)
    paths = fractional._paths if settings.method == "auto" else None
    proof = (fractional.edge_price, fractional.bound)
    run = _core.routing.start(task.instance, paths, *proof, settings.seed, settings.threads)
    flow = drive(run, task, settings)
    if flow.status == Status.OPTIMAL:
        return flow
    if fractional.status == Status.TIME_LIMIT:  # It has warned already.
        return dataclasses.replace(flow, status=Status.TIME_LIMIT)
    if flow.status == Status.STALLED:
        return dataclasses.replace(flow, status=Status.HEURISTIC)
    warn_if_short(flow.status, flow.gap, settings)
    return flow
