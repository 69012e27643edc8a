"""The linear program of a task, as NumPy arrays.

The columns are the flow variables of `routes`, then the objective's own: λ, the congestion, or an
amount for each commodity. The rows are a balance for each state, a capacity for each limited edge
and side limit, then the budget or the least throughput.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ..._model.entries import Entries
from ..._model.task import THROUGHPUT_OBJECTIVES, Objective, Task
from ..._support.arrays import Ints
from .routes import NONE, Routes, lay_out, unit_costs
from .table import LinearProgram, Table, matches


@dataclasses.dataclass(frozen=True)
class PairProgram(LinearProgram):
    routes: Routes
    #: Which of `Problem._row_limit` each row after the balances is.
    limited: Ints


def build(task: Task, *, least_throughput: float | None = None) -> PairProgram:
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
    limit = problem._row_limit
    limited = np.flatnonzero(np.isfinite(limit) & (limit > 0))
    throughput = objective in THROUGHPUT_OBJECTIVES
    if not throughput and np.isinf(demand).any():
        raise ValueError("only the throughput objectives take an infinite demand")

    table = Table()
    flows = table.add_columns(cost if task.budget is None else np.zeros(len(cost)))
    due = np.zeros(routes.states)
    if not throughput and objective != Objective.CONCURRENT:
        np.add.at(due, routes.sink, demand)
    table.add_rows(due, due)
    table.put(routes.enters, flows, 1.0)
    table.put(routes.leaves, flows, -1.0)
    capacity, congestion = limit[limited], objective == Objective.MIN_CONGESTION
    capacity_row = np.full(len(limit), NONE)
    capacity_row[limited] = table.add_rows(-np.inf, capacity * (not congestion))
    table.put(capacity_row[routes.steps.edges], np.repeat(flows, routes.steps.hops), 1.0)

    ends = _put_side_limits(table, task, routes, capacity_row[len(problem.tail) :])
    if objective in (Objective.MIN_COST, Objective.FEASIBLE, Objective.MIN_CONGESTION):
        table.lower_rows(ends.row, ends.value * demand[ends.column])

    if congestion:
        table.put(capacity_row[limited], table.add_columns([1.0]), -capacity)
    elif objective == Objective.CONCURRENT:
        taken = np.bincount(routes.sink, demand, routes.states)
        table.put(np.arange(routes.states), multiple := table.add_columns([1.0]), -taken)
        table.put(ends.row, multiple, ends.value * demand[ends.column])
    elif throughput:
        weight = np.ones(len(demand)) if task.weights is None else task.weights[routes.commodities]
        worth = weight * (least_throughput is None)
        amounts = table.add_columns(worth, np.where(weight > 0, demand, 0.0))
        table.put(routes.sink, amounts, -1.0)
        table.put(ends.row, amounts[ends.column], ends.value)
        if least_throughput is not None:
            table.put(table.add_rows([least_throughput], np.inf), amounts, weight)
    if task.budget is not None:
        table.put(table.add_rows(-np.inf, [task.budget]), flows, cost)
    maximize = objective in (Objective.CONCURRENT, Objective.THROUGHPUT)
    return PairProgram(**vars(table.program(maximize)), routes=routes, limited=limited)


def _put_side_limits(table: Table, task: Task, routes: Routes, row: Ints) -> Entries:
    """Enters what the flow variables use, and returns the same for `routes.commodities`."""
    if (sides := task.problem._side_rows()) is None:
        return Entries.of([])
    _, of_edges, of_ends = sides
    variable = np.repeat(np.arange(len(routes.enters)), routes.steps.hops)
    entry, step = matches(of_edges.column, routes.steps.edges)
    table.put(row[of_edges.row[entry]], variable[step], of_edges.value[entry])
    entry, position = matches(of_ends.column, routes.commodities)
    return Entries(position, row[of_ends.row[entry]], of_ends.value[entry])
