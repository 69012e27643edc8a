"""`method="lp"`: exact answers through HiGHS."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._model.answer import Answer, Status
from ..._model.explain import infeasible
from ..._model.task import Objective, Task
from ..._model.tolerance import EXACT_FIT
from ..._support.errors import NoFlowFound
from ..driver import drive, no_flow_found
from ..gate import checked
from ..lp import repair
from ..lp.run import LpRun
from ..options import Settings
from .method import Method

# A second stage asks for this much of the first one's best, so that rounding cannot leave it with
# no feasible point.
_NEARLY_ALL = 1 - 1e-10


def _optimum(task: Task, settings: Settings, **rules: Any) -> Answer:
    with LpRun(task, settings, **rules) as run:
        return drive(run, task, settings, aim=0.0)


def _fit(task: Task, settings: Settings) -> Answer:
    """A concurrent flow that shows that all demand fits."""
    with LpRun(task.asking(Objective.CONCURRENT), settings) as run:
        flow = drive(run, task.asking(Objective.FEASIBLE), settings, aim=0.0)
    if flow.value >= 1 - EXACT_FIT / 2:
        return flow
    if flow.bound < 1:
        raise infeasible(task.problem, flow.value, flow._row_price)
    raise no_flow_found(Status.STALLED if settings.seconds_left() else Status.TIME_LIMIT)


def _feasible(task: Task, settings: Settings) -> Answer:
    flow = _fit(task, settings)
    paths, price = flow._paths.scaled(1 / flow.value), np.zeros_like(flow.edge_price)
    return flow._as(task, paths, value=1.0, bound=1.0, status=Status.OPTIMAL, edge_price=price)


def _min_cost(task: Task, settings: Settings) -> Answer:
    try:
        return _optimum(task, settings)
    except NoFlowFound:
        if not settings.seconds_left():
            raise
    share = min(1.0, _fit(task, settings).value)
    return _optimum(task, settings, stretch=(1 + EXACT_FIT / 100) / share)


def _cheapest_best(task: Task, settings: Settings) -> Answer:
    """The most flow, then the least cost of that much. Short of time, the first stage's flow."""
    concurrent = task.objective == Objective.MIN_COST_CONCURRENT
    most = task.asking(Objective.CONCURRENT if concurrent else Objective.THROUGHPUT)
    best = checked(_optimum(most, settings), most, settings)
    nearly = max(_NEARLY_ALL, 1 - settings.tol / 2)
    try:
        if best.status == Status.OPTIMAL and concurrent:
            amounts = task.problem.replace(demand=best.routed * nearly)
            return _min_cost(Task(amounts, Objective.MIN_COST), settings)._as(task)
        if best.status == Status.OPTIMAL:
            return _optimum(task, settings, least_throughput=best.value * nearly)
    except NoFlowFound:
        pass
    proof = repair.proof(task, 0 * best._row_price, 0.0, best.routed, settings.threads)
    return best._as(
        task,
        value=best._paths.cost(task.problem.cost),
        bound=proof.bound,
        edge_price=proof.edge_price,
        status=Status.STALLED if settings.seconds_left() else Status.TIME_LIMIT,
        history=(),
    )


_SOLVERS = {
    Objective.CONCURRENT: _optimum,
    Objective.THROUGHPUT: _optimum,
    Objective.MIN_COST: _min_cost,
    Objective.MIN_COST_CONCURRENT: _cheapest_best,
    Objective.MIN_COST_THROUGHPUT: _cheapest_best,
    Objective.FEASIBLE: _feasible,
}
_FEATURES = {
    "products",
    "node_capacity",
    "limits",
    "max_hops",
    "max_length",
    "paths",
    "weights",
    "budget",
    "per-commodity costs",
}


def _solve(task: Task, settings: Settings) -> Answer:
    return _SOLVERS[task.objective](task, settings)


METHODS = {"lp": Method(_solve, dict.fromkeys(_SOLVERS, _FEATURES))}
