"""Seeded random demands, and the checks of the arguments that describe them."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._support.arrays import Ints
from .._support.limits import MAX_COMMODITIES, check_count

#: Sources, targets and demands.
Traffic = tuple[Ints, Ints, Any]


def whole(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} is {value!r}; give a whole number, {least} or more")
    return int(value)


def positive(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} is {value!r}; give a finite number above 0")
    return float(value)


def seeded(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole(seed, "seed", 0))


def commodity_count(commodities: int, pairs: float = math.inf) -> int:
    count = whole(commodities, "commodities", 0)
    check_count(count, MAX_COMMODITIES, "commodities")
    if count > pairs:
        raise ValueError(f"commodities is {count:,}, but there are only {pairs:,} pairs of nodes")
    return count


def traffic(rng: np.random.Generator, ends: int, commodities: int | None) -> Traffic:
    """Among the first `ends` nodes: a permutation of unit demands, or distinct random pairs."""
    if commodities is None:
        cycle = rng.permutation(ends)
        return np.arange(ends), np.roll(cycle, -1)[np.argsort(cycle)], 1.0
    pairs = ends * (ends - 1)
    chosen = np.sort(rng.choice(pairs, commodity_count(commodities, pairs), replace=False))
    source, other = np.divmod(chosen, ends - 1)
    return source, other + (other >= source), rng.integers(1, 11, len(chosen))
