"""The interval that an answer on products proves."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..._support.arrays import fractions
from ..answer import Answer
from ..product_proof import Bounds, delivered, multiple, ways
from ..rows import rows_of, total_toll
from ..task import COST_OBJECTIVES, Objective
from .product_flow import arcs_of, exact, holds, mend

# Amounts in simple problems are fractions with a denominator under this.
_SIMPLE = 10_000
# The share of λ that is given up, if need be, so that a flow has room to be mended.
_ROOM = Fraction(1, 10**10)


def product_interval(flow: Answer) -> tuple[Any, Any]:
    objective = flow.objective
    if objective == Objective.CONCURRENT and flow.value == math.inf:
        return math.inf, math.inf
    reached, share, needs = next(_exact_flows(flow), (None, Fraction(multiple(flow)), None))
    if objective == Objective.FEASIBLE:
        return Fraction(reached is not None), Fraction(1)
    bound = _bound(flow, share, needs)
    if objective in (Objective.CONCURRENT, Objective.THROUGHPUT):
        return -math.inf if reached is None else reached, bound
    return bound, math.inf if reached is None else reached


def _simple(number: float) -> Fraction:
    near = Fraction(number).limit_denominator(_SIMPLE)
    return near if math.isclose(near, number, rel_tol=1e-9, abs_tol=1e-11) else Fraction(number)


def _exact_flows(flow: Answer) -> Iterator[tuple[Any, Fraction, Any]]:
    """For each exact flow that is found: its value, its multiple, and what its needs receive."""
    objective, need = flow.objective, Bounds.of(flow.problem).need
    scales = objective in (Objective.CONCURRENT, Objective.MIN_COST_CONCURRENT)
    first = multiple(flow)
    tries: list[tuple[Any, Fraction]] = [
        (_simple, _simple(first)),
        (Fraction, Fraction(first) * (1 - _ROOM * scales)),
    ]
    for number, share in tries:

        def needs(at: Any, share: Fraction = share) -> tuple[Any, Any]:
            most = share * exact(need[at])
            return 0 if "throughput" in objective else most, most

        arcs = arcs_of(flow, share, needs, number)
        mend(arcs)
        if (congestion := holds(arcs)) is None:
            continue
        received = np.zeros(need.shape, dtype=object)
        for arc in (arc for arc in arcs if arc.head < 0):
            received[arc.product, arc.tail] = arc.amount
        value: Any = {Objective.CONCURRENT: share}.get(objective, congestion)
        if objective in COST_OBJECTIVES:
            value = sum((arc.cost * arc.amount for arc in arcs if arc.amount), Fraction(0))
        elif objective == Objective.THROUGHPUT:
            value = sum(_weights(flow) * received.sum(axis=1), Fraction(0))
        yield value, share, received


def _weights(flow: Answer) -> Any:
    return fractions(np.ones(len(flow.routed)) if flow.weights is None else flow.weights)


def _total(price: Any, amount: Any) -> Any:
    """Σ price·amount, where nothing times an infinity is nothing."""
    both = (price != 0) & (amount != 0)
    amounts = amount[both].tolist()
    terms = (
        p * (exact(a) if isinstance(a, float) else a)
        for p, a in zip(price[both], amounts, strict=True)
    )
    return sum(terms, Fraction(0))


def _bound(flow: Answer, share: Fraction, received: Any) -> Any:
    """As `product_proof.proved_bound`."""
    objective, own = flow.objective, Bounds.of(flow.problem)
    potential, reduced = _reduced_costs(flow, own)
    paid = [(fractions(rows.price), rows.limit) for rows in rows_of(flow)]
    supplies = _total(np.maximum(potential, 0), own.supply)
    floors = _total(np.maximum(reduced, 0), own.least)
    floors += sum(_total(price, np.maximum(-limit, 0)) for price, limit in paid)
    ceilings = _total(np.maximum(-reduced, 0), own.most)
    ceilings += sum(_total(price, np.maximum(limit, 0)) for price, limit in paid)
    if objective == Objective.THROUGHPUT:
        gain = np.maximum(_weights(flow)[:, None] - potential, 0)
        return _total(gain, own.need) + supplies + ceilings - floors
    if objective == Objective.MIN_COST_THROUGHPUT:
        needs = _total(potential, delivered(flow) if received is None else received)
        return needs - supplies + floors - ceilings
    asked = _total(potential, own.need) - supplies
    if objective in COST_OBJECTIVES:
        return (share and share * asked) + floors - ceilings
    if objective == Objective.CONCURRENT:
        return max((ceilings - floors) / asked, Fraction(0)) if asked > 0 else math.inf
    least = (own.least > 0) & np.isfinite(own.most)
    forced = max(fractions(own.least[least]) / fractions(own.most[least]), default=Fraction(0))
    return max((asked + floors) / ceilings, forced) if 0 < ceilings < math.inf else forced


def _reduced_costs(flow: Answer, own: Bounds) -> tuple[Any, Any]:
    """The potentials, lowered where rounding would let an unlimited edge gain, and what follows."""
    problem, toll = flow.problem, total_toll(rows_of(flow), fractions)
    assert flow.potential is not None
    potential = fractions(flow.potential.ravel()).reshape(flow.potential.shape)
    potential[np.isinf(own.supply) & (potential > 0)] = 0
    cost = fractions(problem.cost.ravel()).reshape(problem.cost.shape)
    cost = cost * (toll.cost + (flow.objective in COST_OBJECTIVES))
    entering = toll.entering if np.ndim(toll.entering) else np.zeros(len(problem.nodes), dtype=int)
    lengths = [
        np.broadcast_to(cost + toll.edge + entering[way.head], own.most.shape)
        for way in ways(problem)
    ]
    for product, row in enumerate(potential):
        out: list[list[tuple[int, Any]]] = [[] for _ in row]
        for way, length in zip(ways(problem), lengths, strict=True):
            for edge in np.flatnonzero((np.isinf(own.most) & way.open)[product]):
                out[way.tail[edge]].append((way.head[edge], length[product, edge]))
        _lower(row, out)
    least: Any = math.inf
    for way, length in zip(ways(problem), lengths, strict=True):
        reduced = length + potential[:, way.tail] - potential[:, way.head]
        least = np.minimum(least, np.where(way.open, reduced, math.inf))
    return potential, least


def _lower(potential: Any, out: list[list[tuple[int, Any]]]) -> None:
    """Bellman–Ford. It gives up on a cycle that gains."""
    changed = set(range(len(out)))
    for _ in out:
        lowered = set()
        for node in changed:
            for head, length in out[node]:
                if potential[node] + length < potential[head]:
                    potential[head] = potential[node] + length
                    lowered.add(head)
        changed = lowered
