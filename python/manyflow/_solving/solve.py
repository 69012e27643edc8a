"""The way of a task through a solve: check, choose the method, run, prove, wrap."""

from __future__ import annotations

import numpy as np

from .._model.answer import Answer, Status
from .._model.rows import Sums
from .._model.task import DELAY_OBJECTIVES, Objective, Task
from .._model.verify import congestion
from .._results.flow import Flow
from .._support.errors import warn
from . import methods
from .check import check_task
from .cycles import without_cycles
from .driver import no_flow_found
from .gate import proved
from .options import Options, Settings
from .products import objectives as products
from .trivial import trivial_answer


def solve(task: Task, options: Options) -> Flow:
    """Solves for the user, and warns of an answer that falls short."""
    settings = methods.settings_of(options)
    methods.check_serves(task, settings)
    check_task(task, settings)
    flow = Flow._wrap(answer(task, settings))
    warn_if_short(flow.status, flow.gap, settings)
    return flow


def answer(task: Task, settings: Settings) -> Answer:
    """Solves a checked task. Code that builds on an answer calls this."""
    return proved(_run, task, settings)


def warn_if_short(status: Status, gap: float, settings: Settings) -> None:
    if status in (Status.TIME_LIMIT, Status.STALLED):
        why = "the time limit ended the solve" if status == Status.TIME_LIMIT else "it stalled"
        warn(
            f"{why} at a gap of {gap:.2g}, short of tol={settings.tol:g}; "
            "the answer is feasible and the bound is true"
        )


def _run(task: Task, settings: Settings) -> Answer:
    if task.problem.products is not None:
        return products.solve(task, settings)
    if trivial := trivial_answer(task, settings):
        return without_cycles(task, trivial, settings.threads)
    method = methods.named(settings.method)
    if task.objective in DELAY_OBJECTIVES:
        # The proof belongs to these very loads, so cycles stay. The gap bounds what they cost.
        return method.solve(task, settings)
    if task.objective != Objective.MIN_CONGESTION:
        return without_cycles(task, method.solve(task, settings), settings.threads)
    concurrent = task.asking(Objective.CONCURRENT)
    flow = method.solve(concurrent, settings.but(shows_congestion=True))
    return _as_congestion(task, without_cycles(concurrent, flow, settings.threads))


def _as_congestion(task: Task, flow: Answer) -> Answer:
    """A flow of λ times the demand within the capacities is the demand at congestion 1/λ."""
    if flow.value == 0:
        raise no_flow_found(flow.status)
    paths = flow._paths.scaled(1 / flow.value)
    fullest = congestion(flow, Sums(flow.edge_flow, flow.routed, 0.0))
    history = flow.history.copy()
    with np.errstate(divide="ignore"):
        history[:, 1:] = 1 / history[:, 1:]
    return flow._as(task, paths, value=fullest / flow.value, bound=1 / flow.bound, history=history)
