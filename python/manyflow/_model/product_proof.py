"""The check of an answer on products. It is arithmetic on arrays, with no search.

docs/certificates.md derives the bounds. A *reduced cost* is what a unit of a product pays on an
edge, in cost and in tolls, less what it gains in potential.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from .._support.arrays import Floats, dot
from .._support.errors import VerificationError
from .answer import Answer
from .problem import Problem
from .rows import Budget, NamedLimits, Rows, Sums, rows_of, total_toll
from .task import COST_OBJECTIVES, THROUGHPUT_OBJECTIVES, Objective
from .tolerance import ACCURACY, EXACT_FIT, require

# A reduced cost, or any sum, within this share of its terms is rounding.
_ROUNDING = 1e-14
# A node's balance may also be off by this share of all that its product moves.
_IMBALANCE = 1e-12


class Bounds(NamedTuple):
    """Products × nodes, and products × edges."""

    supply: Floats
    need: Floats
    least: Floats
    most: Floats

    @classmethod
    def of(cls, problem: Problem) -> Bounds:
        assert problem.supply is not None
        shape = len(problem.supply), len(problem.tail)
        least, most = problem.product_minimum, problem.product_capacity
        return cls(
            np.maximum(problem.supply, 0.0),
            np.maximum(-problem.supply, 0.0),
            np.broadcast_to(0.0, shape) if least is None else least,
            np.broadcast_to(math.inf, shape) if most is None else most,
        )


class Way(NamedTuple):
    """One direction of the edges, and which products may go that way on each."""

    tail: Any
    head: Any
    open: Any


def ways(problem: Problem) -> list[Way]:
    """A node that is closed to transit only sends what it supplies, and takes what it needs."""
    assert problem.supply is not None
    sends, takes = problem.transit | (problem.supply > 0), problem.transit | (problem.supply < 0)
    ends = [(problem.tail, problem.head), (problem.head, problem.tail)][: 2 - problem.directed]
    if problem.transit.all():
        return [Way(tail, head, np.True_) for tail, head in ends]
    return [Way(tail, head, sends[:, tail] & takes[:, head]) for tail, head in ends]


def directed_flows(flow: Answer) -> list[Floats]:
    """Products × edges, for each of `ways`."""
    total, backward = flow.product_flow, flow._backward
    assert total is not None
    return [total] if backward is None else [total - backward, backward]


def in_and_out(flow: Answer) -> tuple[Floats, Floats]:
    """Products × nodes: what arrives over edges, and what leaves."""
    nodes, parts = len(flow.problem.nodes), directed_flows(flow)
    arriving, leaving = np.zeros((2, len(parts[0]), nodes))
    for way, part in zip(ways(flow.problem), parts, strict=True):
        for product, amount in enumerate(part):
            arriving[product] += np.bincount(way.head, amount, nodes)
            leaving[product] += np.bincount(way.tail, amount, nodes)
    return arriving, leaving


def delivered(flow: Answer) -> Floats:
    """Products × nodes: what each need receives."""
    arriving, leaving = in_and_out(flow)
    return np.where(Bounds.of(flow.problem).need > 0, np.maximum(arriving - leaving, 0.0), 0.0)


def sums_of(flow: Answer) -> Sums:
    assert flow.product_flow is not None
    cost = dot(flow.problem.cost, flow.product_flow)
    entering = in_and_out(flow)[0].sum(axis=0)
    return Sums(flow.product_flow.sum(axis=0), delivered(flow).sum(axis=1), cost, entering)


def check_shapes(flow: Answer) -> None:
    problem = flow.problem
    count = len(problem.products or ())
    by_edge, by_node = (count, len(problem.tail)), (count, len(problem.nodes))
    for name, array, shape in (
        ("product_flow", flow.product_flow, by_edge),
        ("potential", flow.potential, by_node),
        ("the backward flow", flow._backward, None if problem.directed else by_edge),
        ("routed", flow.routed, (count,)),
        ("edge_flow", flow.edge_flow, by_edge[1:]),
    ):
        require((None if array is None else array.shape) == shape, f"{name} has the wrong shape")
        require(array is None or np.isfinite(array).all(), f"{name} is not finite")


def check_flow(flow: Answer) -> None:
    """The flow is feasible, and has the value claimed."""
    check_shapes(flow)
    problem, objective, sums = flow.problem, flow.objective, sums_of(flow)
    assert flow.product_flow is not None
    for way, part in zip(ways(problem), directed_flows(flow), strict=True):
        _refuse(problem, (part < 0) | ((part > 0) & ~way.open), part, "where it may not go")
    for name, claimed, actual in (
        ("edge_flow", flow.edge_flow, sums.load),
        ("routed", flow.routed, sums.routed),
    ):
        same = np.allclose(claimed, actual, ACCURACY, _IMBALANCE * sums.load.max(initial=0.0))
        require(same, f"{name} is not what the products carry")
    _check_balances(flow)
    own, total = Bounds.of(problem), flow.product_flow
    # If no flow at all is outside the limits, a flow that overloads them cannot be scaled down.
    rigid = own.least.any() or any(most < 0 for _, most in problem.limits.values())
    must_fit = rigid or objective in (*COST_OBJECTIVES, Objective.FEASIBLE)
    slack, scaled = EXACT_FIT if must_fit else ACCURACY, objective == Objective.MIN_CONGESTION
    _refuse(problem, total < own.least * (1 - slack), total, "under its minimum")
    over = (total > own.most * (1 + slack)) & ((own.most == 0) | (not scaled))
    _refuse(problem, over, total, "over its capacity")
    for rows in rows_of(flow):
        used = rows.use(sums)
        allowed = slack * np.abs(rows.limit)
        within = used <= rows.limit + allowed + ACCURACY * _size(flow, rows, sums)
        if not (within := within | (scaled & (rows.limit > 0))).all():
            row = int(np.argmin(within))
            raise VerificationError(rows.excess(row, used[row]))
    value, size = value_of(flow, sums), dot(np.abs(problem.cost), total)
    rounding = _ROUNDING * size if objective in COST_OBJECTIVES else 0.0
    require(
        math.isclose(flow.value, value, rel_tol=ACCURACY, abs_tol=rounding),
        f"the value is given as {flow.value:.10g}, but the flow reaches {value:.10g}",
    )


def _size(flow: Answer, rows: Rows, sums: Sums) -> Any:
    """The terms that cancel in each row's use."""
    problem = flow.problem
    if isinstance(rows, NamedLimits):
        return np.array(
            [dot(np.maximum(-use, 0.0), sums.load) for use, _ in problem.limits.values()]
        )
    assert flow.product_flow is not None
    return (
        dot(np.maximum(-problem.cost, 0.0), flow.product_flow) if isinstance(rows, Budget) else 0.0
    )


