"""The optimum after one failure, by the cheapest argument that proves it.

Taking links away never helps, so the intact network's bound stays true, unless demand is lost with
a node. A failure is therefore harmless as soon as any flow without the links reaches that bound. In
order of cost:

1. Some demand has no path left, and no solve is needed.
2. The links carry nothing, and the intact flow will do.
3. Their flow alone can be rerouted through the capacity which all other flow leaves spare.
4. Otherwise the whole problem is solved again, starting from the intact flow.

Under ECMP there is nothing to choose, and the loads are worked out again.
"""

from __future__ import annotations

import dataclasses
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._model.answer import Answer, Status, proved_gap, relative_gap
from ..._model.ecmp import equal_splits
from ..._model.problem import Problem
from ..._model.task import Objective, Task
from ..._model.tolerance import EXACT_FIT
from ..._results.flow import Flow
from ..._solving import methods
from ..._solving.options import Options
from ..._solving.solve import answer, solve
from ..._support.arrays import Floats
from ..._support.errors import Infeasible, NoFlowFound, Unbounded
from ..detour import displaced, part
from ..ecmp import congestion, ecmp_flow
from ..scenarios import INTACT, Scenario

#: The objectives whose value alone says how much harm is done, and 1 where a higher one is worse.
OBJECTIVES = {
    Objective.CONCURRENT: -1,
    Objective.MIN_CONGESTION: 1,
    Objective.THROUGHPUT: -1,
    Objective.MIN_COST: 1,
    Objective.ECMP: 1,
}
#: The status of a failure under ECMP, whose value is exact.
ROUTED = "routed"

# The share of the tolerance that the intact solve may use. The rest is room for rerouting.
_INTACT_SHARE = 0.25
# Rounding error keeps a solve from going much below this gap.
_FINEST_GAP = 1e-8


class Outcome(NamedTuple):
    """`Failure` explains the fields."""

    value: float
    bound: float
    status: str
    cut_off: float = 0.0
    fraction: float = 1.0
    message: str = ""
    #: As `Study.loads` gives them, if they came with the value.
    load: Floats | None = None


