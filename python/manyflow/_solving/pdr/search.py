"""From potential difference reduction to a true flow, or to a proof that there is none.

A pseudo-flow is feasible only in the limit. So the search *aims* at a little more than the demand,
by shrinking the capacities, and the room left over absorbs the error of a repair. If the aim does
not fit, the congestion settles at prices that say so and bound what does fit, and the aim moves
below that bound. Once the bound is below 1, the aim bisects between it and the best repair.

Every test is of a ratio, so the units do not matter, and every decision falls at a fixed
iteration, so the clock does not either.
"""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import _core
from ..._model.answer import relative_gap
from ..._model.paths import PathSet
from ..._model.task import Task
from ..._model.tolerance import ACCURACY, EXACT_FIT
from ..._model.verify import volume
from ..._support.arrays import Floats, dot
from ..options import Settings
from .devices import start
from .plan import Plan

# The multiple of the demand first aimed at. More lets a rougher pseudo-flow be repaired, but is
# less likely to fit.
_FIRST_AIM = 1.05
# Every capacity also gives up this share of the least demand. Rounding errors are in proportion to
# the demand, and on a very thin edge they would exceed any margin in proportion to its capacity.
_ROUNDING_GUARD = 1e-12
# The search looks up after this many iterations, or this share of all so far if that is more.
_LEAST_STRIDE = 32
_STRIDE_SHARE = 0.25
# An objective that falls by less than this factor between looks may be heading above zero.
_BRISK_FALL = 2.0
# A repair costs as much as a hundred iterations, and is tried when the objective has fallen by
# this factor since the last one, or the iterations have doubled without a brisk fall.
_REPAIR_FALL = 4.0
# The first repair waits until this share of the objective is left.
_FIRST_REPAIR = 1e-3
# The flows in one slice of a repair, and so in one copy from a GPU.
_FLOWS_PER_SLICE = 1_000_000
# Once the demand is proved not to fit, closing in on the share that does may multiply the
# iterations by this much. A small problem gets up to so many more, or so many updates of a flow.
_REFINING_FACTOR = 3
_REFINING_EXTRA = 30_000
_REFINING_FLOWS = 500_000_000
# The search has stalled if the objective has not fallen by this factor while the iterations grew
# by the second, plus so many.
_LEAST_FALL = 1.1
_STALL_FACTOR = 4
_STALL_EXTRA = 100_000


