"""The check behind `Flow.verify()`.

It reads only the problem and the result. All arithmetic is here, in NumPy; the core supplies plain
shortest-path distances on a fresh copy of the problem.
"""

from __future__ import annotations

import math

import numpy as np

from .._support.arrays import Bools, Floats, dot
from .._support.cores import cores
from .._support.errors import VerificationError
from .answer import Answer
from .paths import PathSet
from .problem import Problem
from .task import COST_OBJECTIVES, THROUGHPUT_OBJECTIVES, Objective

#: The relative error allowed in capacities, amounts, the value and the bound.
ACCURACY = 1e-9
#: The overload allowed where all demand must be routed, since it may fit exactly.
EXACT_FIT = 1e-6

_CONGESTIONS = (Objective.MIN_CONGESTION, Objective.UNSPLITTABLE)


def verify_flow(flow: Answer) -> None:
    _check_routes(flow.problem, flow._paths)
    _check_sums(flow)
    _check_capacities(flow)
    _check_value(flow)
    check_prices(flow.problem, flow.edge_price)
    _check_bound(flow)


def _require(holds: bool | np.bool_, message: str) -> None:
    if not holds:
        raise VerificationError(message)


def _first(bad: Bools) -> int | None:
    return int(np.argmax(bad)) if bad.any() else None


def _differ(left: Floats, right: Floats) -> Bools:
    return ~np.isclose(left, right, rtol=ACCURACY, atol=0)


def _check_routes(problem: Problem, paths: PathSet) -> None:
    """Every path is a permitted walk from its commodity's source to its target."""
    count, hops = len(paths.commodity), paths.hops
    _require(
        len(hops) == len(paths.amount) == count
        and (paths.start[0], paths.start[-1]) == (0, len(paths.edges))
        and np.all(hops > 0)
        and np.all(paths.commodity < len(problem.source))
        and np.all(paths.edges < len(problem.tail)),
        "the paths do not belong to this problem",
    )

    def refuse(bad: Bools, fault: str) -> None:
        if (path := _first(bad)) is not None:
            place = problem._commodity_place(int(paths.commodity[path]))
            raise VerificationError(f"path {path}, of {place}, {fault}")

    refuse(~((paths.amount >= 0) & np.isfinite(paths.amount)), "has a negative or unknown amount")
    refuse(~problem._active[paths.commodity], "serves a commodity that needs no route")
    if problem.max_hops is not None:
        refuse(hops > problem.max_hops[paths.commodity], "is over its hop limit")
    if count == 0:
        return

    # Each edge swaps one of its ends for the other, so a running XOR follows a whole walk.
    first = paths.start[:-1]
    tail, head = (ends.astype(np.int32)[paths.edges] for ends in (problem.tail, problem.head))
    after = np.bitwise_xor.accumulate(tail ^ head)
    offset = problem.source[paths.commodity] ^ after[first] ^ tail[first] ^ head[first]
    after ^= np.repeat(offset.astype(np.int32), hops)
    joined = after == head if problem.directed else (after == head) | (after == tail)
    refuse(~np.logical_and.reduceat(joined, first), "is not a connected walk from its source")
    last = paths.start[1:] - 1
    refuse(after[last] != problem.target[paths.commodity], "does not end at its target")
    passable = problem.transit[after]
    passable[last] = True
    refuse(~np.logical_and.reduceat(passable, first), "passes through a node closed to transit")
    if problem._candidates is not None:
        allowed = set(_keys(problem._candidates))
        refuse(np.array([key not in allowed for key in _keys(paths)]), "is not a candidate")


def _keys(paths: PathSet) -> list[tuple[int, bytes]]:
    edges, ends = paths.edges.tobytes(), (paths.start * paths.edges.itemsize).tolist()
    return [(k, edges[ends[p] : ends[p + 1]]) for p, k in enumerate(paths.commodity.tolist())]


def _check_sums(flow: Answer) -> None:
    """`edge_flow` and `routed` are what the paths add up to."""
    problem, paths = flow.problem, flow._paths
    carried = np.bincount(paths.edges, np.repeat(paths.amount, paths.hops), len(problem.tail))
    for name, claimed, actual, place in (
        ("edge_flow", flow.edge_flow, carried.astype(np.float64), problem._edge_place),
        ("routed", flow.routed, paths.routed(len(problem.source)), problem._commodity_place),
    ):
        _require(np.shape(claimed) == actual.shape, f"{name} has the wrong length")
        if (index := _first(_differ(claimed, actual))) is not None:
            raise VerificationError(
                f"{name} is {claimed[index]:.10g} for {place(index)}, but its paths carry "
                f"{actual[index]:.10g}"
            )


