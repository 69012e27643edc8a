"""`plan_capacity`: check the question, search, prove, wrap."""

from __future__ import annotations

import contextlib
import dataclasses
import sys
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from ..._model.answer import Status, relative_gap
from ..._model.explain import listing, no_path
from ..._model.max_length import from_graph
from ..._model.problem import as_problem
from ..._model.task import Objective, Task
from ..._solving import methods
from ..._solving.check import check_task
from ..._solving.options import Options, Settings
from ..._support.errors import Infeasible, warn
from ..._support.words import figure
from ..scenarios import INTACT, Scenario, scenarios_of, with_rules
from ..workers import checked_executor, counter, local_threads
from . import master
from .cuts import proved_bound, within_prices
from .market import Case, Market
from .result import Plan
from .search import Search


def plan_capacity(
    problem: Any,
    price: Any,
    failures: Any = None,
    *,
    demands: Any = None,
    module: Any = None,
    both_directions: bool = False,
    symmetric: bool = False,
    allow_cut_off: bool = False,
    executor: Any = None,
    **options: Unpack[Options],
) -> Plan:
    """The cheapest capacity to add so that all demand fits, intact and after each failure.

    The demand may be rerouted freely after a failure. What begins or ends at a failed node is lost.
    It needs the `lp` extra.

    >>> from manyflow import Problem
    >>> problem = Problem.from_arrays([0, 0], [1, 1], [4, 1], [0], [1], [3])
    >>> plan = plan_capacity(problem, price=10, failures="links")
    >>> round(plan.value, 3), plan.added.round(3)
    (20.0, array([0., 2.]))

    Args:
        problem: a `Problem`, or a networkx graph.
        demands: those of a graph.
        price: for a unit of capacity: one number, one for each edge, or the name of a column of
            `problem.edge_data`. It is infinite on an edge that cannot grow.
        failures: as for `manyflow.failures`. By default nothing fails.
        module: the capacity that is bought at a time, in any of the forms of `price`.
        both_directions: a directed link fails together with its opposite.
        symmetric: a directed link gains as much as its opposite, and each is paid for.
        allow_cut_off: where a failure leaves some demand with no path, plan for the rest.
        executor: a `concurrent.futures` executor or a Dask client, in place of the local cores.
        options: the solvers', but for `warm_start`. `tol` and `time_limit` are for the whole plan,
            and `threads` is how many solves run at once.

    Raises:
        Infeasible: naming a failure that no purchase can survive.
        NoFlowFound: if the time limit ends before any plan is known.
    """
    master.load()
    if options.get("max_length") is not None:
        options["max_length"] = from_graph(problem, options["max_length"])
    problem = as_problem(problem, demands)
    problem._refuse_products("a capacity plan")
    # The shortest paths, which some rules refer to, may use links that have yet to be bought.
    ruled, options = with_rules(Market.of(problem, price, module, symmetric).open, None, options)
    problem = ruled.replace(capacity=problem.capacity)
    settings, task = methods.settings_of(options), Task(problem, Objective.CONCURRENT)
    if settings.warm_start is not None:
        raise ValueError("a capacity plan cannot honour warm_start")
    if settings.method not in ("auto", "lp"):
        raise ValueError(f"method {settings.method!r} is too coarse for a plan; use 'auto' or 'lp'")
    methods.check_serves(task, settings)
    check_task(task, settings)
    market = Market.of(problem, price, module, symmetric)
    scenarios = scenarios_of(problem, failures, both_directions=both_directions)
    cases = _cases(market, [INTACT, *scenarios], allow_cut_off)
    with contextlib.ExitStack() as stack:
        each = options | {"threads": 1, "progress": False}
        if executor is None:
            executor, each["progress"] = stack.enter_context(local_threads(settings.threads))
        watch = stack.enter_context(contextlib.closing(_Watch(settings)))
        search = Search(market, cases, checked_executor(executor), settings, each, watch)
        best, short = search.run()

    prices = within_prices(market, search.prices())
    bound = proved_bound(market, cases, prices)
    plan = Plan._of(market, cases, best, prices, bound, short, search.rounds)
    if plan.gap <= settings.tol:
        plan = dataclasses.replace(plan, status=Status.OPTIMAL)
    plan.verify()
    if plan.status in (Status.TIME_LIMIT, Status.STALLED):
        why = "the time limit ended the search" if short == Status.TIME_LIMIT else "it stalled"
        warn(
            f"{why} at a gap of {plan.gap:.2g}, short of tol={settings.tol:g}; "
            "the plan is enough and the bound is true"
        )
    return plan


def _cases(market: Market, scenarios: Sequence[Scenario], allow_cut_off: bool) -> list[Case]:
    cases, unpriced = (
        [Case.of(market, scenario) for scenario in scenarios],
        np.zeros_like(market.price),
    )
    if len(cases[0].stranded):
        message = f"no purchase makes the demand fit: {no_path(market.open, cases[0].stranded)}"
        raise Infeasible(message, 0.0, unpriced)
    fatal = [index for index, case in enumerate(cases) if len(case.stranded)]
    if fatal and not allow_cut_off:
        first, names = cases[fatal[0]], listing(fatal, lambda at: str(cases[at].scenario.name))
        after = f"Without {first.scenario.name}, " if len(fatal) > 1 else "After it, "
        raise Infeasible(
            f"no purchase can survive the failure of {names}. {after}"
            f"{no_path(market.open, first.stranded)}. Add a link, or plan for the rest of the "
            "demand with allow_cut_off=True (--allow-cut-off)",
            0.0,
            unpriced,
        )
    return cases


class _Watch:
    """Shows the search as the `progress` option asks."""

    def __init__(self, settings: Settings) -> None:
        self._progress, self._round = settings.progress, 0
        shown = self._progress if isinstance(self._progress, bool | None) else False
        self._bar = counter(None, " solves", shown)

    def __call__(self, rounds: int, value: float, bound: float) -> None:
        gap = f"gap {relative_gap(value, bound):.2g}"
        self._bar.set_postfix_str(gap, refresh=False)
        self._bar.update()
        if callable(self._progress):
            self._progress(value, bound)
        elif self._progress == "log" and rounds > self._round:
            self._round = rounds
            line = f"round {rounds}  value {figure(value)}  bound {figure(bound)}  {gap}"
            print(line, file=sys.stderr)

    def close(self) -> None:
        self._bar.close()
