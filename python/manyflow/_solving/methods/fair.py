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
from ..._support.arrays import Floats, Ints, dot
from ..options import Settings
from ..progress import Progress
from ..unlimited import unlimited_routing
from .delay import Run

# The gap to which a cut is sought. Less gives cleaner cuts, so fewer and longer runs.
_SEARCH_GAP = 1e-4
# An overload may all belong to one commodity, so the last run keeps it to this share of `tol`.
_LAST_GAP = 0.01
# Each run that settles nothing is followed by one with this share of its gap, down to rounding.
_TIGHTER = 0.01
_ROUNDING = 1e-11
# A price is noise if both it and its part in Σ capacity·price are under this many times the gap.
_NOISE = 10.0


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
        self._most = np.divide(task.problem.demand, weight, np.zeros(len(weight)), where=weight > 0)
        self._order = np.argsort(self._most, kind="stable")[np.count_nonzero(weight == 0) :]
        self._cuts: list[_Cut] = []

    def of(self, price: Floats) -> _Cut:
        distance = self._task.instance.distances(price, 0.0, self._threads)
        payers = self._order[distance[self._order] > 0]
        rate = self.weight[payers] * distance[payers]
        return _Cut(price, volume(self._task.problem, price), payers, rate)

    def add(self, cut: _Cut) -> None:
        self._cuts.append(cut)

    def fill(self) -> tuple[Floats, Floats]:
        """The shares, and the prices of each cut that stops some, from the lowest level up.

        A cut's level only rises as others stop shares, so it is found again only when it is next.
        """
        share, rising = self._most.copy(), np.ones(len(self._most), dtype=bool)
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


def max_min(run: Run, task: Task, settings: Settings) -> Answer:
    cuts = _Cuts(task, settings.threads)
    for price in _first_prices(task, settings):
        cuts.add(cuts.of(price))
    last_gap = max(_LAST_GAP * settings.tol, _ROUNDING)
    stage = settings.but(tol=_SEARCH_GAP, progress=settings.progress == "log" and "log")
    history, rounds = [], 0
    with Progress(settings) as progress:
        while True:
            share, level_price = cuts.fill()
            flow = _concurrent(run, task, share * cuts.weight, stage)
            fits, least = min(flow.value, 1.0), float(share[cuts.weight > 0].min())
            rounds += flow.iterations
            history.append((time.monotonic() - settings.started, fits * least, least))
            progress.show(fits * least, least, 1 - fits)
            if flow.value > 0:
                stage = stage.but(warm_start=flow)
            late = not settings.seconds_left()
            if not late and (cut := _broken(cuts, flow, share)):
                cuts.add(cut)
                continue
            ended = late or stage.tol <= _ROUNDING or flow.status != Status.OPTIMAL
            if ended or 1 - fits <= last_gap:
                answer = _answer(task, settings, flow, level_price)
                if ended or answer.gap <= settings.tol:
                    break
            tighter = _TIGHTER * stage.tol
            stage = stage.but(tol=max(tighter, last_gap if stage.tol > last_gap else _ROUNDING))
    short = Status.TIME_LIMIT if late else Status.STALLED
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


def _broken(cuts: _Cuts, flow: Answer, share: Floats) -> _Cut | None:
    """A cut from the flow's prices, if the shares break it by more than the flow is in doubt."""
    if not flow.bound < 1 - max(flow.gap, _ROUNDING):
        return None
    price = valid_prices(flow.edge_price, flow.problem.capacity)
    stake = np.where(price > 0, flow.problem.capacity, 0.0) * price
    least = _NOISE * min(max(flow.gap, _ROUNDING), _SEARCH_GAP)
    clean = np.where((price > least * price.max()) | (stake > least * stake.max()), price, 0.0)
    for cut in map(cuts.of, (clean, price)):
        if cut.volume < (1 + flow.bound) / 2 * dot(share[cut.payers], cut.rate):
            return cut
    return None


def _answer(task: Task, settings: Settings, flow: Answer, level_price: Floats) -> Answer:
    paths = flow._paths.scaled(1 / max(flow.value, 1.0))
    answer = flow._as(task, paths, edge_price=level_price.sum(axis=0))
    value = fair.value(task, answer.routed)
    answer = dataclasses.replace(answer, value=value, level_price=level_price)
    return dataclasses.replace(answer, bound=proved_bound(answer, task, settings.threads)[0])
