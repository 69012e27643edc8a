"""`method="auto"`: the Rust engine, and the objectives that take it more than one run."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ... import _core
from ..._model.answer import Answer, Status, relative_gap
from ..._model.explain import infeasible
from ..._model.paths import PathSet
from ..._model.task import Objective, Task
from ..._model.tolerance import EXACT_FIT
from ..._model.verify import proved_bound, weights
from ..._support.arrays import Floats
from ..._support.errors import NoFlowFound
from ..driver import drive, no_flow_found
from ..gate import checked
from ..options import Settings
from ..overrides import OVERRIDES
from ..unlimited import unlimited_routing
from ..warm import carried_over
from . import delay, fair
from .method import Method

# Demand is taken to fit if this share of it does. That leaves half of the overload that an exact
# fit is allowed as room for the cheapest routing.
_NEARLY_ALL = 1 - EXACT_FIT / 2
# A gap this small is rounding.
_CLOSED = 1e-10
# With fewer edges and commodities than this for each, threads cost more to start than they save.
_SIZE_PER_THREAD = 1000
# Up to this many edges and commodities, a second stage tries to keep all of an exact first answer.
# That leaves it no room, which only the interior-point method takes in its stride.
_EXACT_AMOUNTS_SIZE = 1000


def _size(task: Task) -> int:
    return len(task.problem.tail) + len(task.problem.source)


def _start(task: Task, settings: Settings, **goal: Any) -> _core.Run:
    if settings.warm_start is not None and "paths" not in goal:
        goal["paths"], goal["price"] = carried_over(settings.warm_start, task)
    threads = min(settings.threads, 1 + _size(task) // _SIZE_PER_THREAD)
    return _core.engine.start(
        task.instance, settings.tol, threads, settings.seed, **goal, **OVERRIDES
    )


def _drive(run: _core.Run, task: Task, settings: Settings, **options: Any) -> Answer:
    # The engine ends by itself: within the tolerance, or beyond it where that comes cheap.
    return drive(run, task, settings, aim=-1.0, **options)


def _run(task: Task, settings: Settings, *, enough: float = math.inf, **goal: Any) -> Answer:
    return _drive(_start(task, settings, **goal), task, settings, enough=enough)


def _concurrent(task: Task, settings: Settings) -> Answer:
    if task.budget == 0:
        unpriced = np.zeros(len(task.problem.tail))
        if task.instance.distances(unpriced, 1.0, settings.threads).any():
            return Answer._of(
                task, PathSet.of(), method=settings.method, value=0, bound=0, budget_price=1.0
            )
    if task.enough is not None:
        unpolished = {"tuning": {"polish_rounds": 0.0}} if not OVERRIDES else {}
        return _run(task, settings, budget=task.budget, enough=task.enough, **unpolished)
    return _run(task, settings, budget=task.budget)


def _throughput(task: Task, settings: Settings) -> Answer:
    return _run(task, settings, weight=task.weights)


def _fit(task: Task, settings: Settings) -> Answer:
    """A concurrent flow of all the demand or more, but for the overload of an exact fit."""
    task = task.asking(Objective.CONCURRENT)
    flow = _run(task, settings.but(tol=min(settings.tol, 1e-4)), enough=1.0)
    if flow.value < _NEARLY_ALL <= flow.bound and flow.status == Status.OPTIMAL:
        flow = _run(task, settings.but(tol=EXACT_FIT / 10, warm_start=flow), enough=_NEARLY_ALL)
    if flow.value >= _NEARLY_ALL:
        return flow
    if flow.bound < 1:
        raise infeasible(task.problem, flow.value, flow._row_price)
    raise no_flow_found(flow.status)


def _feasible(task: Task, settings: Settings) -> Answer:
    flow = _fit(task, settings)
    paths, unpriced = flow._paths.scaled(1 / flow.value), np.zeros(len(task.problem.tail))
    return flow._as(task, paths, value=1.0, bound=1.0, status=Status.OPTIMAL, edge_price=unpriced)


def _any_routing(task: Task, settings: Settings) -> tuple[PathSet, float]:
    """A flow within the capacities, and the multiple of the demand that it carries."""
    costless = task.asking(Objective.FEASIBLE)
    if (paths := unlimited_routing(costless, settings)) is not None:
        return paths, 1.0
    fit = _fit(costless, settings)
    return fit._paths, fit.value


def _min_cost(task: Task, settings: Settings) -> Answer:
    """As a rule the engine comes upon a feasible flow by itself. If it does not, a concurrent flow
    settles whether there is one, and a second run goes on from where the first stopped."""
    spare: list[tuple[PathSet, float] | None] = []

    def provide_for_the_time_limit() -> None:
        # This leaves an answer if time runs out, and does not touch the run if it does not. It has
        # one try, once half of the time is gone, and half of what is left.
        left = settings.seconds_left()
        if not spare and left < (settings.deadline - settings.started) / 2:
            spare.append(None)
            with contextlib.suppress(NoFlowFound):
                spare[0] = _any_routing(task, settings.but(deadline=settings.deadline - left / 2))

    run = _start(task, settings, stretch=1.0)
    try:
        return _drive(run, task, settings, while_no_flow=provide_for_the_time_limit)
    except NoFlowFound:
        if spare == [None] and not settings.seconds_left():
            raise
    feasible, share = (spare[0] if spare else None) or _any_routing(task, settings)
    paths, price, _ = run.solution()
    del run
    resumed = {"paths": paths, "price": price, "feasible": feasible}
    if share >= 1 - _CLOSED:
        flow = _cheapest(task, settings, stretch=1.0, **resumed)
        if flow.status != Status.STALLED or share > 1 + EXACT_FIT:
            return flow
    # The demand fits only just. A hair more capacity leaves the engine room to move.
    stretch = (1 + EXACT_FIT / 4) / min(share, 1)
    return _cheapest(task, settings, stretch=stretch, feasible=feasible)


def _two_stages(
    task: Task,
    settings: Settings,
    objective: Objective,
    cheapest: Callable[[Answer, float, float], Answer],
) -> Answer:
    """The best flow for `objective`, and then the `cheapest` that is as good.

    Giving up half the tolerance of the first leaves the second room to reroute. The rest of the
    tolerance is its leeway: it may scale an overloaded flow down by that share, which is much
    easier than making it fit.
    """
    most = task.asking(objective)
    first = checked(solve(most, settings.but(tol=settings.tol / 4)), most, settings)
    if first.value == 0:
        raise no_flow_found(first.status)
    exact = first.gap <= _CLOSED and _size(task) <= _EXACT_AMOUNTS_SIZE
    flow = cheapest(first, first.value, 0.0) if exact else None
    if flow is None or flow.status == Status.STALLED:
        leeway = max(0.0, 0.49 * settings.tol - first.gap)
        flow = cheapest(first, first.value * (1 - settings.tol / 2), leeway)
    return flow._as(task, status=flow.status if first.gap <= settings.tol / 2 else first.status)


def _cheapest_share(
    task: Task, settings: Settings, first: Answer, amounts: Floats, leeway: float
) -> Answer:
    """The cheapest flow of these amounts, which are the same share of each that `first` routes."""
    scaled = task.asking(Objective.MIN_COST, problem=task.problem.replace(demand=amounts))
    start = {"paths": first._paths, "feasible": first._paths}
    return _cheapest(scaled, settings, stretch=1.0, leeway=leeway, **start)


def _min_cost_concurrent(task: Task, settings: Settings) -> Answer:
    def cheapest(first: Answer, share: float, leeway: float) -> Answer:
        return _cheapest_share(task, settings, first, task.problem.demand * share, leeway)

    return _two_stages(task, settings, Objective.CONCURRENT, cheapest)


def _min_cost_throughput(task: Task, settings: Settings) -> Answer:
    def cheapest(first: Answer, least: float, leeway: float) -> Answer:
        wanted = task.problem._active & (weights(first) > 0)
        if np.all(first.routed[wanted] >= task.problem.demand[wanted] * (1 - settings.tol)):
            # All the demand fits, so there is no choice of whom to serve, which is the slow part.
            amounts = first.routed * (least / first.value)
            return _cheapest_share(task, settings, first, amounts, leeway)
        start = {"paths": first._paths, "feasible": first._paths}
        return _cheapest(task, settings, weight=task.weights, least=least, leeway=leeway, **start)

    return _two_stages(task, settings, Objective.THROUGHPUT, cheapest)


def _cheapest(task: Task, settings: Settings, **goal: Any) -> Answer:
    """Minimises the cost, with a value and a bound for the amounts that end up routed."""
    flow = _run(task, settings, **goal)
    if math.isfinite(flow.bound) and "leeway" not in goal:
        return flow
    value = flow._paths.cost(task.problem.cost)
    bound, _ = proved_bound(flow, task, settings.threads)
    within = relative_gap(value, bound) <= settings.tol
    short = Status.STALLED if flow.status == Status.OPTIMAL else flow.status
    return flow._as(task, value=value, bound=bound, status=Status.OPTIMAL if within else short)


_SOLVERS = {
    Objective.CONCURRENT: _concurrent,
    Objective.THROUGHPUT: _throughput,
    Objective.FEASIBLE: _feasible,
    Objective.MIN_COST: _min_cost,
    Objective.MIN_COST_CONCURRENT: _min_cost_concurrent,
    Objective.MIN_COST_THROUGHPUT: _min_cost_throughput,
}
_CONVEX_SOLVERS = {
    Objective.EQUILIBRIUM: partial(delay.least_delay, _run),
    Objective.MIN_DELAY: partial(delay.least_delay, _run),
    Objective.MAX_MIN_FAIR: partial(fair.max_min, _run),
    Objective.PROPORTIONAL_FAIR: partial(fair.proportional, _run),
}


def solve(task: Task, settings: Settings) -> Answer:
    return (_CONVEX_SOLVERS.get(task.objective) or _SOLVERS[task.objective])(task, settings)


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
    "warm_start",
}
_CONVEX_FEATURES = {"max_hops", "max_length", "paths", "weights", "warm_start"}
_SERVES = dict.fromkeys(_SOLVERS, _FEATURES) | dict.fromkeys(_CONVEX_SOLVERS, _CONVEX_FEATURES)
METHODS = {"auto": Method(solve, _SERVES)}
