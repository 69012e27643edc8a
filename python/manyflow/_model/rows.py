"""The limits on a flow, each with its price. The checks know them only through `Rows`.

A new kind of limit is a class here, and a line in `rows_of`. Its methods take arrays of floats or
of fractions alike.
"""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._support.arrays import Floats
from .answer import Answer
from .problem import Problem


class Sums(NamedTuple):
    """What a flow's paths add up to: on each edge, for each commodity, and in cost."""

    load: Any
    routed: Any
    cost: Any


class Rows(Protocol):
    """Limits of one kind. An infinite limit is none."""

    @property
    def limit(self) -> Floats: ...

    @property
    def price(self) -> Floats: ...

    def use(self, sums: Sums) -> Any:
        """What a flow uses of each."""

    def toll(self, price: Any) -> tuple[Any, Any]:
        """What a unit of flow pays at these prices: on each edge, and for each unit of its cost."""

    def name(self, row: int) -> str: ...

    def excess(self, row: int, used: float) -> str:
        """The complaint about a row that is over its limit."""


@dataclasses.dataclass(frozen=True)
class Capacities:
    problem: Problem
    limit: Floats
    price: Floats

    def use(self, sums: Sums) -> Any:
        return sums.load

    def toll(self, price: Any) -> tuple[Any, Any]:
        return price, 0

    def name(self, row: int) -> str:
        return self.problem._edge_place(row)

    def excess(self, row: int, used: float) -> str:
        return f"{self.name(row)} carries {used:.10g}, over its capacity of {self.limit[row]:.10g}"


@dataclasses.dataclass(frozen=True)
class Budget:
    limit: Floats
    price: Floats

    def use(self, sums: Sums) -> Any:
        return np.array([sums.cost])

    def toll(self, price: Any) -> tuple[Any, Any]:
        return 0, price[0]

    def name(self, row: int) -> str:
        return "the budget"

    def excess(self, row: int, used: float) -> str:
        return f"the flow costs {used:.10g}, over the budget of {self.limit[0]:.10g}"


def rows_of(flow: Answer) -> list[Rows]:
    rows: list[Rows] = [Capacities(flow.problem, flow.problem.capacity, flow.edge_price)]
    if flow.budget is not None:
        rows.append(Budget(np.array([flow.budget]), np.array([flow.budget_price])))
    return rows
