"""Whether the demand fits after one failure, with a given purchase. This runs on the workers."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._model.answer import Answer
from ..._model.paths import PathSet
from ..._model.problem import Problem
from ..._model.task import Objective, Task
from ..._solving import methods
from ..._solving.options import Options, Settings
from ..._solving.solve import answer
from ..._support.arrays import Floats
from ..._support.errors import Unbounded
from ..detour import displaced, part
from ..ecmp import congestion
from .cuts import Cut, cut_from
from .market import FIT, Case, Market


class Start(NamedTuple):
    """An earlier routing, with its loads and any prices."""

    paths: PathSet
    load: Floats
    price: Floats | None = None


class Outcome(NamedTuple):
    #: A routing of all demand, which may overload edges. None if some demand has no path.
    routing: Start | None
    #: If so, its paths only replace those of the intact routing that the failure breaks.
    is_detour: bool = False
    #: Whether it keeps to the limits that no purchase can raise.
    is_usable: bool = True
    #: None if the demand fits.
    cut: Cut | None = None


def trial(
    market: Market,
    added: Floats,
    case: Case,
    intact: Start | None,
    start: Start | None,
    options: Options,
) -> Outcome:
    """Tries a detour from the `intact` routing, if one is given, and then a solve from `start`."""
    problem, settings = market.problem, methods.settings_of(options)
    after = case.apply(market.upgraded(np.where(market.link_price == 0, np.inf, added)))
    if intact and not problem._has_side_limits:
        moved = displaced(intact.paths, intact.load, case.scenario.edges, after)
        spare = np.maximum(after.capacity * (1 + (FIT - 1) / 2) - moved.kept, 0.0)
        detour = _most(part(after, moved.commodities, moved.amounts, spare), settings, None)
        if detour and detour.value >= 1:
            paths = detour._paths.scaled(1 / detour.value)
            paths = paths._replace(commodity=moved.commodities[paths.commodity].astype(np.uint32))
            load = moved.kept + detour.edge_flow / detour.value
            return Outcome(Start(paths, load), is_detour=True)

    # The intact routing leaves the most room for detours if it is balanced.
    flow = _most(after, settings, start, enough=1.0 if case.scenario.edges else np.inf)
    outcome, price = Outcome(None), np.zeros(len(problem._row_limit))
    if flow:
        price = flow._row_price
    if flow and flow.value > 0:
        paths = flow._paths.scaled(1 / flow.value)
        routing = Start(paths, _core.edge_flow(paths, len(added)), price)
        if flow.value * FIT >= 1:
            return Outcome(routing)
        fixed = after.replace(capacity=np.where(market.sold, np.inf, after.capacity))
        outcome = Outcome(routing, is_usable=congestion(fixed, routing.load) <= FIT)
    reachable = Task(case.apply(market.open), Objective.CONCURRENT)
    unbought = (after.capacity == 0) & (reachable.problem.capacity > 0)
    return outcome._replace(cut=cut_from(problem, reachable, price, unbought))


def _most(
    problem: Problem, settings: Settings, start: Start | None, enough: float = 1.0
) -> Answer | None:
    """A flow of the most that fits, or of `enough`. None if some demand has no path."""
    task = Task(problem, Objective.CONCURRENT, enough=enough)
    if not problem._active.any():
        return Answer._of(task, PathSet.of(), method=settings.method, value=1, bound=np.inf)
    if len(task.instance.stranded()):
        return None
    if start and "warm_start" in methods.named(settings.method).serves[task.objective]:
        earlier = Answer._of(task, start.paths, method="", value=1, bound=1, edge_price=start.price)
        settings = settings.but(warm_start=earlier)
    try:
        return answer(task, settings)
    except Unbounded:
        fits = answer(task.asking(Objective.FEASIBLE), settings.but(warm_start=None))
        return dataclasses.replace(fits, bound=np.inf)
