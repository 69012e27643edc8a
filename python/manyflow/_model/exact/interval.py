"""The interval that an answer proves. One end is an exactly feasible flow made from the answer's,
and the other is what its prices prove."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..._support.arrays import fractions
from ..answer import Answer
from ..rows import Sums, rows_of, total_toll
from ..task import (
    CONGESTION_OBJECTIVES,
    COST_OBJECTIVES,
    DELAY_OBJECTIVES,
    FAIR_OBJECTIVES,
    Objective,
)
from ..verify import weights
from .distances import exact_distances
from .fit import fitting_cost
from .products import product_interval
from .sums import exact_sums, least_share

#: The lower end and the upper. An end is a float only if it is infinite.
Interval = tuple[Fraction | float, Fraction | float]

_ZERO, _ONE = Fraction(0), Fraction(1)


def exact_interval(flow: Answer) -> Interval:
    """For an answer that has passed `verify_flow`, so that its paths and prices are valid."""
    problem, objective = flow.problem, flow.objective
    if objective in DELAY_OBJECTIVES + FAIR_OBJECTIVES:
        raise ValueError(
            f"there is no exact check for '{objective}': it covers the objectives that are one "
            "linear program. The check in floating point has passed"
        )
    if problem.products is not None:
        return product_interval(flow)
    if not problem._active.any():
        empty = Fraction(flow.value) if math.isfinite(flow.value) else math.inf
        return empty, empty
    costs = objective in COST_OBJECTIVES or flow.budget is not None
    sums = exact_sums(problem, flow._paths, costs=costs)
    room = _room(flow, sums)
    if objective == Objective.FEASIBLE:
        whole = fitting_cost(flow, sums, costs=False) is not None
        return _ONE if whole else least_share(problem, sums) * room, _ONE

    paid, distance = _tolls(flow)
    if objective == Objective.THROUGHPUT:
        scale = min(_ONE, room, _least_ratio(problem.demand, sums.routed))
        worth = sum(fractions(weights(flow)) * sums.routed, _ZERO)
        return worth * scale, _most_throughput(flow, paid, distance)
    if objective in COST_OBJECTIVES and objective != Objective.MIN_COST:
        scale = min(room, _ONE)
        needed = sum((sums.routed[k] * length for k, length in distance.items()), _ZERO)
        return max(scale * needed - paid, _ZERO), scale * sums.cost

    if len(distance) < np.count_nonzero(problem._active):
        return _ZERO, _ZERO  # Only a concurrent flow passes its check with a pair that has no path.
    needed = sum((Fraction(problem.demand[k]) * length for k, length in distance.items()), _ZERO)
    if objective == Objective.MIN_COST:
        cost = fitting_cost(flow, sums, costs=True)
        return max(needed - paid, _ZERO), math.inf if cost is None else cost
    share = least_share(problem, sums)
    fits = share and share * room
    if objective in CONGESTION_OBJECTIVES:
        return needed / paid if paid else _ZERO, _ZERO if fits == math.inf else 1 / fits
    return fits, paid / needed if needed else math.inf


def _least_ratio(limit: Any, used: Any) -> Any:
    binding = np.isfinite(limit) & (used > 0)
    return min(fractions(limit[binding]) / used[binding], default=math.inf)


def _room(flow: Answer, sums: Sums) -> Any:
    """The largest multiple of the flow that is within every limit."""
    return min(_least_ratio(rows.limit, rows.use(sums)) for rows in rows_of(flow))


def _tolls(flow: Answer) -> tuple[Fraction, dict[int, Fraction]]:
    """Σ limit·price, and the distance of each commodity that needs and has a path."""
    paid, toll = _ZERO, total_toll(rows_of(flow), fractions)
    for rows in rows_of(flow):
        priced = rows.price > 0
        paid += sum(fractions(rows.limit[priced]) * fractions(rows.price[priced]))
    cost_weight = toll.cost + Fraction(flow.objective in COST_OBJECTIVES)
    distance = exact_distances(flow.problem._closed(), toll.edge, cost_weight)
    if np.ndim(toll.commodity):
        distance = {k: length + toll.commodity[k] for k, length in distance.items()}
    return paid, distance


def _most_throughput(flow: Answer, paid: Fraction, distance: dict[int, Fraction]) -> Any:
    """Rounding may leave an endless commodity a hair short of its weight, so prices rise to it."""
    weight, demand = fractions(weights(flow)), flow.problem.demand
    endless = [k for k in distance if math.isinf(demand[k]) and distance[k] < weight[k]]
    if not all(distance[k] for k in endless):
        return math.inf
    rise = max((weight[k] / distance[k] for k in endless), default=_ONE)
    unpaid = ((k, weight[k] - rise * length) for k, length in distance.items())
    return rise * paid + sum(Fraction(demand[k]) * short for k, short in unpaid if short > 0)
