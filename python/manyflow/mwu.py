"""Multiplicative weights: investing, Hedge, and packing and covering linear programs.

These follow sections 1 and 2 of the lecture notes on which `method="mwu"` is based.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Hashable
from numbers import Real
from typing import Any

import numpy as np

from ._model.answer import relative_gap
from ._support.arrays import Floats, numbers
from ._support.errors import Unbounded

__all__ = ["Hedge", "Solution", "hedge", "invest", "solve_covering", "solve_packing"]

#: Given a price for each resource, the product with the least cost per unit of profit, as
#: `(name, column, profit)`.
_Oracle = Callable[[Floats], tuple[Hashable, Any, float]]

# The notes fix ε from the tolerance and run for n·ln n/ε² steps. Here, as in the flow schemes
# (rust/core/src/schemes/refinement.rs), the steps come in epochs that start afresh from the last
# one's weights, and ε falls with the gap. The constants trade the same things as they do there.
_FIRST_EPSILON = 0.5
_SHARPEST_FALL = 0.4
_FLOOR = 0.2
# The mean of the bets, x̄ in the notes, is often the better dual, but trying it costs a call.
_STEPS_PER_MEAN = 16
# A smaller gap than this is lost in rounding.
_LEAST_TOL = 1e-9


class Hedge:
    """Spreads a bet over `experts`, each in proportion to (1 + ε) to the power of its past payoff.

    Whatever the payoffs, the bets earn more than (1 − ε)·best − ln(experts)/ε in all, where best is
    the total of the best expert.

    >>> gambler = Hedge(2, epsilon=0.5)
    >>> gambler.update([1, 0])
    0.5
    >>> gambler.bet
    array([0.6, 0.4])
    """

    def __init__(self, experts: int, epsilon: float) -> None:
        if isinstance(experts, bool) or not isinstance(experts, int | np.integer) or experts < 1:
            raise ValueError(f"experts is {experts!r}; give a whole number, 1 or more")
        self._rate, self._totals = _rate(epsilon), np.zeros(experts)

    @property
    def bet(self) -> Floats:
        """The shares for the coming round. They add up to 1."""
        return _shares(self._rate * self._totals)

    def update(self, payoffs: Any) -> float:
        """Plays a round, given each expert's payoff from 0 to 1. Returns what the bet earned."""
        payoffs = _within(payoffs, "payoffs", 1, 1.0)
        if len(payoffs) != len(self._totals):
            raise ValueError(f"there are {len(payoffs)} payoffs for {len(self._totals)} experts")
        earned = float(self.bet @ payoffs)
        self._totals += payoffs
        return earned


def hedge(payoffs: Any, epsilon: float) -> Floats:
    """The bets of `Hedge`, given a row of payoffs for each round. Each uses the earlier rows only.

    >>> hedge([[1, 0], [1, 0]], epsilon=0.5)
    array([[0.5, 0.5],
           [0.6, 0.4]])
    """
    return _shares(_log_holdings(payoffs, epsilon)[:-1])


def invest(payoffs: Any, epsilon: float) -> Floats:
    """The wealth after each round of an investor who puts 1/n in each of n stocks and holds them.

    In round t stock i grows by (1 + ε) to the power of `payoffs[t, i]`, which is from 0 to 1. The
    investor ends with at least 1/n of what the best stock would give, and `hedge` gives the shares
    that she holds along the way.

    >>> invest([[1, 0], [1, 0]], epsilon=1)
    array([1.5, 2.5])
    """
    wealth: Floats = np.exp(_log_holdings(payoffs, epsilon)[1:]).mean(axis=1)
    return wealth


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """Feasible points of max pᵀy with Ay ≤ b, and of its dual, min bᵀx with Aᵀx ≥ p.

    Attributes:
        packing: y. With an oracle, a dict from the names of the products used to their amounts.
        covering: x.
        value: the objective of the program that was asked for.
        bound: that of its dual.
        iterations: the calls of the oracle.
    """

    packing: Any
    covering: Floats
    value: float
    bound: float
    iterations: int

    @property
    def gap(self) -> float:
        """The difference between `value` and `bound`, over the larger."""
        return relative_gap(self.value, self.bound)


