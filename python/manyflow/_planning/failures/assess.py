"""The optimum after one link has failed, by the cheapest argument that proves it.

Taking a link away never helps, so the intact network's bound stays true. A failure is therefore
harmless as soon as any flow without the link reaches that bound. In order of cost:

1. The link carries nothing, and the intact flow will do.
2. The flow that it carried has no other path, and no solve is needed.
3. That flow alone can be rerouted through the capacity which all other flow leaves spare.
4. Otherwise the whole problem is solved again, starting from the intact flow.
"""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._model.answer import Answer, Status, proved_gap, relative_gap
from ..._model.paths import PathSet
from ..._model.problem import Problem
from ..._model.task import Objective, Task
from ..._model.verify import EXACT_FIT, least_distances
from ..._results.flow import Flow
from ..._solving import methods
from ..._solving.options import Options
from ..._solving.solve import answer, solve
from ..._support.arrays import Floats, Ints
from ..._support.errors import Infeasible, NoFlowFound

#: The objectives whose value alone says how much harm is done, and 1 where a higher one is worse.
OBJECTIVES = {
    Objective.CONCURRENT: -1,
    Objective.MIN_CONGESTION: 1,
    Objective.THROUGHPUT: -1,
    Objective.MIN_COST: 1,
}

# The share of the tolerance that the intact solve may use. The rest is room for rerouting.
_INTACT_SHARE = 0.25
# Rounding error keeps a solve from going much below this gap.
_FINEST_GAP = 1e-8

#: The edges that fail together.
Link = tuple[int, ...]


class Failure(NamedTuple):
    """The optimum without `edges` lies between `value` and `bound`."""

    edges: Link
    value: float
    bound: float
    #: A `Status`, or "disconnected", "infeasible" or "error".
    status: str
    #: The demand that is left with no path.
    cut_off: float = 0.0
    #: If the demand must all be routed and cannot be, the share of it that fits.
    fraction: float = 1.0
    #: Why the status is "error".
    message: str = ""


