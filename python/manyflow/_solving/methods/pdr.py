"""Feasible flow by potential difference reduction."""

from __future__ import annotations

from ..._model.answer import Answer, Status
from ..._model.explain import infeasible
from ..._model.task import Objective, Task
from ..driver import drive, no_flow_found
from ..options import Settings
from ..pdr.plan import VARIANTS
from ..pdr.search import Search
from .method import Method

# `tol` only says how closely `Infeasible.fraction` is to approach the share that fits.
_DEFAULT_TOL = 0.01


def _solve(task: Task, settings: Settings) -> Answer:
    search = Search(task, settings, settings.method.removeprefix("pdr-"))
    flow = drive(search, task, settings, aim=0.0)
    if search.refuted:
        raise infeasible(task.problem, flow.value, flow.edge_price)
    if flow.value < 1:
        raise no_flow_found(Status.STALLED if settings.seconds_left() else Status.TIME_LIMIT)
    return flow


METHODS = {
    f"pdr-{variant}": Method(_solve, {Objective.FEASIBLE: {"device='cuda'"}}, _DEFAULT_TOL)
    for variant in VARIANTS
}
