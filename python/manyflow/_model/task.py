"""What a solver is asked: the problem and the objective."""

from __future__ import annotations

import dataclasses
import enum
from functools import cached_property
from typing import Any

from .. import _core
from .._support.arrays import Floats
from .._support.public import public
from .problem import Problem


@public("manyflow")
class Objective(enum.StrEnum):
    """What a flow was chosen for."""

    CONCURRENT = "concurrent"
    MIN_CONGESTION = "min-congestion"
    THROUGHPUT = "throughput"
    MIN_COST = "min-cost"
    MIN_COST_CONCURRENT = "min-cost-concurrent"
    MIN_COST_THROUGHPUT = "min-cost-throughput"
    FEASIBLE = "feasible"
    UNSPLITTABLE = "unsplittable"
    ECMP = "ecmp"
    EQUILIBRIUM = "equilibrium"
    MIN_DELAY = "min-delay"
    MAX_MIN_FAIR = "max-min-fair"
    PROPORTIONAL_FAIR = "proportional-fair"


COST_OBJECTIVES = (Objective.MIN_COST, Objective.MIN_COST_CONCURRENT, Objective.MIN_COST_THROUGHPUT)
CONGESTION_OBJECTIVES = (Objective.MIN_CONGESTION, Objective.UNSPLITTABLE, Objective.ECMP)
THROUGHPUT_OBJECTIVES = (Objective.THROUGHPUT, Objective.MIN_COST_THROUGHPUT)
DELAY_OBJECTIVES = (Objective.EQUILIBRIUM, Objective.MIN_DELAY)
FAIR_OBJECTIVES = (Objective.MAX_MIN_FAIR, Objective.PROPORTIONAL_FAIR)
#: Those that take weights, and route each commodity up to its demand, which may be infinite.
WEIGHTED_OBJECTIVES = THROUGHPUT_OBJECTIVES + FAIR_OBJECTIVES


@dataclasses.dataclass(frozen=True, eq=False)
class Task:
    """A problem with its objective. Hop limits and candidate paths are part of the problem."""

    problem: Problem
    objective: Objective
    #: For the throughput objectives: what a unit of each commodity is worth.
    weights: Floats | None = None
    #: For concurrent flow: the most that the flow may cost.
    budget: float | None = None
    #: For concurrent flow in a search that needs only a verdict: the value to stop at.
    enough: float | None = None

    @property
    def has_costs(self) -> bool:
        return self.objective in COST_OBJECTIVES or self.budget is not None

    @cached_property
    def instance(self) -> _core.Instance:
        problem = self.problem
        if self.objective in DELAY_OBJECTIVES and problem.delay is not None:
            return problem.replace(cost=problem.delay.time(problem, 0))._instance(costs=True)
        return problem._instance(costs=self.has_costs)

    def asking(self, objective: Objective, **changes: Any) -> Task:
        """The same task with another objective."""
        task = dataclasses.replace(self, objective=objective, **changes)
        timed = objective in DELAY_OBJECTIVES or self.objective in DELAY_OBJECTIVES
        if task.problem is self.problem and task.has_costs == self.has_costs and not timed:
            vars(task)["instance"] = self.instance
        return task
