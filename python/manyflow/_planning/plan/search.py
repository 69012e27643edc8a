"""Benders' decomposition, with the in-out separation of Ben-Ameur and Neto.

The master's purchase is too small, and the best plan so far is too large. Each round tries a point
between them. A failure that does not fit there gives a cut, which raises the bound. If all fit,
the point is a cheaper plan.

Little is solved in most rounds. The failures that gave cuts last time go first, and the others are
tried only once those fit. A failure whose last routing still fits needs no solve, and most others
need only a detour from the intact routing.
"""

from __future__ import annotations

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, Executor
from typing import NamedTuple

import numpy as np

from ..._model.answer import Status, prices_by_kind, relative_gap
from ..._model.explain import listing, priced_rows
from ..._model.paths import PathSet
from ..._model.verify import volume
from ..._solving.options import Options, Settings
from ..._support.arrays import Floats, dot
from ..._support.errors import Infeasible, NoFlowFound
from ..workers import AHEAD_ON_EXECUTOR, as_finished
from .cuts import Cut, Prices
from .market import FIT, Case, Market
from .master import Master
from .trial import Outcome, Start, trial

# How far from the master's purchase towards the best plan each round looks. Nearer gives a larger
# gain where all fits; farther gives deeper cuts.
_STEP = 0.25
# The share of that step which is spread evenly over the links. It keeps them all open, so that
# each gets a price; more loses sight of the best plan.
_SPREAD = 0.5
# The rounds for the intact network alone. They are cheap, but failures undo much of their work.
_INTACT_ROUNDS = 15
# A solve's gap may cost this share of the plan's: less gives better cuts, more gives quicker ones.
_ACCURACY = 0.1
_LOOSEST_GAP = 1e-2
_FINEST_GAP = 1e-8
# The gap of a solve that must tell whether the demand fits exactly.
_DECIDING_GAP = (FIT - 1) / 4
# The rounds spent, once the gap is within the tolerance, on the master's own purchase. If that
# fits, the plan is exact, with no crumbs of capacity on other links.
_POLISH_ROUNDS = 20
# The rounds that choose modules freely. Later ones only add to the last choice, and so soon end.
_FREE_ROUNDS = 8
_MODULE_ROUNDS = 32


class Routing(NamedTuple):
    """The paths of `base` that a failure leaves whole, and those of `detour`."""

    base: PathSet
    detour: PathSet


class _Witness(NamedTuple):
    routing: Routing
    #: Its loads, where they are over the capacity that there is already.
    over: Prices


class Candidate(NamedTuple):
    """A purchase, and a routing for each case that fits it."""

    added: Floats
    cost: float
    routings: tuple[Routing, ...]


class _OutOfTime(Exception):
    pass


