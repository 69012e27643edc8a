"""The limits on a flow, each with its price. The checks know them only through `Rows`.

A new kind of limit is a class here, and a line in `rows_of`. Its methods take arrays of floats or
of fractions alike.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._support.arrays import Floats, fractions
from .answer import Answer
from .problem import Problem

# What is left of a sum, as a share of its terms, when they cancel but for rounding.
_CANCELLED = 1e-12


class Sums(NamedTuple):
    """What a flow's paths add up to: on each edge, for each commodity, and in cost."""

    load: Any
    routed: Any
    cost: Any
    #: For products, whose flow has a direction on any edge: what enters each node.
    entering: Any = None


class Toll(NamedTuple):
    """A charge on each edge, for each unit of cost, for each commodity whatever its path, and for a
    product's entering each node."""

    edge: Any = 0
    cost: Any = 0
    commodity: Any = 0
    entering: Any = 0


class Rows(Protocol):
    """Limits of one kind. An infinite limit is none."""

    @property
    def limit(self) -> Floats: ...

    @property
    def price(self) -> Floats: ...

    def use(self, sums: Sums) -> Any:
        """What a flow uses of each."""

    def toll(self, price: Any) -> Toll:
        """What a unit of flow pays at these prices."""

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

    def toll(self, price: Any) -> Toll:
        return Toll(edge=price)

    def name(self, row: int) -> str:
        return self.problem._edge_place(row)

    def excess(self, row: int, used: float) -> str:
        return f"{self.name(row)} carries {used:.10g}, over its capacity of {self.limit[row]:.10g}"


@dataclasses.dataclass(frozen=True)
class NodeCapacities:
    """Loads on undirected edges have no direction. But what enters a node is half of the load at
    it, once what ends there is added and what starts there is taken off."""

    problem: Problem
    limit: Floats
    price: Floats

    def use(self, sums: Sums) -> Any:
        if sums.entering is not None:
            return sums.entering
        problem, total = self.problem, np.zeros(len(self.limit), dtype=sums.load.dtype)
        np.add.at(total, problem.head, sums.load)
        if problem.directed:
            return total
        np.add.at(total, problem.tail, sums.load)
        np.add.at(total, problem.target, sums.routed)
        np.subtract.at(total, problem.source, sums.routed)
        if total.dtype == object:
            return fractions(total) / 2
        started = np.bincount(problem.source, sums.routed, len(total))
        return np.where(total > _CANCELLED * started, total / 2, 0.0)

    def toll(self, price: Any) -> Toll:
        problem = self.problem
        if problem.products is not None:
            return Toll(entering=price)
        if problem.directed:
            return Toll(edge=price[problem.head])
        ends = (price[problem.target] - price[problem.source]) / 2
        return Toll(edge=(price[problem.tail] + price[problem.head]) / 2, commodity=ends)

    def name(self, row: int) -> str:
        return self.problem._node_place(row)

    def excess(self, row: int, used: float) -> str:
        return f"{self.name(row)} takes in {used:.10g}, over its capacity of {self.limit[row]:.10g}"


@dataclasses.dataclass(frozen=True)
class NamedLimits:
    problem: Problem
    limit: Floats
    price: Floats

    def use(self, sums: Sums) -> Any:
        return np.array([np.sum(use * sums.load) for use in self._uses(sums.load)])

    def toll(self, price: Any) -> Toll:
        return Toll(
            edge=sum(use * each for use, each in zip(self._uses(price), price, strict=True))
        )

    def name(self, row: int) -> str:
        return f"the limit {list(self.problem.limits)[row]!r}"

    def excess(self, row: int, used: float) -> str:
        return f"the flow uses {used:.10g} of {self.name(row)}, over {self.limit[row]:.10g}"

    def _uses(self, like: Any) -> Iterator[Any]:
        for use, _ in self.problem.limits.values():
            yield fractions(use) if like.dtype == object else use


@dataclasses.dataclass(frozen=True)
class Budget:
    limit: Floats
    price: Floats

    def use(self, sums: Sums) -> Any:
        return np.array([sums.cost])

    def toll(self, price: Any) -> Toll:
        return Toll(cost=price[0])

    def name(self, row: int) -> str:
        return "the budget"

    def excess(self, row: int, used: float) -> str:
        return f"the flow costs {used:.10g}, over the budget of {self.limit[0]:.10g}"


def shared_rows(problem: Problem, price: Floats) -> list[Rows]:
    """The rows of `Problem._row_limit`, at these prices."""
    limit, edges = problem._row_limit, len(problem.tail)
    named = len(limit) - len(problem.limits)
    rows: list[Rows] = [Capacities(problem, problem.capacity, price[:edges])]
    if problem.node_capacity is not None:
        rows.append(NodeCapacities(problem, problem.node_capacity, price[edges:named]))
    if problem.limits:
        rows.append(NamedLimits(problem, limit[named:], price[named:]))
    return rows


def row_name(problem: Problem, row: int) -> str:
    """What a message calls one of `Problem._row_limit`."""
    for rows in shared_rows(problem, problem._row_limit):
        if row < len(rows.limit):
            break
        row -= len(rows.limit)
    return problem._edge_name(row) if isinstance(rows, Capacities) else rows.name(row)


def total_toll(rows: Iterable[Rows], as_number: Callable[[Floats], Any] = np.asarray) -> Toll:
    tolls = [kind.toll(as_number(kind.price)) for kind in rows]
    return Toll(*(sum(parts[1:], parts[0]) for parts in zip(*tolls, strict=True)))


def rows_of(flow: Answer) -> list[Rows]:
    rows = shared_rows(flow.problem, flow._row_price)
    if flow.budget is not None:
        rows.append(Budget(np.array([flow.budget]), np.array([flow.budget_price])))
    return rows