class Search:
    """A concurrent flow for the driver, which ends when its λ reaches 1 or its bound is below."""

    def __init__(self, task: Task, settings: Settings, variant: str) -> None:
        problem = task.problem
        self._task, self._settings = task, settings
        self._unit = float(problem.demand[problem._active].max())
        self._aim = _FIRST_AIM
        demand = np.where(problem._active, problem.demand, 0.0) / self._unit
        demand[problem._active & (demand == 0)] = np.finfo(np.float64).tiny
        self._guard = _ROUNDING_GUARD * float(demand[problem._active].min())
        self._plan = Plan.of(problem.replace(capacity=self._capacity(), demand=demand), variant)
        self._iteration = start(self._plan, settings)
        self._iterations = 0
        self._value, self._bound = 0.0, math.inf
        self._repair: _core.pdr.Repair | None = None
        self._price = np.zeros(len(problem.tail))
        self._work = self._search()

    @property
    def refuted(self) -> bool:
        """Whether the prices prove that the demand does not fit."""
        return self._bound < 1 - ACCURACY

    def advance(self, seconds: float, gap: float, value: float) -> tuple[float, float, int, str]:
        deadline = time.monotonic() + seconds
        for _ in self._work:
            if time.monotonic() >= deadline:
                return min(self._value, 1 - ACCURACY), self._bound, self._iterations, "running"
        if self._routed():
            return 1.0, 1.0, self._iterations, "finished"
        state = "infeasible" if self.refuted else "finished"
        return self._value, self._bound, self._iterations, state

    def solution(self) -> tuple[Any, Floats, float]:
        paths = PathSet.of() if self._repair is None else PathSet(*self._repair.paths())
        if self._routed():
            return paths, np.zeros_like(self._price), 0.0
        return paths.scaled(self._value), self._price, 0.0

    def _routed(self) -> bool:
        exact_fit = self._bound <= 1 + EXACT_FIT
        return not self.refuted and self._value >= 1 - (0.9 * EXACT_FIT if exact_fit else 1e-12)

    def _search(self) -> Iterator[None]:
        """Yields after each fraction of a second's work."""
        yield from self._descend()
        rates = self._plan.rates
        if rates is not None and rates.momentum > 0 and not (self._routed() or self.refuted):
            # Momentum can lock into a cycle with the doubling of the rates. Half as much is damped.
            damped = rates._replace(momentum=rates.momentum / 2)
            self._plan = dataclasses.replace(self._plan, rates=damped)
            del self._iteration  # The memory may hold only one.
            self._iteration = start(self._plan, self._settings)
            self._iteration.set_capacity(self._capacity())
            yield from self._descend()

    def _descend(self) -> Iterator[None]:
        """Iterates until there is an answer or a stall."""
        objective = record = self._iteration.objective()
        repair_below, repaired_at = _FIRST_REPAIR * objective, 0
        give_up: float = self._iterations + _STALL_EXTRA
        last: float = math.inf
        while self._iterations < min(give_up, last):
            before = objective
            look = self._iterations + max(_LEAST_STRIDE, int(_STRIDE_SHARE * self._iterations))
            while self._iterations < look:
                history = self._iteration.advance(look - self._iterations, 0.0)
                self._iterations += len(history)
                objective = float(history[-1])
                yield
            if objective * _LEAST_FALL < record:
                record, give_up = objective, _STALL_FACTOR * look + _STALL_EXTRA

            slow = objective * _BRISK_FALL >= before
            priced = slow and self._try_prices()
            yield
            if self.refuted and math.isinf(last):
                affordable = _REFINING_FLOWS // (self._plan.arcs * self._plan.columns)
                last = _REFINING_FACTOR * look + min(affordable, _REFINING_EXTRA)
            due = objective <= repair_below or (priced and look >= 2 * repaired_at)
            if due or self.refuted:
                repair_below = min(repair_below, objective / _REPAIR_FALL)
                repaired_at = look
                yield from self._try_repair()
            close = relative_gap(self._value, self._bound) <= self._settings.tol
            if self._routed() or (self.refuted and close):
                return
            if (aim := self._next_aim()) != self._aim:
                self._aim, record = aim, math.inf
                self._iteration.set_capacity(self._capacity())

    def _next_aim(self) -> float:
        if self.refuted:
            return (self._value + self._bound) / 2
        if self._bound <= 1 + EXACT_FIT:
            # No aim above 1 may fit, so the room comes from the overload allowed to an exact fit.
            return 1 - EXACT_FIT / 2
        return (1 + self._bound) / 2 if self._bound < self._aim else self._aim

    def _capacity(self) -> Floats:
        """The capacities within which the demand stands for the aim's multiple of it."""
        capacity = self._task.problem.capacity
        with np.errstate(over="ignore"):
            scaled = capacity / self._unit / self._aim
        scaled = np.maximum(scaled - self._guard, scaled / 2)
        return np.where(capacity > 0, np.maximum(scaled, np.finfo(np.float64).tiny), 0.0)

    def _try_prices(self) -> bool:
        """Keeps the congestion as the prices if it proves more. False if there is none."""
        problem, price = self._task.problem, self._iteration.congestion()
        if not price.any():
            return False
        price = price / price.max()
        distance = self._task.instance.distances(price, 0.0, self._settings.threads)
        paid = dot(problem.demand[problem._active], distance[problem._active])
        if paid > 0 and (bound := volume(problem, price) / paid) < self._bound:
            self._bound, self._price = max(bound, np.finfo(np.float64).tiny), price
        return True

    def _try_repair(self) -> Iterator[None]:
        """Keeps the pseudo-flow's paths if more of them fits."""
        repair = _core.pdr.Repair(self._task.instance, self._settings.threads)
        width = max(1, _FLOWS_PER_SLICE // self._plan.arcs)
        for first in range(0, self._plan.columns, width):
            stop = min(first + width, self._plan.columns)
            repair.add(first, stop, self._iteration.flow(first, stop), self._unit)
            yield
        congestion = repair.congestion()
        if (value := 1 / congestion if congestion > 0 else math.inf) > self._value:
            self._value, self._repair = value, repair
