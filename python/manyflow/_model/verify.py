"""The check of an answer's proof, behind `Flow.verify()` and at the end of every solve.

It reads only the problem and the answer. The core walks the paths and proves the distances, in
rust/core/src/proof; the rest is here.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from .. import _core
from .._support.arrays import Bools, Floats, dot
from .._support.cores import cores
from .._support.errors import VerificationError
from . import convex, fair, product_proof
from .answer import Answer
from .ecmp import equal_splits
from .max_length import require_exact
from .paths import PathSet
from .problem import Problem
from .rows import Sums, rows_of, total_toll
from .task import (
    CONGESTION_OBJECTIVES,
    COST_OBJECTIVES,
    DELAY_OBJECTIVES,
    FAIR_OBJECTIVES,
    WEIGHTED_OBJECTIVES,
    Objective,
    Task,
)
from .tolerance import ACCURACY, EXACT_FIT, require

# With fewer nodes × edges than this for each, threads cost more to start than they save.
_SIZE_PER_THREAD = 500_000


def verify_flow(flow: Answer) -> None:
    task = Task(flow.problem, flow.objective, flow.weights, flow.budget)
    check_flow(flow, task, cores())
    if flow.objective == Objective.ECMP:
        _check_equal_splits(flow)
    check_prices(flow)
    bound, rounding = proved_bound(flow, task, cores())
    check_bound(flow.bound, bound, rounding)


def _first(bad: Bools) -> int | None:
    return int(np.argmax(bad)) if bad.any() else None


def _differ(claimed: Floats, actual: Floats) -> Bools:
    with np.errstate(invalid="ignore"):
        close: Bools = np.abs(claimed - actual) <= ACCURACY * np.minimum(claimed, actual)
    return ~close


def check_flow(flow: Answer, task: Task, threads: int = 1) -> None:
    """The flow is feasible, and has the value claimed."""
    check_price_shapes(flow)
    if flow.problem.products is not None:
        return product_proof.check_flow(flow)
    sums = tally(task, flow._paths, threads)
    _check_sums(flow, sums)
    _check_limits(flow, sums)
    _check_value(flow, task, sums)


def tally(task: Task, paths: PathSet, threads: int = 1) -> Sums:
    """Adds up the paths, each of which must be a permitted walk for its commodity."""
    try:
        return Sums(*_core.proof.tally(task.instance, paths.contiguous(), threads))
    except ValueError as error:
        fault, *path = error.args
    if path:
        place = task.problem._commodity_place(int(paths.commodity[path[0]]))
        fault = f"path {path[0]}, of {place}, {fault}"
    raise VerificationError(fault)


def _check_sums(flow: Answer, sums: Sums) -> None:
    """`edge_flow` and `routed` are what the paths add up to."""
    for name, claimed, actual, place in (
        ("edge_flow", flow.edge_flow, sums.load, flow.problem._edge_place),
        ("routed", flow.routed, sums.routed, flow.problem._commodity_place),
    ):
        require(np.shape(claimed) == actual.shape, f"{name} has the wrong length")
        if (
            not np.array_equal(claimed, actual)
            and (i := _first(_differ(claimed, actual))) is not None
        ):
            raise VerificationError(
                f"{name} is {claimed[i]:.10g} for {place(i)}, but its paths carry {actual[i]:.10g}"
            )


def _check_limits(flow: Answer, sums: Sums) -> None:
    must_route = flow.objective in (*COST_OBJECTIVES, Objective.FEASIBLE)
    for rows in rows_of(flow):
        used = rows.use(sums)
        within = used / (1 + (EXACT_FIT if must_route else ACCURACY)) <= rows.limit
        if flow.objective in CONGESTION_OBJECTIVES + DELAY_OBJECTIVES:
            within |= rows.limit > 0
        if (row := _first(~within)) is not None:
            raise VerificationError(rows.excess(row, used[row]))


def _check_value(flow: Answer, task: Task, sums: Sums) -> None:
    """The right amounts are routed, and they have the value claimed."""
    problem, objective, routed = flow.problem, flow.objective, sums.routed
    active = problem._active
    demand = np.where(active, problem.demand, 0.0)
    value = share = 1.0
    if objective in (Objective.CONCURRENT, Objective.MIN_COST_CONCURRENT):
        value = share = float(np.min(routed[active] / demand[active], initial=np.inf))
    if objective in WEIGHTED_OBJECTIVES:
        wrong = routed > demand * (1 + ACCURACY)
    else:
        wrong = _differ(routed, demand * (share if active.any() else 0.0))
    if (commodity := _first(wrong)) is not None:
        raise VerificationError(
            f"{problem._commodity_place(commodity)} has {routed[commodity]:.10g} routed, "
            f"which is not the right share of its demand of {demand[commodity]:.10g}"
        )

    if objective in COST_OBJECTIVES:
        value = sums.cost
    elif objective in CONGESTION_OBJECTIVES:
        value = congestion(flow, sums)
    elif objective == Objective.THROUGHPUT:
        value = dot(weights(flow), routed)
    elif objective in DELAY_OBJECTIVES:
        value = convex.value(flow, sums.load)
    elif objective in FAIR_OBJECTIVES:
        value = fair.value(task, routed)
    if objective == Objective.UNSPLITTABLE:
        require(np.all(np.bincount(flow._paths.commodity) <= 1), "a commodity is split")
    require(
        math.isclose(flow.value, value, rel_tol=ACCURACY),
        f"the value is given as {flow.value:.10g}, but the flow reaches {value:.10g}",
    )


def _check_equal_splits(flow: Answer) -> None:
    try:
        load = equal_splits(flow.problem, "loads", cores()).load
    except ValueError as error:
        raise VerificationError(str(error)) from None
    # A share of a share of a share may be too small for a float to hold in full.
    if (edge := _first(~np.isclose(flow.edge_flow, load, ACCURACY, 1e-290))) is not None:
        raise VerificationError(
            f"{flow.problem._edge_place(edge)} carries {flow.edge_flow[edge]:.10g}, but equal "
            f"splits on shortest paths put {load[edge]:.10g} there"
        )


def congestion(flow: Answer, sums: Sums) -> float:
    loads = ((rows.use(sums), rows.limit) for rows in rows_of(flow))
    return max(float(np.max(use[use > 0] / limit[use > 0], initial=0.0)) for use, limit in loads)


def weights(flow: Answer) -> Floats:
    return np.ones(len(flow.routed)) if flow.weights is None else flow.weights


def _invalid(price: Floats, limit: Floats) -> Bools:
    return ~((price >= 0) & np.isfinite(price)) | ((price > 0) & np.isinf(limit))


def valid_prices(price: Floats, limit: Floats) -> Floats:
    """The prices, with zero for each that is negative or unknown, or has no limit behind it."""
    return np.where(_invalid(price, limit), 0.0, price) + 0.0


def check_price_shapes(flow: Answer) -> None:
    problem = flow.problem
    require(np.shape(flow.edge_price) == problem.tail.shape, "edge_price has the wrong length")
    nodes = np.shape(problem.node_capacity)  # type: ignore[arg-type]
    require(np.shape(flow.node_price) == nodes, "node_price has the wrong length")  # type: ignore[arg-type]
    require(flow.limit_price.keys() == problem.limits.keys(), "limit_price has the wrong names")


def check_prices(flow: Answer) -> None:
    check_price_shapes(flow)
    require(0 <= flow.budget_price < math.inf, f"the budget has the price {flow.budget_price}")
    for rows in rows_of(flow):
        if (row := _first(_invalid(rows.price, rows.limit))) is not None:
            raise VerificationError(
                f"{rows.name(row)} has the price {rows.price[row]:.10g}; a price is finite, "
                "not negative, and zero on what is unlimited"
            )


def volume(problem: Problem, price: Floats) -> float:
    """Σ limit·price over the edges, and over any side limits that `price` goes on to."""
    return _worth(problem._row_limit[: len(price)], price)


def _worth(limit: Floats, price: Floats) -> float:
    return dot(np.where(np.isinf(limit), 0.0, limit), price)


def least_distances(task: Task, price: Floats, cost_weight: float, threads: int) -> Floats:
    """What no permitted path of each commodity is under, at `price + cost_weight * cost`."""
    problem = task.problem
    require(cost_weight == 0 or np.all(problem.cost >= 0), "a cost is negative")
    threads = min(threads, 1 + len(problem.nodes) * len(problem.tail) // _SIZE_PER_THREAD)
    price = np.asarray(price, dtype=np.float64)
    least = _core.proof.least_distances(task.instance, price, cost_weight, threads)
    require_exact(problem, task.instance)
    return least


def tolled_distances(flow: Answer, task: Task, threads: int) -> tuple[float, Floats]:
    """Σ limit·price, and the least that a unit of each commodity pays in tolls and in cost."""
    rows = rows_of(flow)
    toll, paid = total_toll(rows), sum(_worth(kind.limit, kind.price) for kind in rows)
    cost_weight = toll.cost + float(flow.objective in COST_OBJECTIVES)
    distance = least_distances(task, toll.edge, cost_weight, threads)
    return paid, np.maximum(distance + toll.commodity, 0.0) if np.ndim(toll.commodity) else distance


def proved_bound(flow: Answer, task: Task, threads: int) -> tuple[float, float]:
    """The bound that the flow's valid prices prove, and what rounding may have done to it."""
    problem, objective = flow.problem, flow.objective
    if problem.products is not None:
        return product_proof.proved_bound(flow)
    if objective == Objective.FEASIBLE:
        return 1.0, 0.0
    distances = partial(least_distances, task, cost_weight=0.0, threads=threads)
    if objective in DELAY_OBJECTIVES + FAIR_OBJECTIVES:
        require(not problem._has_side_limits, f"{objective} takes no node capacities or limits")
    if objective in DELAY_OBJECTIVES:
        return convex.bound(flow, distances)
    if objective in FAIR_OBJECTIVES:
        return fair.bound(flow, task, distances), 0.0
    paid, distance = tolled_distances(flow, task, threads)
    active = problem._active
    distance, demand = distance[active], problem.demand[active]
    if objective == Objective.THROUGHPUT:
        weight = weights(flow)[active]
        short = distance < weight
        rounding = 1e-14 * dot(np.where(np.isinf(demand), 0.0, demand)[short], weight[short])
        return paid + dot(demand[short], (weight - distance)[short]), rounding
    if objective in COST_OBJECTIVES:
        routed = flow.routed[active]
        return dot(routed[routed > 0], distance[routed > 0]) - paid, 1e-12 * paid
    needed = dot(demand, distance)
    if objective in CONGESTION_OBJECTIVES:
        return needed / paid if paid > 0 else 0.0, 0.0
    return paid / needed if needed > 0 else math.inf, 0.0


def check_bound(claimed: float, proved: float, rounding: float) -> None:
    require(
        math.isclose(claimed, proved, rel_tol=ACCURACY, abs_tol=rounding),
        f"the bound is given as {claimed:.10g}, but the prices prove {proved:.10g}",
    )
