"""What can be bought, at what price, and in what steps."""

from __future__ import annotations

import dataclasses
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._model.problem import Problem
from ..._model.tolerance import EXACT_FIT
from ..._support.arrays import Bools, Floats, Ints, dot, frozen, non_negative, one_each, refuse
from ..scenarios import Scenario, links_of

#: The overload at which a routing still fits: half of what its check allows.
FIT = 1 + EXACT_FIT / 2


@dataclasses.dataclass(frozen=True, eq=False)
class Market:
    problem: Problem
    #: For a unit on each edge. It is infinite where none is sold.
    price: Floats
    module: Floats | None
    #: Whether opposite edges grow together.
    symmetric: bool

    @classmethod
    def of(cls, problem: Problem, price: Any, module: Any, symmetric: bool) -> Market:
        place = problem._edge_place
        price = non_negative(_per_edge(problem, price, "price"), "price", place)
        if module is not None:
            module = frozen(_per_edge(problem, module, "module"))
            bad = ~((module > 0) & np.isfinite(module)) & np.isfinite(price)
            refuse(bad, module, "module", place, "give a finite size above zero")
        market = cls(problem, price, module, bool(symmetric))
        if module is not None:
            unlike = market.sold & (market.together(module) != module)
            refuse(unlike, module, "module", place, "opposite edges need the same module")
        return market

    @cached_property
    def link(self) -> Ints:
        """For each edge, the first of those that it grows with."""
        link = np.arange(len(self.price), dtype=np.int64)
        for first, *others in links_of(self.problem, both_directions=self.symmetric):
            link[others] = first
        return link

    @cached_property
    def link_price(self) -> Floats:
        """For each edge, the price of a unit on it and on any that it grows with."""
        return self.summed(self.price)

    @cached_property
    def sold(self) -> Bools:
        sold: Bools = np.isfinite(self.link_price)
        return sold

    @cached_property
    def open(self) -> Problem:
        """The problem with more bought than any routing can use."""
        ample = 2 * self.problem.demand[self.problem._active].sum()
        return self.upgraded(np.where(self.sold, ample, 0.0))

    def upgraded(self, added: Floats) -> Problem:
        return self.problem.replace(capacity=self.problem.capacity + added)

    def cost(self, added: Floats) -> float:
        return dot(np.where(added > 0, self.price, 0.0), added)

    def summed(self, values: Floats) -> Floats:
        return np.bincount(self.link, values, len(values)).astype(np.float64)[self.link]

    def together(self, values: Floats) -> Floats:
        """For each edge, the highest value among those that it grows with."""
        most = np.zeros(len(values))
        np.fmax.at(most, self.link, values)
        return most[self.link]

    def enough_for(self, load: Floats, near: Floats) -> Floats:
        """The least to add for these loads, but no more than `near` where that fits them."""
        capacity = self.problem.capacity
        short = np.where(self.sold & (load > capacity * FIT), load - capacity, 0.0)
        fits = load <= (capacity + near) * FIT
        return self.together(np.where(fits, np.minimum(short, near), short))

    def modules_for(self, load: Floats) -> Floats:
        """The same in whole modules."""
        assert self.module is not None
        short = np.where(self.sold, np.maximum(load / FIT - self.problem.capacity, 0.0), 0.0)
        module = np.where(self.sold, self.module, 1.0)
        return self.together(np.ceil(short / module) * module)


class Case(NamedTuple):
    """A failure, and the commodities that it leaves with no path, whatever is bought."""

    scenario: Scenario
    stranded: Ints

    @classmethod
    def of(cls, market: Market, scenario: Scenario) -> Case:
        return cls(scenario, scenario.apply(market.open)._instance().stranded().astype(np.int64))

    def apply(self, problem: Problem) -> Problem:
        after = self.scenario.apply(problem)
        if not len(self.stranded):
            return after
        demand = after.demand.copy()
        demand[self.stranded] = 0
        return after.replace(demand=demand)


def _per_edge(problem: Problem, given: Any, name: str) -> Floats:
    """From a number, one for each edge, or the name of a column."""
    if isinstance(given, str):
        columns = {"cost": problem.cost, **problem.edge_data}
        if given not in columns:
            raise ValueError(
                f"{name} is {given!r}; give numbers or one of {', '.join(map(repr, columns))}, or "
                f"read a column of that name with keep=[{given!r}]"
            )
        title, given = given, columns[given]
        for edge, cell in enumerate(given if isinstance(given, tuple) else ()):
            if cell.strip() and not _is_number(cell):
                raise ValueError(
                    f"{title} is {cell!r} for {problem._edge_place(edge)}; give a number"
                )
        if title == "cost" and not np.any(given):
            raise ValueError(f"{name} is 'cost', but no edge has a cost; give a number or a column")
    return one_each(given, len(problem.tail), name, "edges")


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
