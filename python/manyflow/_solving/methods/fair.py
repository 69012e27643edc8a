"""Fair shares on the engine. Proportional fairness is one run, and max-min a few.

Any edge prices give a *cut*: no flow has Σ routed·distance over Σ capacity·price. Under a few cuts
alone, max-min shares are found by raising them all together. If those shares can be routed, they
are max-min for the network too, and the cuts that stopped them are the proof. If they cannot, the
prices of their concurrent flow are a cut that they break.
"""

from __future__ import annotations

import dataclasses
import heapq
import math
import time
from typing import NamedTuple

import numpy as np

from ..._model import fair
from ..._model.answer import Answer, Status
from ..._model.task import Objective, Task
from ..._model.verify import proved_bound, valid_prices, volume
from ..._support.arrays import Bools, Floats, Ints, dot
from ..options import Settings
from ..progress import Progress
from ..unlimited import unlimited_routing
from .delay import Run

# The gap to which a cut is sought. Less gives cleaner cuts, so fewer and longer runs.
_SEARCH_GAP = 1e-4
# An overload may all belong to one commodity, so the last run keeps it to this share of `tol`.
_LAST_GAP = 0.01
# A cut that is broken by less than this share of that is mostly noise.
_IGNORED = 0.3
# Each run that settles nothing is followed by one with this share of its gap, down to rounding.
_TIGHTER = 0.01
_ROUNDING = 1e-11
# Prices and distances under such a share of the greatest are left out of a cut, since even the
# least would stop a share. The first that leaves the cut broken is taken.
_NOISES = (1e-2, 1e-4, 1e-6, 1e-9)
# The levels that a first trial takes in, and the share of them that is kept after a broken cut.
_FIRST_LEVELS = 64.0
_NARROWER = 0.8


def proportional(run: Run, task: Task, settings: Settings) -> Answer:
    return run(task, settings, proportional=fair.weights_of(task))


class _Cut(NamedTuple):
    price: Floats
    volume: float
    #: The commodities that pay, by rising demand over weight, and their weight × distance.
    payers: Ints
    rate: Floats


class _Cuts:
    """The cuts that are known, and the max-min shares under them."""

    def __init__(self, task: Task, threads: int) -> None:
        self._task, self._threads = task, threads
        self.weight = weight = fair.weights_of(task)
        self.most = np.divide(task.problem.demand, weight, np.zeros(len(weight)), where=weight > 0)
        self._order = np.argsort(self.most, kind="stable")[np.count_nonzero(weight == 0) :]
        self._cuts: list[_Cut] = []

    def of(self, price: Floats, noise: float = 0.0) -> _Cut:
        distance = self._task.instance.distances(price, 0.0, self._threads)
        counted = distance[self._order]
        payers = self._order[counted > noise * counted.max()]
        rate = self.weight[payers] * distance[payers]
        return _Cut(price, volume(self._task.problem, price), payers, rate)

    def add(self, cut: _Cut) -> None:
        self._cuts.append(cut)

    def fill(self) -> tuple[Floats, Floats]:
        """The shares, and the prices of each cut that stops some, from the lowest level up.

        A cut's level only rises as others stop shares, so it is found again only when it is next.
        """
        share, rising = self.most.copy(), np.ones(len(self.most), dtype=bool)
        queue, prices, reached = [(0.0, index) for index in range(len(self._cuts))], [], 0.0
        while queue:
            index = heapq.heappop(queue)[1]
            price, left, payers, rate = self._cuts[index]
            still = rising[payers]
            left -= dot(share[payers[~still]], rate[~still])
            payers, rate = payers[still], rate[still]
            most = share[payers]
            paid = np.cumsum(most * rate)
            if not len(payers) or paid[-1] <= left * (1 + _ROUNDING):
                continue
            # Each of these is the level if just the commodities before it have their demands.
            rates = np.cumsum(rate[::-1])[::-1]
            levels = (left - np.append(0.0, paid[:-1])) / rates
            first = int(np.argmax(levels))
            # Rounding may leave nothing, but this cut's level was at least the last one.
            level = max(float(levels[first]), reached)
            if queue and level > queue[0][0]:
                heapq.heappush(queue, (level, index))
                continue
            share[payers], rising[payers], reached = np.minimum(most, level), False, level
            prices.append(price / rates[first])
        return share, np.array(prices).reshape(len(prices), len(self._task.problem.tail))


class _Trials:
    """Which shares to try next. All at once is quickest while cuts are few. But a cut that high
    shares break is of little use until the lower ones are right, so failures narrow the trial to
    the first levels that are not known to fit."""

    def __init__(self, share: Floats) -> None:
        self._share, self._fits, self._ahead = share, 0.0, _FIRST_LEVELS

    def shares(self, stopped: Bools) -> Floats:
        levels = np.unique(self._share[stopped & (self._share > self._fits)])
        most = levels[int(self._ahead) - 1] if self._ahead <= len(levels) else math.inf
        return np.minimum(self._share, most)

    def passed(self, tried: Floats) -> None:
        self._fits, self._ahead = float(tried.max()), 2 * self._ahead

    def failed(self, share: Floats) -> None:
        changed = ~np.isclose(share, self._share, rtol=_ROUNDING, atol=0)
        lowest = np.min(np.minimum(share, self._share)[changed], initial=math.inf)
        self._share, self._fits = share, min(self._fits, lowest * (1 - _ROUNDING))
        self._ahead = max(1.0, _NARROWER * self._ahead)