def solve_packing(A: Any, b: Any, p: Any = None, *, tol: float = 0.05) -> Solution:
    """Maximises pᵀy subject to Ay ≤ b and y ≥ 0, to within `tol`. No entry may be negative.

    Each column of A is a product: the resources that one unit uses. `p` is all ones by default.

    >>> result = solve_packing([[1, 2], [3, 1]], [4, 7], tol=0.01)
    >>> round(result.value), result.gap <= 0.01
    (3, True)

    For too many products to list, `A` is an oracle. Called with a price for each resource, it
    returns `(name, column, profit)` for a product of the least `prices @ column / profit`. The name
    is anything hashable. Every entry of `b` must then be positive, and the bound is as true as the
    oracle is exact.

    Raises:
        Unbounded: if a product makes a profit and uses no resource.
    """
    if not isinstance(tol, Real) or not _LEAST_TOL <= tol < 1:
        raise ValueError(f"tol is {tol!r}; give a gap of at least {_LEAST_TOL:g} and below 1")
    supply = _within(b, "b", 1)
    if not callable(A):
        return _solve_matrix(_matrix(A), supply, p, tol)
    if p is not None:
        raise ValueError("an oracle gives each product's profit itself; leave out p")
    if not (supply.size and supply.all()):
        raise ValueError("with an oracle, b must be positive; leave out the resources of supply 0")
    return _pack(_checked(A, len(supply)), supply, tol)


def solve_covering(A: Any, b: Any, p: Any = None, *, tol: float = 0.05) -> Solution:
    """Minimises bᵀx subject to Aᵀx ≥ p and x ≥ 0: the dual of `solve_packing`, from the same run.

    Each column of A is a requirement, and an oracle returns the one that x meets least.

    >>> result = solve_covering([[1, 2], [3, 1]], [4, 7], tol=0.01)
    >>> result.bound <= 3 <= result.value
    True

    Raises:
        ValueError: if a requirement cannot be met.
    """
    try:
        result = solve_packing(A, b, p, tol=tol)
    except Unbounded as error:
        raise ValueError(f"no x covers every column: {error}") from None
    return dataclasses.replace(result, value=result.bound, bound=result.value)


def _pack(oracle: _Oracle, supply: Floats, tol: float) -> Solution:
    """Algorithm 1. The resources are Hedge's experts, and their payoffs are the shares used.

    Each step makes as much of the oracle's product as the supplies allow on their own, so some
    payoff is 1: the width reduction of section 3.3. Scaling makes both sides feasible at any time.
    """
    weight, epsilon, steps = np.ones(len(supply)), _FIRST_EPSILON, 4 * len(supply) + 4
    packing: dict[Hashable, float] = {}
    covering, value, bound, iterations = weight, 0.0, math.inf, 0
    while True:
        made: dict[Hashable, float] = {}
        opening = weight / weight.sum()
        used, bets, earned = np.zeros(len(supply)), np.zeros(len(supply)), 0.0
        for step in range(1, steps + 1):
            weight = np.maximum(weight / weight.sum(), 1e-100)
            for bet in (bets / earned, weight) if step % _STEPS_PER_MEAN == 0 else (weight,):
                name, column, profit = oracle(bet / supply)
                payoff, iterations = column / supply, iterations + 1
                if not payoff.any():
                    raise Unbounded(f"product {name!r} makes a profit and uses no resource")
                scale = profit / float(bet @ payoff)
                if scale * bet.sum() < bound:
                    covering, bound = scale * bet / supply, float(scale * bet.sum())
            amount = 1 / float(payoff.max())
            made[name] = made.get(name, 0.0) + amount
            used, bets = used + amount * payoff, bets + amount * profit * weight
            earned += amount * profit
            weight = weight * (1 + epsilon) ** (amount * payoff)
            if earned > value * (overload := float(used.max())):
                packing, value = {key: made[key] / overload for key in made}, earned / overload
            if (gap := relative_gap(value, bound)) <= tol:
                return Solution(
                    packing=packing,
                    covering=covering,
                    value=value,
                    bound=bound,
                    iterations=iterations,
                )
        steps *= 2
        regret = float(np.log(np.max(weight / weight.sum() / opening))) / (epsilon * overload)
        epsilon = max(epsilon * min(max(regret / gap, _SHARPEST_FALL), 1), gap / 4)
        weight = np.maximum(weight, _FLOOR * gap * weight.mean())


