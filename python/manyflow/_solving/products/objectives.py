"""Each objective on products, in one run or several."""

from __future__ import annotations

import contextlib
import dataclasses
import math

import numpy as np

from ..._model import product_proof
from ..._model.answer import Answer, Status
from ..._model.explain import listing
from ..._model.product_proof import Bounds
from ..._model.shortage import short_needs, shortage
from ..._model.task import Objective, Task
from ..._support.arrays import dot
from ..._support.errors import Infeasible, NoFlowFound, Unbounded, warn
from ..options import Settings
from .rays import at_no_congestion, is_ray, ray_task, without_scaled_limits
from .run import judged, optimum


def solve(task: Task, settings: Settings) -> Answer:
    return _SOLVERS[task.objective](task, settings)


def _quietly(settings: Settings) -> Settings:
    """For a run that is not the one that the user watches."""
    return settings.but(progress=False, warm_start=None)


def _restated(flow: Answer, task: Task, settings: Settings) -> Answer:
    """The same flow as an answer to another task, with no prices."""
    unpriced = Answer._of(task, flow._paths, method=flow.method, value=math.nan, bound=math.nan)
    kept = ("edge_flow", "routed", "product_flow", "_backward", "iterations")
    fields = {name: getattr(flow, name) for name in kept}
    potential = np.zeros(np.shape(flow.potential))  # type: ignore[arg-type]
    return judged(
        dataclasses.replace(unpriced, potential=potential, **fields), settings, Status.STALLED
    )


def ray(task: Task, settings: Settings) -> Answer | None:
    """A flow that a feasible task's objective gains from without end, if there is one."""
    asked = ray_task(task)
    try:
        found = None if asked is None else optimum(asked, _quietly(settings))
    except Infeasible:
        return None
    if found is None or found.product_flow is None:
        return None
    size = dot(np.abs(found.problem.cost), found.product_flow)
    return found if is_ray(task, found.value, size) else None


def _any_flow(task: Task, settings: Settings) -> Answer:
    """Some flow that the task allows, if `ray` has found one."""
    if task.objective == Objective.MIN_COST:
        return _feasible(Task(task.problem, Objective.FEASIBLE), settings)
    if task.objective == Objective.THROUGHPUT:
        nothing = np.zeros(len(task.problem.products or ()))
        return optimum(dataclasses.replace(task, weights=nothing), settings)
    return optimum(task, settings, enough=0.0)


def _bounded(task: Task, settings: Settings) -> Answer:
    if (endless := ray(task, settings)) is None:
        return optimum(task, settings)
    product_proof.check_flow(_any_flow(task, _quietly(settings)))
    problem, used = task.problem, np.flatnonzero(endless.edge_flow)
    assert endless.product_flow is not None
    who = listing(np.flatnonzero(endless.product_flow.any(axis=1)), problem._product_place)
    where = listing(used, problem._edge_name)
    what, how = {
        Objective.MIN_COST: ("the cost", "can go round a cycle that gains"),
        Objective.THROUGHPUT: ("the throughput", "can meet an infinite need"),
    }.get(task.objective, ("λ", "can meet every need"))
    raise Unbounded(f"{what} has no limit: {who} {how} on unlimited edges ({where})")


def _explained(claim: Infeasible, task: Task, settings: Settings) -> Infeasible:
    """The same, with the share of the demand that does fit."""
    shares = Task(task.problem, Objective.CONCURRENT)
    if not Bounds.of(task.problem).need.any() or ray(shares, settings):
        return claim
    with contextlib.suppress(Infeasible, NoFlowFound):
        most = optimum(shares, _quietly(settings).but(tol=max(settings.tol, 1e-6)))
        proof = dataclasses.replace(most, objective=task.objective)
        if product_proof.refutes(proof):
            return shortage(proof, most.value)
        claim.fraction = most.value if most.value < 1 else 0.0
    return claim


def _feasible(task: Task, settings: Settings) -> Answer:
    try:
        return optimum(task, settings)
    except Infeasible as claim:
        raise _explained(claim, task, settings) from None


def _min_cost(task: Task, settings: Settings) -> Answer:
    try:
        return _bounded(task, settings)
    except Infeasible as claim:
        if claim.fraction:
            raise
        raise _explained(claim, task, settings) from None


def _concurrent(task: Task, settings: Settings) -> Answer:
    if not Bounds.of(task.problem).need.any():
        asked = dataclasses.replace(task, objective=Objective.FEASIBLE)
        return _restated(optimum(asked, settings), task, settings)
    flow = _bounded(task, settings)
    if flow.bound == 0:
        warn(f"nothing can be routed, since {short_needs(flow)}")
    return flow


def _min_congestion(task: Task, settings: Settings) -> Answer:
    problem, quiet = task.problem, _quietly(settings)
    optimum(Task(without_scaled_limits(problem), Objective.FEASIBLE), quiet)
    if idle := at_no_congestion(problem):
        with contextlib.suppress(Infeasible):
            return _restated(optimum(Task(idle, Objective.FEASIBLE), quiet), task, settings)
    return optimum(task, settings)


def _cheapest_best(task: Task, settings: Settings) -> Answer:
    """The best flow, and then the cheapest that is within half the tolerance of it."""
    problem, concurrent = task.problem, task.objective == Objective.MIN_COST_CONCURRENT
    most = dataclasses.replace(
        task, objective=Objective.CONCURRENT if concurrent else Objective.THROUGHPUT
    )
    first = solve(most, settings.but(tol=settings.tol / 4))
    if ray(Task(problem, Objective.MIN_COST), settings):
        raise Unbounded("the cost has no limit: a cycle of unlimited edges gains")
    settings, supply = settings.but(warm_start=None), problem.supply
    assert supply is not None
    for share in (1 - settings.tol / 2, 1.0):
        with contextlib.suppress(Infeasible, NoFlowFound):
            if concurrent:
                share *= product_proof.multiple(first)
                scaled = problem.replace(supply=product_proof.worth(supply, np.float64(share)))
                flow = optimum(Task(scaled, Objective.MIN_COST), settings)
            else:
                flow = optimum(task, settings.but(tol=settings.tol / 2), share * first.value)
            short = Status.STALLED if flow.status == Status.OPTIMAL else flow.status
            flow = judged(
                dataclasses.replace(flow, problem=problem, objective=task.objective),
                settings,
                short,
            )
            return (
                flow
                if first.gap <= settings.tol / 2
                else dataclasses.replace(flow, status=first.status)
            )
    return _restated(first, task, settings)


_SOLVERS = {
    Objective.MIN_COST: _min_cost,
    Objective.FEASIBLE: _feasible,
    Objective.CONCURRENT: _concurrent,
    Objective.THROUGHPUT: _bounded,
    Objective.MIN_CONGESTION: _min_congestion,
    Objective.MIN_COST_CONCURRENT: _cheapest_best,
    Objective.MIN_COST_THROUGHPUT: _cheapest_best,
}
