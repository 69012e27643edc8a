"""What prices prove about a plan.

Under any lengths y ≥ 0, routing the demand after a failure takes a volume of at least
Σ demand·distance, and the edges that are left hold Σ y·(capacity + added). So every plan has

    Σ y·added ≥ Σ demand·distance − Σ y·capacity.

If the lengths of all failures add up on each edge to no more than its price, the sum of the right
sides is a lower bound on the cost of every plan.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._model.answer import Answer
from ..._model.paths import PathSet
from ..._model.problem import Problem
from ..._model.task import Objective, Task
from ..._model.verify import tolled_distances, valid_prices, volume
from ..._support.arrays import Bools, Floats, Ints, dot
from .market import Case, Market


class Prices(NamedTuple):
    """Those of the prices on `Problem._row_limit` that are not zero."""

    rows: Ints
    price: Floats

    @classmethod
    def of(cls, price: Floats) -> Prices:
        rows = np.flatnonzero(price).astype(np.int64)
        return cls(rows, price[rows])

    def dense(self, problem: Problem) -> Floats:
        price = np.zeros(len(problem._row_limit))
        price[self.rows] = self.price
        return price


class Cut(NamedTuple):
    """The inequality of `prices`, whose right side is `shortfall`."""

    prices: Prices
    shortfall: float


def distances(reachable: Task, price: Floats) -> Floats:
    """`reachable` is the problem after a failure, with every edge open that can be bought."""
    priced = Answer._of(reachable, PathSet.of(), method="", value=0, bound=0, edge_price=price)
    return np.where(reachable.problem._active, tolled_distances(priced, reachable, 1)[1], 0.0)


def shortfall(problem: Problem, reachable: Task, price: Floats) -> float:
    """The right side, for the capacities of `problem`."""
    demand = np.where(reachable.problem._active, reachable.problem.demand, 0.0)
    return dot(demand, distances(reachable, price)) - volume(problem, price)


def within_prices(market: Market, prices: dict[int, Prices]) -> dict[int, Prices]:
    """The lengths of each case, made valid, and scaled down where they add up to over the price."""
    problem, edges = market.problem, len(market.price)
    valid = {
        case: valid_prices(of.dense(problem), problem._row_limit) for case, of in prices.items()
    }
    total = market.summed(sum((price[:edges] for price in valid.values()), np.zeros(edges)))
    over = total > market.link_price
    for price in valid.values():
        price[:edges][over] *= market.link_price[over] / total[over]
    return {case: Prices.of(price) for case, price in valid.items()}


def proved_bound(market: Market, cases: Sequence[Case], prices: dict[int, Prices]) -> float:
    """What prices that are `within_prices` prove."""
    problem, bound = market.problem, 0.0
    for case, price in prices.items():
        reachable = Task(cases[case].apply(market.open), Objective.CONCURRENT)
        bound += shortfall(problem, reachable, price.dense(problem))
    return max(bound, 0.0)


def cut_from(problem: Problem, reachable: Task, price: Floats, unbought: Bools) -> Cut:
    """The inequality of a flow's prices, in which the `unbought` edges had no part.

    Those get a length that shortens no path. Then no edge keeps a length above the distance between
    its ends, which changes no distance and makes the left side smaller.
    """
    after, price = reachable.problem, price.copy()
    length = price[: len(after.tail)]
    if unbought.any():
        length[unbought] = max(2 * length.sum(), price.max()) or 1.0
    length[after.capacity == 0] = 0
    ruled = after.max_hops is not None or after.max_length or after._candidates is not None
    if not (ruled or after._has_side_limits) and len(edges := np.flatnonzero(length)):
        pairs = {"source": after.tail[edges], "target": after.head[edges], "demand": length[edges]}
        ends = dataclasses.replace(after, cost=np.zeros(len(length)), **pairs)  # type: ignore[arg-type]
        length[edges] = np.minimum(length[edges], ends._instance().distances(length, 0.0, 1))
    return Cut(Prices.of(price), shortfall(problem, reachable, price))