def _solve_matrix(matrix: Floats, supply: Floats, p: Any, tol: float) -> Solution:
    profit = np.ones(matrix.shape[1]) if p is None else _within(p, "p", 1)
    if matrix.shape != (len(supply), len(profit)):
        raise ValueError(
            f"A has shape {matrix.shape}, but b has {len(supply)} entries and p has {len(profit)}"
        )
    # A resource with no supply rules its products out, and covers their columns for nothing.
    stocked, lacking = supply > 0, matrix[supply == 0]
    products = np.flatnonzero((profit > 0) & ~lacking.any(axis=0))
    packing, covering = np.zeros(len(profit)), np.zeros(len(supply))
    needed = np.divide(profit, lacking, out=np.zeros(lacking.shape), where=lacking > 0)
    covering[~stocked] = needed.max(axis=1, initial=0.0)
    if not len(products):
        return Solution(packing=packing, covering=covering, value=0.0, bound=0.0, iterations=0)
    columns = matrix[np.ix_(stocked, products)].T.copy()
    per_profit = columns / profit[products, None]

    def cheapest(prices: Floats) -> tuple[Hashable, Floats, float]:
        best = int(np.argmin(per_profit @ prices))
        return int(products[best]), columns[best], float(profit[products[best]])

    result = _pack(cheapest, supply[stocked], tol)
    packing[list(result.packing)] = list(result.packing.values())
    covering[stocked] = result.covering
    return dataclasses.replace(result, packing=packing, covering=covering)


def _checked(oracle: _Oracle, resources: int) -> _Oracle:
    def ask(prices: Floats) -> tuple[Hashable, Floats, float]:
        answer = oracle(prices)
        if not isinstance(answer, tuple) or len(answer) != 3:
            raise ValueError(f"the oracle returned {answer!r}; return (name, column, profit)")
        name, column, profit = answer[0], _within(answer[1], "the oracle's column", 1), answer[2]
        if len(column) != resources:
            raise ValueError(f"the oracle's column has {len(column)} entries, not {resources}")
        if not isinstance(profit, Real) or not 0 < profit < math.inf:
            raise ValueError(f"the oracle's profit is {profit!r}; give a finite number above 0")
        return name, column, float(profit)

    return ask


def _matrix(A: Any) -> Floats:
    return _within(A.toarray() if hasattr(A, "toarray") else A, "A", 2)


def _within(values: Any, name: str, dimensions: int, most: float = math.inf) -> Floats:
    """An array of finite numbers from 0 to `most`."""
    array = numbers(values, name)
    if array.ndim != dimensions:
        kind = "a vector" if dimensions == 1 else "a matrix"
        raise ValueError(f"{name} has shape {array.shape}; give {kind}")
    bad = ~((array >= 0) & (array <= most) & np.isfinite(array))
    if bad.any():
        place = np.argwhere(bad)[0].tolist()
        advice = "a finite number, not negative" if math.isinf(most) else f"from 0 to {most:g}"
        raise ValueError(f"{name}{place} is {array[tuple(place)]:g}; give {advice}")
    return array


def _rate(epsilon: float) -> float:
    if not isinstance(epsilon, Real) or not 0 < epsilon < math.inf:
        raise ValueError(f"epsilon is {epsilon!r}; give a finite number above 0")
    return math.log1p(epsilon)


def _log_holdings(payoffs: Any, epsilon: float) -> Floats:
    """The logarithm of each stock's price, before the first round and after each."""
    table = _within(payoffs, "payoffs", 2, 1.0)
    if table.shape[1] == 0:
        raise ValueError("payoffs has no columns; give one for each expert")
    totals: Floats = np.cumsum(np.vstack([np.zeros(table.shape[1]), table]), axis=0)
    totals *= _rate(epsilon)
    return totals


def _shares(logarithms: Floats) -> Floats:
    """Weights that add up to 1 along the last axis. None overflows on the way."""
    weights = np.exp(logarithms - logarithms.max(axis=-1, keepdims=True))
    shares: Floats = weights / weights.sum(axis=-1, keepdims=True)
    return shares