@dataclasses.dataclass
class Search:
    """The first of the `cases` is the intact network."""

    market: Market
    cases: Sequence[Case]
    executor: Executor
    settings: Settings
    #: For each solve.
    options: Options
    #: Called after each solve, with the cost of the best plan and the bound.
    report: Callable[[int, float, float], None]

    def __post_init__(self) -> None:
        self.master = Master(self.market)
        self.best: Candidate | None = None
        self.rounds = 0
        self.least, self.weights = self.master.cheapest()
        self._witnesses: dict[int, _Witness] = {}
        self._starts: dict[int, Start] = {}
        self._short = [0]

    def run(self) -> tuple[Candidate, Status]:
        """The best plan, and what to call it if its gap is over the tolerance."""
        short = Status.TIME_LIMIT
        with contextlib.suppress(_OutOfTime):
            short = self._converge()
            if self.market.module is None:
                self._polish()
            else:
                self._choose_modules()
                short = Status.HEURISTIC
        if self.best is None:
            raise NoFlowFound("the time limit ended before any plan was known; allow more time")
        return self._in_modules(self.best), short

    @property
    def bound(self) -> float:
        return self.market.cost(self.least)

    def prices(self) -> dict[int, Prices]:
        """The lengths for each case that prove the bound."""
        sums: dict[int, Floats] = {}
        for (case, cut, _), weight in zip(self.master.rows, self.weights, strict=False):
            if weight > 0:
                sums[case] = sums.get(case, 0.0) + weight * cut.prices.dense(self.market.problem)
        return {case: Prices.of(price) for case, price in sorted(sums.items())}

    def _gap(self) -> float:
        return relative_gap(self.best.cost, self.bound) if self.best else 1.0

    def _converge(self) -> Status:
        market, accuracy, paid = self.market, _ACCURACY, self.master.paid
        even = paid / (market.cost(paid.astype(np.float64)) or 1.0)
        self._round(self.least, _LOOSEST_GAP)
        inner = self._enough()
        while self._gap() > self.settings.tol * (1 - 1e-3):
            inner = self.best.added if self.best else min(inner, self._enough(), key=market.cost)
            before = max(market.cost(inner) - self.bound, 0.0)
            step = (1 - _SPREAD) * (inner - self.least) + _SPREAD * before * even
            added = self.least + _STEP * step
            if not self.best and self.rounds >= _INTACT_ROUNDS:
                added, self._short = inner, []
            held = market.cost(np.where(paid, market.problem.capacity + added, 0.0))
            tol = accuracy * before / held if held else 0.0
            known = self.best is not None
            found = self._round(added, min(max(tol, _FINEST_GAP), _LOOSEST_GAP))
            if known and self.best and not found and self.best.cost - self.bound > 0.9 * before:
                if tol < _FINEST_GAP:
                    break
                accuracy /= 10
        return Status.STALLED

    def _polish(self) -> None:
        for _ in range(_POLISH_ROUNDS):
            if self._gap() <= _FINEST_GAP or not self._round(self.least, _DECIDING_GAP):
                break

    def _choose_modules(self) -> None:
        assert self.best is not None
        self.best, least = self._in_modules(self.best), np.zeros(len(self.least))
        for count in range(1, _MODULE_ROUNDS):
            seconds = self.settings.seconds_left()
            added = self.master.cheapest_modules(least, self.best.added, seconds)
            if self.market.cost(added) >= self.best.cost and not least.any():
                break
            if not self._round(added, _DECIDING_GAP, in_modules=True):
                break
            least = added if count >= _FREE_ROUNDS else least

    def _in_modules(self, plan: Candidate) -> Candidate:
        if self.market.module is None:
            return plan
        bought = plan.added > 0
        load = np.where(bought, self.market.problem.capacity + plan.added, 0.0)
        added = self.market.modules_for(load)
        return Candidate(added, self.market.cost(added), plan.routings)

    def _round(self, added: Floats, tol: float, *, in_modules: bool = False) -> bool:
        """Tries a purchase, and returns whether it gave a cut that the master's does not meet."""
        self.rounds += 1
        aim = added if in_modules else self.least
        tried = self._short
        self._short = self._try(tried, added, tol, aim)
        self._complete(tried)
        if not self._short:
            others = sorted(set(range(len(self.cases))) - set(tried))
            self._short = self._try(others, added, tol, aim)
            self._complete(others)
        self.least, self.weights = self.master.cheapest()
        if len(self._witnesses) == len(self.cases):
            routings = tuple(self._witnesses[case].routing for case in range(len(self.cases)))
            added = self.market.modules_for(self._peak()) if in_modules else self._enough()
            if self.best is None or self.market.cost(added) < self.best.cost:
                self.best = Candidate(added, self.market.cost(added), routings)
        self._report()
        return bool(self._short)

    def _complete(self, cases: Iterable[int]) -> None:
        """Finds a routing, with all that can be bought, for each case that has none."""
        missing = [case for case in cases if case not in self._witnesses]
        ample = np.where(self.market.sold, self.market.open.capacity, 0.0)
        cuts = self._solve(missing, ample, _DECIDING_GAP)
        failed = [case for case in missing if case not in self._witnesses]
        if proved := [case for case in failed if self._is_broken(cuts[case], ample)]:
            raise _beyond_help(self.market, self.cases, proved, cuts[proved[0]])
        if failed:
            raise NoFlowFound(
                "a solve stalled before it could tell whether any purchase is enough "
                f"{_when(self.cases, failed)}"
            )

    def _try(self, cases: Iterable[int], added: Floats, tol: float, aim: Floats) -> list[int]:
        """The cases that give a cut which `aim` does not meet. The master gets those cuts."""
        room = self._room(added)
        cuts = self._solve([case for case in cases if not self._fits(case, room)], added, tol)
        short = sorted(case for case, cut in cuts.items() if self._is_broken(cut, aim))
        if hopeless := [case for case in short if not self.master.add(case, cuts[case])]:
            raise _beyond_help(self.market, self.cases, hopeless, cuts[hopeless[0]])
        return short

    def _is_broken(self, cut: Cut, added: Floats) -> bool:
        problem = self.market.problem
        price = cut.prices.dense(problem)
        gained = dot(price[: len(added)], added)
        return gained + _FINEST_GAP * (gained + volume(problem, price)) < cut.shortfall

    def _room(self, added: Floats) -> Floats:
        free = self.market.link_price == 0
        return np.where(free, math.inf, (self.market.problem.capacity + added) * FIT)

    def _fits(self, case: int, room: Floats) -> bool:
        witness = self._witnesses.get(case)
        return witness is not None and bool(np.all(witness.over.price <= room[witness.over.rows]))

    def _solve(self, cases: list[int], added: Floats, tol: float) -> dict[int, Cut]:
        """Keeps each case's routing, and returns the cuts of those that do not fit."""
        if cases[:1] == [0] and len(cases) > 1:
            return self._solve([0], added, tol) | self._solve(cases[1:], added, tol)
        intact, cuts = self._starts.get(0), {}
        room = self._room(added)
        base = intact if intact and np.all(intact.load <= room) and self._fits(0, room) else None

        def call(case: int) -> tuple[object, ...]:
            if not (seconds := self.settings.seconds_left()):
                raise _OutOfTime
            options = self.options | {"tol": tol, "time_limit": seconds}
            detour = None if case in self._starts else base
            start = self._starts.get(case, intact)
            return self.market, added, self.cases[case], detour, start, options

        outcomes = as_finished(self.executor, trial, map(call, cases), AHEAD_ON_EXECUTOR)
        with contextlib.closing(outcomes):
            for index, outcome in outcomes:
                if isinstance(outcome, NoFlowFound) and not self.settings.seconds_left():
                    raise _OutOfTime
                if isinstance(outcome, CancelledError):
                    raise ConnectionError("the executor has gone away, or cancelled the work")
                if not isinstance(outcome, Outcome):
                    raise outcome
                self._keep(cases[index], outcome, base)
                if outcome.cut:
                    cuts[cases[index]] = outcome.cut
                self._report()
        if cases and not self.settings.seconds_left():
            raise _OutOfTime
        return cuts

    def _keep(self, case: int, outcome: Outcome, base: Start | None) -> None:
        if (found := outcome.routing) is None:
            return
        if base and outcome.is_detour:
            routing = Routing(base.paths, found.paths)
        else:
            routing, self._starts[case] = Routing(found.paths, PathSet.of()), found
        if outcome.is_usable:
            over = self.market.sold & (found.load > self.market.problem.capacity)
            self._witnesses[case] = _Witness(routing, Prices.of(np.where(over, found.load, 0.0)))

    def _peak(self) -> Floats:
        peak = np.zeros(len(self.least))
        for _, (edges, load) in self._witnesses.values():
            peak[edges] = np.maximum(peak[edges], load)
        return peak

    def _enough(self) -> Floats:
        return self.market.enough_for(self._peak(), self.least)

    def _report(self) -> None:
        self.report(self.rounds, self.best.cost if self.best else math.nan, self.bound)


def _when(cases: Sequence[Case], failed: list[int]) -> str:
    names = listing(failed, lambda case: str(cases[case].scenario.name))
    return f"after the failure of {names}" if failed[0] else "with no failure"


def _beyond_help(market: Market, cases: Sequence[Case], failed: list[int], cut: Cut) -> Exception:
    price = cut.prices.dense(market.problem)
    when = _when(cases, failed)
    return Infeasible(
        f"no purchase makes the demand fit {when}: the bottleneck is "
        f"{priced_rows(market.problem, price)}, which cannot be raised",
        0.0,
        **prices_by_kind(market.problem, price),
    )
