"""Sums with no rounding."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..._support.arrays import fractions
from ..paths import PathSet
from ..problem import Problem
from ..rows import Sums

# The paths that are added up between looks at Ctrl-C.
_BATCH = 20_000


def whole(values: Any) -> tuple[Any, int]:
    """An array of Python integers, and the denominator that they share. They add up faster."""
    ratios = [value.as_integer_ratio() for value in np.asarray(values).tolist()]
    unit = math.lcm(*{denominator for _, denominator in ratios})
    return np.array([n * (unit // denominator) for n, denominator in ratios], dtype=object), unit


def exact_sums(problem: Problem, paths: PathSet, *, costs: bool) -> Sums:
    amount, unit = whole(paths.amount)
    load, routed = np.zeros(len(problem.tail), object), np.zeros(len(problem.source), object)
    np.add.at(routed, paths.commodity, amount)
    cost = Fraction(0)
    for first in range(0, len(amount), _BATCH):
        start = paths.start[first : first + _BATCH + 1]
        edges, path = paths.edges[start[0] : start[-1]], np.arange(first, first + len(start) - 1)
        path = np.repeat(path, np.diff(start))
        np.add.at(load, edges, amount[path])
        if costs and problem.cost.ndim == 2:
            cost += _dot(problem.cost[paths.commodity[path], edges], amount[path])
    if costs and problem.cost.ndim == 1:
        cost = _dot(problem.cost, load)
    return Sums(load * Fraction(1, unit), routed * Fraction(1, unit), cost / unit)


def _dot(floats: Any, integers: Any) -> Fraction:
    numerators, unit = whole(floats)
    return Fraction(sum(numerators * integers), unit)


def least_share(problem: Problem, sums: Sums) -> Fraction:
    """The share of its demand that every commodity has, at least. Some must need a route."""
    share: Fraction = min(sums.routed[problem._active] / fractions(problem.demand[problem._active]))
    return share
