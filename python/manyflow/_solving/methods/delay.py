"""Equilibrium and least delay on the engine. Only a queue needs more than one run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._model.answer import Answer
from ..._model.delay import Queue
from ..._model.explain import infeasible
from ..._model.paths import PathSet
from ..._model.task import Objective, Task
from ..._model.tolerance import ACCURACY
from ..driver import no_flow_found
from ..options import Settings
from ..unlimited import unlimited_routing

#: One run of the engine: a task, its settings, and the keywords of `_core.engine.start`.
Run = Callable[..., Answer]


def least_delay(run: Run, task: Task, settings: Settings) -> Answer:
    problem = task.problem
    assert problem.delay is not None
    curve = problem.delay._on(problem)
    marginal = task.objective == Objective.MIN_DELAY
    goal: dict[str, Any] = {
        "delay": (type(curve).__name__, curve._table(len(problem.tail)), marginal)
    }
    if isinstance(curve, Queue):
        goal["feasible"] = _with_room(run, Task(problem, Objective.CONCURRENT), settings)
        if settings.warm_start is None:
            goal["paths"] = goal["feasible"]
    return run(task, settings, **goal)


def _with_room(run: Run, task: Task, settings: Settings) -> PathSet:
    """A flow that, scaled to the demand, fills no edge. It is the answer if time runs out."""
    if (paths := unlimited_routing(task, settings)) is not None:
        return paths
    flow = run(task, settings.but(tol=1e-4), enough=1 + ACCURACY)
    if flow.value < 1 + ACCURACY and flow.bound >= 1:
        flow = run(task, settings.but(tol=ACCURACY / 10, warm_start=flow), enough=1 + ACCURACY)
    if flow.value >= 1 + ACCURACY:
        return flow._paths
    if flow.bound >= 1 + 2 * ACCURACY:
        raise no_flow_found(flow.status)
    error = infeasible(task.problem, flow.value, flow.edge_price)
    if np.isclose(flow.value, 1, rtol=1e-6):
        error.args = (f"{error}. A queue that is just full has no finite delay",)
    raise error