def _refuse(problem: Problem, bad: Any, amount: Floats, fault: str) -> None:
    if bad.any():
        product, edge = map(int, np.argwhere(bad)[0])
        raise VerificationError(
            f"{problem._product_place(product)} has {amount[product, edge]:.10g} on "
            f"{problem._edge_place(edge)}, {fault}"
        )


def multiple(flow: Answer) -> float:
    """How many times its supplies and needs the flow carries."""
    if flow.objective not in (Objective.CONCURRENT, Objective.MIN_COST_CONCURRENT):
        return 1.0
    needed = float(Bounds.of(flow.problem).need.sum())
    return float(flow.routed.sum()) / needed if needed else 0.0


def _check_balances(flow: Answer) -> None:
    problem, own, share = flow.problem, Bounds.of(flow.problem), multiple(flow)
    arriving, leaving = in_and_out(flow)
    most = own.need * share
    least = 0.0 if flow.objective in THROUGHPUT_OBJECTIVES else most
    least = least - (own.supply * share if share else 0.0)
    moved = arriving.sum(axis=1, keepdims=True)
    kept, rounding = arriving - leaving, ACCURACY * (arriving + leaving) + _IMBALANCE * moved
    if (wrong := (kept < least - rounding) | (kept > most + rounding)).any():
        product, node = at = tuple(map(int, np.argwhere(wrong)[0]))
        what, lowest = problem._product_place(product), np.broadcast_to(least, most.shape)[at]
        raise VerificationError(
            f"{problem._node_place(node)} keeps {kept[at]:.10g} of {what}, but should keep from "
            f"{lowest:.10g} to {most[at]:.10g}"
        )


def _weights(flow: Answer) -> Floats:
    return np.ones(len(flow.routed)) if flow.weights is None else flow.weights


def value_of(flow: Answer, sums: Sums) -> float:
    objective, own = flow.objective, Bounds.of(flow.problem)
    if objective in COST_OBJECTIVES:
        return float(sums.cost)
    if objective == Objective.THROUGHPUT:
        return dot(_weights(flow), sums.routed)
    if objective == Objective.CONCURRENT:
        return multiple(flow) if own.need.any() else math.inf
    if objective == Objective.MIN_CONGESTION:
        loads = [(rows.use(sums), rows.limit) for rows in rows_of(flow)]
        loads.append((flow.product_flow, own.most))
        return max(
            float(np.max(use[most > 0] / most[most > 0], initial=0.0)) for use, most in loads
        )
    require(objective == Objective.FEASIBLE, f"'{objective}' is no objective for products")
    return 1.0