@dataclasses.dataclass(frozen=True, eq=False)
class Study:
    """The flow on the intact network, and the options for the solve after each failure.

    Each solve makes its own settings from them, and so has the whole time limit.
    """

    intact: Flow
    options: Options

    @classmethod
    def of(cls, task: Task, options: Options) -> Study:
        """Solves the intact network. The rules on paths must be part of the task."""
        settings = methods.settings_of(options)
        tol = min(settings.tol, max(settings.tol * _INTACT_SHARE, _FINEST_GAP))
        if task.objective == Objective.ECMP:
            intact = ecmp_flow(task.problem, **options)
        else:
            intact = solve(task, options | {"tol": tol} if settings.method == "auto" else options)
        return cls(intact, options | {"tol": settings.tol, "progress": False, "warm_start": None})

    @property
    def tol(self) -> float:
        return methods.settings_of(self.options).tol

    @cached_property
    def problem(self) -> Problem:
        """Throughput serves whom it can, so a failure is not blamed for who never had a path."""
        problem = self.intact.problem
        throughput = self.intact.objective == Objective.THROUGHPUT
        return INTACT.connected(problem)[0] if throughput else problem

    def assess(self, scenario: Scenario) -> Outcome:
        intact, problem = self.intact, self.problem
        whole = not scenario.lost(problem) and not (scenario.nodes and problem.products)
        if intact.objective == Objective.ECMP:
            return self._split_equally(scenario.apply(problem))
        rest, cut_off = scenario.connected(problem)
        if cut_off and intact.objective != Objective.THROUGHPUT:
            worst = 0.0 if intact.objective == Objective.CONCURRENT else math.inf
            return Outcome(worst, worst, "disconnected", cut_off, 0.0)
        if whole and not intact.edge_flow[list(scenario.edges)].any():
            return self._outcome(intact)._replace(cut_off=cut_off)
        if whole and not cut_off and (rerouted := self._rerouted(rest, scenario)):
            return rerouted
        return self.solved(rest, warm=True)._replace(cut_off=cut_off)

    def solved(self, problem: Problem, *, warm: bool) -> Outcome:
        intact = self.intact
        try:
            task = Task(problem, intact.objective, intact.weights, intact.budget)
            return self._outcome(self._answer(task, warm=warm))
        except Infeasible as error:
            return Outcome(math.inf, math.inf, "infeasible", fraction=error.fraction)
        except Unbounded:
            endless = OBJECTIVES[intact.objective] * -math.inf
            return Outcome(endless, endless, "unbounded")

    def loads(self, scenario: Scenario) -> Floats:
        """The loads of the demand as it is given. If it does not fit, they are those at the least
        congestion of all that has a path."""
        load = self.assess(scenario).load
        if load is not None:
            return load
        rest, _ = scenario.connected(self.intact.problem)
        return self._answer(Task(rest, Objective.MIN_CONGESTION), warm=True).edge_flow

    def damage(self, value: float) -> float:
        """How much worse a value is, in its own units. Within the tolerance, it is zero."""
        if math.isnan(value):
            return math.nan
        harm = OBJECTIVES[self.intact.objective] * (value - self.intact.value)
        return max(harm, 0.0) if relative_gap(value, self.intact.value) > self.tol else 0.0

    def _outcome(self, flow: Answer) -> Outcome:
        scale = to_demand(flow)
        load = None if scale is None else flow.edge_flow * scale
        return Outcome(flow.value, flow.bound, flow.status, load=load)

    def _split_equally(self, after: Problem) -> Outcome:
        load, stranded, _ = equal_splits(after, "loads", 1)
        if len(stranded):
            cut_off = float(after.demand[stranded].sum())
            return Outcome(math.inf, math.inf, "disconnected", cut_off, 0.0, load=load)
        value = congestion(after, load)
        return Outcome(value, value, ROUTED, load=load)

    def _rerouted(self, after: Problem, scenario: Scenario) -> Outcome | None:
        """The value once the displaced flow is on other paths, if that is within the tolerance.

        Edges may be overloaded by what is left of the tolerance, since scaling the whole flow down
        mends that. Where cost or other limits count, a detour changes more than the edges' loads,
        so none is tried.
        """
        intact, settings = self.intact, methods.settings_of(self.options)
        room = self.tol - intact.gap
        costs = intact.objective == Objective.MIN_COST or intact.budget is not None
        plain = not (costs or after._has_side_limits or after.products is not None)
        if not plain or room <= 0 or settings.method != "auto" or not 0 < intact.value < math.inf:
            return None
        congested = intact.objective == Objective.MIN_CONGESTION
        limit = after.capacity * (intact.value if congested else 1.0)
        moved = displaced(intact._paths, intact.edge_flow, scenario.edges, after)
        spare = np.maximum(limit * (1 + room) - moved.kept, 0.0)

        def give_up_early(share: float, most: float) -> None:
            if callable(settings.progress):
                settings.progress(share, most)
            if most < 1 - EXACT_FIT:
                raise NoFlowFound

        task = Task(part(after, moved.commodities, moved.amounts, spare), Objective.FEASIBLE)
        try:
            load = moved.kept + answer(task, settings.but(progress=give_up_early)).edge_flow
        except (Infeasible, NoFlowFound):
            return None
        overload = float(np.max(load[load > 0] / limit[load > 0], initial=1.0))
        value = intact.value * overload if congested else intact.value / overload
        if proved_gap(intact.objective, value, intact.bound) > self.tol:
            return None
        scale = 1 / overload if intact.objective == Objective.THROUGHPUT else to_demand(intact)
        return Outcome(value, intact.bound, Status.OPTIMAL, load=load * (scale or 1.0))

    def _answer(self, task: Task, *, warm: bool) -> Answer:
        settings = methods.settings_of(self.options)
        served = Objective.CONCURRENT if task.objective == Objective.MIN_CONGESTION else None
        honoured = methods.named(settings.method).serves.get(served or task.objective, ())
        if warm and "warm_start" in honoured:
            settings = settings.but(warm_start=self.intact)
        return answer(task, settings)


def to_demand(flow: Answer) -> float | None:
    """What turns a flow's loads into those of the demand as it is given, if anything does."""
    if flow.objective != Objective.CONCURRENT:
        return 1.0
    return 1 / flow.value if flow.value > 0 else None
