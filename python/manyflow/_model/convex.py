"""The value and the bound of a flow under a delay, from the problem and the answer alone.

Each edge has a convex term F(load): the area under its time for an equilibrium, and load × time for
the least delay. For any lengths L, no flow has a sum under Σ demand·distance(L) − Σ F*(L), where
F*(L) is the most that L·load − F(load) can be. An answer's lengths are the times on the empty
network, plus its prices.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._support.arrays import Floats, dot
from .._support.errors import VerificationError
from .answer import Answer
from .task import Objective

# The share of a length by which rounding may put it off the slope that it stands for.
_ROUNDING = 1e-13
# No load is sought beyond this, so that its square is finite.
_MOST_LOAD = 1e150


class Terms:
    """The term of each edge in the objective of a flow."""

    def __init__(self, flow: Answer) -> None:
        problem = flow.problem
        if problem.delay is None:
            raise VerificationError(f"the objective is {flow.objective}, but there is no delay")
        curve, self._capacity = problem.delay._on(problem), problem.capacity
        selfish = flow.objective == Objective.EQUILIBRIUM
        self._mean = curve._mean_time if selfish else curve._time
        self._slope = curve._time if selfish else curve._marginal_time

    def at(self, load: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return load * self._mean(load, self._capacity)

    def slope(self, load: Floats) -> Floats:
        return self._slope(load, self._capacity)

    def lengths(self, price: Floats) -> Floats:
        return self.slope(np.zeros(len(price))) + price

    def conjugate(self, length: Floats, guess: Floats) -> Floats:
        """F*, which is reached at the load whose slope is the length. As a rule that is `guess`."""
        load = guess
        if not np.all(np.abs(self.slope(guess) - length) <= _ROUNDING * length):
            load = self._load_at(length * (1 - _ROUNDING))
        return np.where(load < _MOST_LOAD, length * load - self.at(load), np.inf)

    def _load_at(self, slope: Floats) -> Floats:
        """By bisection on the bits of the loads, which sort as the loads do."""
        low = np.zeros(len(slope), dtype=np.int64)
        high = np.full(len(slope), _MOST_LOAD).view(np.int64) + 1
        for _ in range(63):
            middle = low + (high - low) // 2
            under = self.slope(middle.view(np.float64)) < slope
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return low.view(np.float64)


def value(flow: Answer, load: Floats) -> float:
    terms = Terms(flow).at(load)
    if not np.isfinite(terms).all():
        edge = int(np.argmin(np.isfinite(terms)))
        raise VerificationError(
            f"{flow.problem._edge_place(edge)} carries {load[edge]:.10g}, at which its time is "
            "infinite"
        )
    return float(terms.sum())


def bound(flow: Answer, distances: Callable[[Floats], Floats]) -> tuple[float, float]:
    """What the prices prove, and what rounding may have done to that."""
    problem, terms = flow.problem, Terms(flow)
    length, active = terms.lengths(flow.edge_price), problem._active
    shortest = dot(problem.demand[active], distances(length)[active])
    paid = float(terms.conjugate(length, flow.edge_flow).sum())
    return max(shortest - paid, 0.0), 1e-12 * shortest