def reduced_costs(flow: Answer, cost_weight: float) -> Floats:
    """Products × edges, in the cheaper of the directions that are open. Infinite if none is."""
    problem, potential = flow.problem, flow.potential
    assert potential is not None
    toll = total_toll(rows_of(flow))
    least = np.full((len(potential), len(problem.tail)), math.inf)
    cost = np.broadcast_to((cost_weight + toll.cost) * problem.cost, least.shape)
    for way in ways(problem):
        length = toll.edge + (toll.entering[way.head] if np.ndim(toll.entering) else 0.0)
        for product, is_open in enumerate(np.broadcast_to(way.open, least.shape)):
            at_tail, at_head = potential[product, way.tail], potential[product, way.head]
            reduced = length + cost[product] + at_tail - at_head
            size = np.abs(length) + np.abs(cost[product]) + np.abs(at_tail) + np.abs(at_head)
            reduced[np.abs(reduced) <= _ROUNDING * size] = 0.0
            np.minimum(least[product], reduced, out=least[product], where=is_open)
    return least


def worth(price: Any, amount: Any) -> Floats:
    """price × amount, where nothing times an infinity is nothing."""
    both = (price != 0) & (amount != 0)
    product: Floats = np.multiply(price, amount, out=np.zeros(both.shape), where=both)
    return product


class Terms(NamedTuple):
    """No flow costs less than `needs + floors - supplies - ceilings`."""

    needs: float
    supplies: float
    #: The products' minimums, and limits below zero; and their capacities, with the other limits.
    floors: float
    ceilings: float
    size: float

    @classmethod
    def of(cls, flow: Answer, cost_weight: float, need: Floats) -> Terms:
        own, reduced = Bounds.of(flow.problem), reduced_costs(flow, cost_weight)
        assert flow.potential is not None
        needs = worth(flow.potential, need)
        supplies = worth(np.maximum(flow.potential, 0.0), own.supply).sum()
        paid = np.concatenate([worth(rows.price, rows.limit) for rows in rows_of(flow)])
        floors = worth(np.maximum(reduced, 0.0), own.least).sum() - paid[paid < 0].sum()
        ceilings = worth(np.maximum(-reduced, 0.0), own.most).sum() + paid[paid > 0].sum()
        terms = [np.abs(needs).sum(), supplies, floors, ceilings]
        size = sum(term for term in terms if math.isfinite(term))
        return cls(*map(float, (needs.sum(), supplies, floors, ceilings, size)))


def proved_bound(flow: Answer) -> tuple[float, float]:
    """The bound that the flow's valid prices and its potentials prove, and its rounding."""
    objective, own = flow.objective, Bounds.of(flow.problem)
    assert flow.potential is not None
    if objective == Objective.FEASIBLE:
        return 1.0, 0.0
    if objective == Objective.THROUGHPUT:
        terms = Terms.of(flow, 0.0, np.zeros(own.need.shape))
        gain = _weights(flow)[:, None] - flow.potential
        gain[gain <= _ROUNDING * np.abs(flow.potential)] = 0.0
        most = float(worth(gain, own.need).sum()) + terms.supplies + terms.ceilings - terms.floors
        return most, _ROUNDING * terms.size
    if objective in COST_OBJECTIVES:
        share = multiple(flow)
        if not share:
            # With nothing to send or take, a node that is closed to transit has no open edge.
            idle = flow.problem.replace(supply=np.zeros(own.need.shape))
            flow = dataclasses.replace(flow, problem=idle)
        need = delivered(flow) if objective in THROUGHPUT_OBJECTIVES else own.need * share
        terms = Terms.of(flow, 1.0, need)
        least = terms.needs + terms.floors - (share and share * terms.supplies) - terms.ceilings
        return least, _ROUNDING * terms.size
    terms = Terms.of(flow, 0.0, own.need)
    asked, offered = terms.needs - terms.supplies, terms.ceilings - terms.floors
    if objective == Objective.MIN_CONGESTION:
        bound = own.least > 0
        forced = float(np.max(own.least[bound] / own.most[bound], initial=0.0))
        if not terms.ceilings:
            return forced, 0.0
        rounding = _ROUNDING * terms.size / terms.ceilings
        return max((asked + terms.floors) / terms.ceilings, forced), rounding
    if not asked > _ROUNDING * (abs(terms.needs) + terms.supplies):
        return math.inf, 0.0
    return max(offered / asked, 0.0), _ROUNDING * (terms.ceilings + terms.floors) / asked


def refutes(flow: Answer) -> bool:
    """Do its prices and potentials, with no regard to cost, show that its task has no flow?"""
    objective, need = flow.objective, Bounds.of(flow.problem).need
    assert flow.potential is not None
    if objective in THROUGHPUT_OBJECTIVES:
        need = np.where(flow.potential < 0, need, 0.0)
    terms = Terms.of(flow, 0.0, need)
    asked, offered = terms.needs - terms.supplies, terms.ceilings - terms.floors
    if objective in (Objective.CONCURRENT, Objective.MIN_COST_CONCURRENT):
        return asked >= -_ROUNDING * terms.size and -offered > ACCURACY * terms.floors
    if objective == Objective.MIN_CONGESTION and terms.ceilings > 0:
        return False
    return asked - offered > 10 * _ROUNDING * terms.size
