"""The linear program of a task, as NumPy arrays.

The columns are the flow variables of `routes`, then the objective's own: λ, the congestion, or an
amount for each commodity. The rows are a balance for each state, a capacity for each limited edge,
then the budget or the least throughput.
"""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ..._model.task import THROUGHPUT_OBJECTIVES, Objective, Task
from ..._support.arrays import Floats, Ints
from .routes import NONE, Routes, lay_out, unit_costs


@dataclasses.dataclass(frozen=True)
class LinearProgram:
    """Optimise objective·x, with 0 ≤ x ≤ upper and row_lower ≤ Ax ≤ row_upper."""

    maximize: bool
    objective: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    #: Column j of A has `value[start[j]:start[j + 1]]` in the rows `row[start[j]:start[j + 1]]`.
    start: Ints
    row: Ints
    value: Floats
    routes: Routes
    #: The edge of each capacity row.
    limited: Ints


def build(task: Task, *, least_throughput: float | None = None) -> LinearProgram:
    """The LP whose optimum is the task's value, in the task's own units.

    The cheapest flow at a given `least_throughput` is one LP too. The two-stage objectives are not.
    """
    problem, objective = task.problem, task.objective
    two_stage = (Objective.MIN_COST_CONCURRENT, Objective.MIN_COST_THROUGHPUT)
    if objective == Objective.UNSPLITTABLE or (objective in two_stage and least_throughput is None):
        raise ValueError(f"the objective '{objective}' is not a single linear program")
    routes = lay_out(task)
    demand = problem.demand[routes.commodities]
    cost = (
        unit_costs(routes.steps, problem.cost) if task.has_costs else np.zeros(len(routes.enters))
    )
    limited = np.flatnonzero(np.isfinite(problem.capacity) & (problem.capacity > 0))
    throughput = objective in THROUGHPUT_OBJECTIVES
    if not throughput and np.isinf(demand).any():
        raise ValueError("only the throughput objectives take an infinite demand")

    table = _Table()
    flows = table.add_columns(cost if task.budget is None else np.zeros(len(cost)))
    due = np.zeros(routes.states)
    if not throughput and objective != Objective.CONCURRENT:
        np.add.at(due, routes.sink, demand)
    table.add_rows(due, due)
    table.put(routes.enters, flows, 1.0)
    table.put(routes.leaves, flows, -1.0)
    capacity, congestion = problem.capacity[limited], objective == Objective.MIN_CONGESTION
    capacity_row = np.full(len(problem.tail), NONE)
    capacity_row[limited] = table.add_rows(-np.inf, capacity * (not congestion))
    table.put(capacity_row[routes.steps.edges], np.repeat(flows, routes.steps.hops), 1.0)

    if congestion:
        table.put(capacity_row[limited], table.add_columns([1.0]), -capacity)
    elif objective == Objective.CONCURRENT:
        taken = np.bincount(routes.sink, demand, routes.states)
        table.put(np.arange(routes.states), table.add_columns([1.0]), -taken)
    elif throughput:
        weight = np.ones(len(demand)) if task.weights is None else task.weights[routes.commodities]
        worth = weight * (least_throughput is None)
        amounts = table.add_columns(worth, np.where(weight > 0, demand, 0.0))
        table.put(routes.sink, amounts, -1.0)
        if least_throughput is not None:
            table.put(table.add_rows([least_throughput], np.inf), amounts, weight)
    if task.budget is not None:
        table.put(table.add_rows(-np.inf, [task.budget]), flows, cost)
    maximize = objective in (Objective.CONCURRENT, Objective.THROUGHPUT)
    start, row, value = table.matrix()
    return LinearProgram(maximize, *table.columns, *table.rows, start, row, value, routes, limited)


class _Table:
    """An LP under construction. Arguments broadcast against each other."""

    def __init__(self) -> None:
        #: (objective, upper) and (lower, upper).
        self.columns: tuple[Floats, Floats] = (np.empty(0), np.empty(0))
        self.rows: tuple[Floats, Floats] = (np.empty(0), np.empty(0))
        self._entries: list[list[Any]] = []

    def add_columns(self, objective: Any, upper: Any = np.inf) -> Ints:
        self.columns, added = _extended(self.columns, objective, upper)
        return added

    def add_rows(self, lower: Any, upper: Any) -> Ints:
        self.rows, added = _extended(self.rows, lower, upper)
        return added

    def put(self, row: Ints, column: Ints, value: Any) -> None:
        """Sets entries of the matrix, except zeros and those whose row is NONE."""
        arrays = np.broadcast_arrays(row, column, value)
        kept = (arrays[0] != NONE) & (arrays[2] != 0)
        self._entries.append([array[kept] for array in arrays])

    def matrix(self) -> tuple[Ints, Ints, Floats]:
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        order = np.argsort(column, kind="stable")
        start = np.append(0, np.cumsum(np.bincount(column, minlength=len(self.columns[0]))))
        return start, row[order], value[order]


def _extended(pair: tuple[Floats, Floats], *more: Any) -> tuple[tuple[Floats, Floats], Ints]:
    """Both arrays with more entries, and the indices of those."""
    first, second = map(np.append, pair, np.broadcast_arrays(*more))
    return (first, second), np.arange(len(pair[0]), len(first))