def _check_capacities(flow: Answer) -> None:
    problem = flow.problem
    must_route = flow.objective in (*COST_OBJECTIVES, Objective.FEASIBLE)
    limit = problem.capacity * (1 + (EXACT_FIT if must_route else ACCURACY))
    if flow.objective in _CONGESTIONS:
        limit = np.where(problem.capacity > 0, np.inf, 0.0)
    if (edge := _first(flow.edge_flow > limit)) is not None:
        raise VerificationError(
            f"{problem._edge_place(edge)} carries {flow.edge_flow[edge]:.10g}, over its capacity "
            f"of {problem.capacity[edge]:.10g}"
        )
    if flow.budget is not None:
        cost = flow._paths.cost(problem.cost)
        message = f"the flow costs {cost:.10g}, over the budget of {flow.budget:.10g}"
        _require(cost <= flow.budget * (1 + ACCURACY), message)


def _check_value(flow: Answer) -> None:
    """The right amounts are routed, and they have the value claimed."""
    problem, objective = flow.problem, flow.objective
    active = problem._active
    demand = np.where(active, problem.demand, 0.0)
    share = 1.0
    if objective in (Objective.CONCURRENT, Objective.MIN_COST_CONCURRENT):
        share = float(np.min(flow.routed[active] / demand[active], initial=np.inf))
    if objective in THROUGHPUT_OBJECTIVES:
        wrong = flow.routed > demand * (1 + ACCURACY)
    else:
        wrong = _differ(flow.routed, demand * (share if active.any() else 0.0))
    if (commodity := _first(wrong)) is not None:
        raise VerificationError(
            f"{problem._commodity_place(commodity)} has {flow.routed[commodity]:.10g} routed, "
            f"which is not the right share of its demand of {demand[commodity]:.10g}"
        )

    value = share
    if objective in COST_OBJECTIVES:
        value = flow._paths.cost(problem.cost)
    elif objective in _CONGESTIONS:
        used = flow.edge_flow > 0
        value = float(np.max(flow.edge_flow[used] / problem.capacity[used], initial=0.0))
    elif objective == Objective.THROUGHPUT:
        value = dot(_weights(flow), flow.routed)
    if objective == Objective.UNSPLITTABLE:
        _require(np.all(np.bincount(flow._paths.commodity) <= 1), "a commodity is split")
    _require(
        math.isclose(flow.value, value, rel_tol=ACCURACY),
        f"the value is given as {flow.value:.10g}, but the flow reaches {value:.10g}",
    )


def _weights(flow: Answer) -> Floats:
    return np.ones(len(flow.routed)) if flow.weights is None else flow.weights


def check_prices(problem: Problem, price: Floats) -> None:
    _require(np.shape(price) == problem.tail.shape, "edge_price has the wrong length")
    bad = ~((price >= 0) & np.isfinite(price)) | ((price > 0) & np.isinf(problem.capacity))
    if (edge := _first(bad)) is not None:
        raise VerificationError(
            f"{problem._edge_place(edge)} has the price {price[edge]:.10g}; a price is finite, "
            "not negative, and zero on an unlimited edge"
        )


def volume(problem: Problem, price: Floats) -> float:
    """Σ capacity·price, in which unlimited edges have no part."""
    return dot(np.where(np.isinf(problem.capacity), 0.0, problem.capacity), price)


def distances(problem: Problem, price: Floats, cost_weight: float = 0.0) -> Floats:
    """Each commodity's shortest permitted path under `price + cost_weight * cost`."""
    instance = problem._instance(costs=cost_weight > 0)
    return instance.distances(np.asarray(price, dtype=np.float64), cost_weight, cores())


def _check_bound(flow: Answer) -> None:
    problem, objective = flow.problem, flow.objective
    if objective == Objective.FEASIBLE:
        _require(flow.bound == 1, f"the bound is given as {flow.bound:.10g}, not 1")
        return
    _require(0 <= flow.budget_price < math.inf, f"the budget has the price {flow.budget_price}")
    cost_weight = flow.budget_price if flow.budget is not None else 0.0
    if objective in COST_OBJECTIVES:
        cost_weight = 1.0
    _require(cost_weight == 0 or np.all(problem.cost >= 0), "a cost is negative")
    active = problem._active
    distance = distances(problem, flow.edge_price, cost_weight)[active]
    demand, paid = problem.demand[active], volume(problem, flow.edge_price)
    rounding = 0.0
    if objective == Objective.THROUGHPUT:
        weight = _weights(flow)[active]
        short = distance < weight
        bound = paid + dot(demand[short], (weight - distance)[short])
        rounding = 1e-14 * dot(np.where(np.isinf(demand), 0.0, demand)[short], weight[short])
    elif objective in COST_OBJECTIVES:
        routed = flow.routed[active]
        bound = dot(routed[routed > 0], distance[routed > 0]) - paid
        rounding = 1e-12 * paid
    elif objective in _CONGESTIONS:
        bound = dot(demand, distance) / paid if paid > 0 else 0.0
    else:
        paid += (flow.budget or 0.0) * cost_weight
        bound = paid / total if (total := dot(demand, distance)) > 0 else math.inf
    _require(
        math.isclose(flow.bound, bound, rel_tol=ACCURACY, abs_tol=rounding),
        f"the bound is given as {flow.bound:.10g}, but the prices prove {bound:.10g}",
    )