@dataclasses.dataclass(frozen=True, eq=False)
class Study:
    """The flow on the intact network, and the options for the solve after each failure.

    Each solve makes its own settings from them, and so has the whole time limit.
    """

    intact: Flow
    options: Options

    @classmethod
    def of(cls, task: Task, options: Options) -> Study:
        """Solves the intact network. Hop limits and candidate paths must be part of the task."""
        settings = methods.settings_of(options)
        tol = min(settings.tol, max(settings.tol * _INTACT_SHARE, _FINEST_GAP))
        intact = solve(task, options | {"tol": tol} if settings.method == "auto" else options)
        return cls(intact, options | {"tol": settings.tol, "progress": False})

    @property
    def tol(self) -> float:
        return methods.settings_of(self.options).tol

    def assess(self, link: Link) -> Failure:
        intact, problem = self.intact, self.intact.problem
        if not intact.edge_flow[list(link)].any():
            return Failure(link, intact.value, intact.bound, intact.status)
        capacity = problem.capacity.copy()
        capacity[list(link)] = 0
        displaced = _through(intact._paths, link)
        amounts = displaced.routed(len(problem.source))
        commodities = np.flatnonzero(amounts)
        part = _part(problem, commodities, capacity)
        distance = least_distances(Task(part, Objective.FEASIBLE), np.zeros(len(capacity)), 0.0, 1)
        cut_off = float(part.demand[np.isinf(distance)].sum())
        if cut_off and intact.objective != Objective.THROUGHPUT:
            worst = 0.0 if intact.objective == Objective.CONCURRENT else math.inf
            return Failure(link, worst, worst, "disconnected", cut_off, 0.0)
        value = None if cut_off else self._rerouted(part, displaced, amounts[commodities])
        if value is not None:
            return Failure(link, value, intact.bound, Status.OPTIMAL)
        try:
            flow = self._solved(problem.replace(capacity=capacity))
        except Infeasible as error:
            return Failure(link, math.inf, math.inf, "infeasible", fraction=error.fraction)
        return Failure(link, flow.value, flow.bound, flow.status, cut_off)

    def damage(self, failure: Failure) -> float:
        """How much worse the value is, in its own units. Within the tolerance, it is zero."""
        harm = OBJECTIVES[self.intact.objective] * (failure.value - self.intact.value)
        if math.isnan(failure.value):
            return math.nan
        return max(harm, 0.0) if relative_gap(failure.value, self.intact.value) > self.tol else 0.0

    def ranked(self, failures: list[Failure]) -> list[Failure]:
        """The worst first, and before them any that could not be solved."""

        def rank(failure: Failure) -> tuple[float, float, float, Link]:
            if failure.status == "error":
                return -math.inf, -math.inf, 0.0, failure.edges
            return -self.damage(failure), failure.fraction, -failure.cut_off, failure.edges

        return sorted(failures, key=rank)

    def _rerouted(self, part: Problem, displaced: PathSet, amounts: Floats) -> float | None:
        """The value once the displaced flow is on other paths, if that is within the tolerance.

        Edges may be overloaded by what is left of the tolerance, since scaling the whole flow down
        mends that. Where cost counts, a detour changes more than the loads, so none is tried.
        """
        intact, settings = self.intact, methods.settings_of(self.options)
        room = self.tol - intact.gap
        costs = intact.objective == Objective.MIN_COST or intact.budget is not None
        if costs or room <= 0 or settings.method != "auto" or intact.value == 0:
            return None
        congestion = intact.objective == Objective.MIN_CONGESTION
        limit = part.capacity * (intact.value if congestion else 1.0)
        moved = _core.edge_flow(displaced, len(limit))
        kept = np.where(limit > 0, np.maximum(intact.edge_flow - moved, 0.0), 0.0)
        spare = part.replace(capacity=np.maximum(limit * (1 + room) - kept, 0.0), demand=amounts)

        def give_up_early(share: float, most: float) -> None:
            if callable(settings.progress):
                settings.progress(share, most)
            if most < 1 - EXACT_FIT:
                raise NoFlowFound

        try:
            detour = answer(Task(spare, Objective.FEASIBLE), settings.but(progress=give_up_early))
        except (Infeasible, NoFlowFound):
            return None
        load = kept + detour.edge_flow
        overload = float(np.max(load[load > 0] / limit[load > 0], initial=1.0))
        value = intact.value * overload if congestion else intact.value / overload
        return value if proved_gap(intact.objective, value, intact.bound) <= self.tol else None

    def _solved(self, problem: Problem) -> Answer:
        intact, settings = self.intact, methods.settings_of(self.options)
        task = Task(problem, intact.objective, intact.weights, intact.budget)
        served = Objective.CONCURRENT if task.objective == Objective.MIN_CONGESTION else None
        if "warm_start" in methods.named(settings.method).serves[served or task.objective]:
            settings = settings.but(warm_start=intact)
        return answer(task, settings)


def _through(paths: PathSet, link: Link) -> PathSet:
    steps = np.concatenate([np.flatnonzero(paths.edges == edge) for edge in link])
    chosen = np.zeros(len(paths.amount), dtype=bool)
    chosen[np.searchsorted(paths.start, steps, "right") - 1] = True
    return paths.take(np.flatnonzero(chosen))


def _part(problem: Problem, commodities: Ints, capacity: Floats) -> Problem:
    """The problem of just these commodities, given in rising order, with no costs."""
    candidates = problem._candidates
    if candidates is not None:
        candidates = candidates.take(np.flatnonzero(np.isin(candidates.commodity, commodities)))
        renumbered = np.searchsorted(commodities, candidates.commodity).astype(np.uint32)
        candidates = candidates._replace(commodity=renumbered)
    return dataclasses.replace(
        problem,
        capacity=capacity,
        cost=np.zeros(len(capacity)),
        source=problem.source[commodities],
        target=problem.target[commodities],
        demand=problem.demand[commodities],
        max_hops=None if problem.max_hops is None else problem.max_hops[commodities],
        _candidates=candidates,
    )