def max_min(run: Run, task: Task, settings: Settings) -> Answer:
    cuts = _Cuts(task, settings.threads)
    for price in _first_prices(task, settings):
        cuts.add(cuts.of(price))
    share, level_price = cuts.fill()
    trials, last_gap = _Trials(share), max(_LAST_GAP * settings.tol, _ROUNDING)
    stage = settings.but(tol=_SEARCH_GAP, progress=settings.progress == "log" and "log")
    history, rounds, best, most, carried = [], 0, None, 0.0, 0.0
    with Progress(settings) as progress:
        while True:
            tried = trials.shares(share < cuts.most)
            flow = _concurrent(run, task, tried * cuts.weight, stage)
            fits, least = min(flow.value, 1.0), float(share[cuts.weight > 0].min())
            # If time runs out, the answer does best for the least share, and then carries the most.
            tied = abs(fits * least - most) <= 2 * _SEARCH_GAP * most
            if fits * dot(tried, cuts.weight) >= carried if tied else fits * least > most:
                best, carried = (flow, level_price), fits * dot(tried, cuts.weight)
            most = max(most, fits * least)
            rounds += flow.iterations
            history.append((time.monotonic() - settings.started, most, least))
            progress.show(most, least, 1 - fits)
            if best and not settings.seconds_left():
                answer, short = _answer(task, settings, *best), Status.TIME_LIMIT
                break
            stage = stage.but(warm_start=flow)
            if cut := _broken(cuts, flow, tried, _IGNORED * min(stage.tol, last_gap)):
                cuts.add(cut)
                share, level_price = cuts.fill()
                trials.failed(share)
            elif np.any(tried < share):
                trials.passed(tried)
            else:
                ended = stage.tol <= _ROUNDING or flow.status != Status.OPTIMAL
                if ended or 1 - fits <= last_gap:
                    answer, short = _answer(task, settings, flow, level_price), Status.STALLED
                    if ended or answer.gap <= settings.tol:
                        break
                floor = last_gap if stage.tol > last_gap else _ROUNDING
                stage = stage.but(tol=max(_TIGHTER * stage.tol, floor))
    history[-1] = (history[-1][0], answer.value, answer.bound)
    return dataclasses.replace(
        answer,
        status=Status.OPTIMAL if answer.gap <= settings.tol else short,
        iterations=rounds,
        history=np.array(history),
    )


def _first_prices(task: Task, settings: Settings) -> list[Floats]:
    """A cut that gives every share a limit, and those of a warm start. Any prices are valid."""
    capacity, earlier = task.problem.capacity, settings.warm_start
    prices = [np.ones(len(capacity))] if np.isinf(task.problem.demand).any() else []
    if earlier and earlier.level_price is not None and len(earlier.edge_price) == len(capacity):
        prices += list(earlier.level_price)
    return [valid_prices(price, capacity) for price in prices]


def _concurrent(run: Run, task: Task, amounts: Floats, settings: Settings) -> Answer:
    shares = Task(task.problem.replace(demand=amounts), Objective.CONCURRENT)
    if (paths := unlimited_routing(shares, settings)) is not None:
        return Answer._of(shares, paths, method=settings.method, value=1.0, bound=math.inf)
    return run(shares, settings, enough=1.0)


def _broken(cuts: _Cuts, flow: Answer, share: Floats, least: float) -> _Cut | None:
    """A cut from the flow's prices, if the shares break it by more than `least` and its gap."""
    if not flow.bound < 1 - max(flow.gap, least, _ROUNDING):
        return None
    price = valid_prices(flow.edge_price, flow.problem.capacity)
    stake = np.where(price > 0, flow.problem.capacity, 0.0) * price
    for noise in _NOISES:
        kept = (price > noise * price.max()) | (stake > noise * stake.max())
        cut = cuts.of(np.where(kept, price, 0.0), noise)
        if cut.volume < (1 + flow.bound) / 2 * dot(share[cut.payers], cut.rate):
            return cut
    return None


def _answer(task: Task, settings: Settings, flow: Answer, level_price: Floats) -> Answer:
    paths = flow._paths.scaled(1 / max(flow.value, 1.0))
    answer = flow._as(task, paths, edge_price=level_price.sum(axis=0))
    value = fair.value(task, answer.routed)
    answer = dataclasses.replace(answer, value=value, level_price=level_price)
    return dataclasses.replace(answer, bound=proved_bound(answer, task, settings.threads)[0])
