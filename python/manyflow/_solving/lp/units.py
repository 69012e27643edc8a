"""Units in which a task suits a solver with absolute tolerances.

Each is a power of two, so that converting loses nothing.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ..._model.task import Objective, Task
from ..._support.arrays import Floats
from .repair import weights

# The total flow is at most this many units, so that its rounding stays below the tolerance.
_MOST_UNITS = 1e5


@dataclasses.dataclass(frozen=True)
class Units:
    flow: float
    #: Differs from `flow` for concurrent flow, so that λ is near 1.
    demand: float
    cost: float
    weight: float

    @classmethod
    def of(cls, task: Task, amount: Floats) -> Units:
        """`amount` is roughly what each commodity will route."""
        problem, amount = task.problem, amount[amount > 0]
        least = min(amount.min(), problem.capacity[problem.capacity > 0].min())
        flow = demand = _typical(np.array([max(least, amount.sum() / _MOST_UNITS)]))
        if task.objective == Objective.CONCURRENT:
            demand *= _typical(problem.demand[problem._active]) / _typical(amount)
        return cls(flow, demand, _typical(problem.cost), _typical(weights(task)))

    def apply(self, task: Task) -> Task:
        problem, nodes = task.problem, task.problem.node_capacity
        problem = problem.replace(
            capacity=problem.capacity / self.flow,
            node_capacity=None if nodes is None else nodes / self.flow,
            limits={name: (use, most / self.flow) for name, (use, most) in problem.limits.items()},
            demand=problem.demand / self.demand,
            cost=problem.cost / self.cost,
        )
        budget = None if task.budget is None else task.budget / self.flow / self.cost
        return Task(problem, task.objective, weights(task) / self.weight, budget)


def _typical(values: Floats) -> float:
    """The power of two nearest to the geometric mean of the positive values."""
    positive = values[values > 0]
    return math.ldexp(1.0, round(float(np.log2(positive).mean()))) if len(positive) else 1.0
