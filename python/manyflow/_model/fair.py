"""The value and the bound of a fair flow, from the problem and the answer alone.

A commodity's *share* is what it routes, over its weight. Only the commodities that have a weight, a
demand and a path are counted. docs/fair.md says what each certificate proves.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._support.arrays import Bools, Floats, dot
from .._support.errors import VerificationError
from .answer import Answer
from .task import Objective, Task

# Shares that differ by less than this share of them are equal.
_TIE = 1e-9


def weights_of(task: Task) -> Floats:
    """The weights, with zero for each commodity that is not counted."""
    weight = np.where(task.problem._active, 1.0 if task.weights is None else task.weights, 0.0)
    weight[task.instance.stranded()] = 0.0
    return weight


def value(task: Task, routed: Floats) -> float:
    """The least share, or the weighted geometric mean of the amounts. Zero with none to count."""
    weight = weights_of(task)
    counted = weight > 0
    if not (counted.any() and routed[counted].all()):
        return 0.0
    if task.objective == Objective.MAX_MIN_FAIR:
        return float(np.min(routed[counted] / weight[counted]))
    return math.exp(dot(weight[counted], np.log(routed[counted])) / weight.sum())


def bound(flow: Answer, task: Task, distances: Callable[[Floats], Floats]) -> float:
    weight = weights_of(task)
    counted = weight > 0
    if not counted.any():
        return 0.0
    if task.objective == Objective.MAX_MIN_FAIR:
        gap = _worst_gap(flow, weight, counted, distances)
        return value(task, flow.routed) / (1 - gap) if gap < 1 else math.inf
    # At these prices each commodity would take `amount`, and pay for it.
    weight, distance = weight[counted], distances(flow.edge_price)[counted]
    with np.errstate(divide="ignore", over="ignore"):
        amount = np.minimum(flow.problem.demand[counted], weight / distance)
        if np.isinf(amount).any():
            return math.inf
        gain = dot(weight, np.log(amount)) - dot(amount, distance)
        return float(np.exp((gain + _volume(flow, flow.edge_price)) / weight.sum()))


def _volume(flow: Answer, price: Floats) -> float:
    return dot(flow.problem.capacity[price > 0], price[price > 0])


def _worst_gap(
    flow: Answer, weight: Floats, counted: Bools, distances: Callable[[Floats], Floats]
) -> float:
    """How far any commodity is from both its demand and being held by a bottleneck.

    Under a bottleneck's prices, no flow pays more than Σ capacity·price. What is left of that, once
    those with no greater share have paid, is all that a commodity can buy more with.
    """
    order = np.flatnonzero(counted)
    order = order[np.argsort(flow.routed[order] / weight[order])]
    routed = flow.routed[order]
    share = routed / weight[order]
    last_equal = np.searchsorted(share, share * (1 + _TIE), side="right") - 1
    gap = 1 - routed / flow.problem.demand[order]
    for price in _level_prices(flow):
        volume, distance = _volume(flow, price), distances(price)[order]
        held = distance > 0
        left = np.maximum(volume - np.cumsum(routed * distance)[last_equal[held]], 0.0)
        gap[held] = np.minimum(gap[held], left / volume * distance.max() / distance[held])
    return max(float(gap.max()), 0.0)


def _level_prices(flow: Answer) -> Floats:
    capacity, levels = flow.problem.capacity, flow.level_price
    levels = np.zeros((0, len(capacity))) if levels is None else levels
    if levels.shape[1:] != capacity.shape:
        raise VerificationError("level_price needs a price for each edge in each row")
    if not np.all(np.isfinite(levels) & (levels >= 0)) or levels[:, np.isinf(capacity)].any():
        raise VerificationError("a level's price is negative, not finite, or on an unlimited edge")
    if not np.allclose(levels.sum(axis=0), flow.edge_price, rtol=_TIE, atol=0):
        raise VerificationError("edge_price is not the sum of the rows of level_price")
    return levels
