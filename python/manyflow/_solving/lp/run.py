"""An LP solve as the driver sees it.

HiGHS works on another thread, so the driver stays free to watch the clock and Ctrl-C. Until it
ends, the standing is that of a shortest-path routing.
"""

from __future__ import annotations

import dataclasses
import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from ..._model.answer import relative_gap
from ..._model.paths import PathSet
from ..._model.rows import shared_rows, total_toll
from ..._model.task import THROUGHPUT_OBJECTIVES, Objective, Task
from ..._support.arrays import Floats
from ..options import Settings
from . import highs, repair
from .model import PairProgram, build
from .repair import Proof, Routing
from .routes import decompose
from .units import Units

# A larger gap than this after one algorithm is put down to its tolerances, and another is tried.
_EXACT = 1e-7


class LpRun:
    """Solves concurrent flow, throughput, minimum cost, or the cheapest `least_throughput`.

    `stretch` multiplies the LP's capacities, for demand that fits only within the tolerance.
    Leaving the `with` block stops the solver.
    """

    def __init__(
        self,
        task: Task,
        settings: Settings,
        *,
        least_throughput: float | None = None,
        stretch: float = 1.0,
    ) -> None:
        highs.load()
        self._task, self._settings = task, settings
        self._least_throughput, self._stretch = least_throughput, stretch
        self._maximize = task.objective in (Objective.CONCURRENT, Objective.THROUGHPUT)
        self._iterations = 1
        self._stop = threading.Event()
        self._amount, self._best = self._first_guess()

    def __enter__(self) -> LpRun:
        executor = ThreadPoolExecutor(1)
        self._job = executor.submit(self._solve)
        executor.shutdown(wait=False)
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()

    def advance(self, seconds: float, gap: float, value: float) -> tuple[float, float, int, str]:
        state = "running"
        # A first guess that is enough always wins, or the answer would depend on HiGHS's speed.
        enough = self._best[0].value >= value
        if not enough and wait([self._job], seconds).done:
            self._best, self._iterations = self._job.result()
            state = "finished" if self._settings.seconds_left() else state
        return self._best[0].value, self._best[1].bound, self._iterations, state

    def solution(self) -> tuple[PathSet, Floats, float]:
        routing, proof = self._best
        return routing.paths, proof.edge_price, proof.budget_price

    def _first_guess(self) -> tuple[Floats, tuple[Routing, Proof]]:
        """Roughly what each commodity will route, and an answer from paths on wide edges."""
        task, problem, threads = self._task, self._task.problem, self._settings.threads
        capacity, amount = problem._row_limit, np.where(problem._active, problem.demand, 0.0)
        price = np.divide(1.0, capacity, out=np.zeros(len(capacity)), where=capacity > 0)
        budget_price = 0.0
        if task.budget is not None and problem.cost.any():
            # With nothing to spend, the cheapest edge must outweigh every path that is free.
            cheapest = problem.cost[problem.cost > 0].min()
            budget_price = 1 / task.budget if task.budget else (2 * price.sum() or 1.0) / cheapest
        if task.objective in THROUGHPUT_OBJECTIVES:
            with np.errstate(divide="ignore"):
                width = 1 / repair.distances(task, price, 0.0, threads)
            amount = np.where(repair.weights(task) > 0, np.minimum(amount, width), 0.0)
        if not self._maximize:
            return amount, (Routing(math.nan, PathSet.of()), Proof(0.0, 0 * price))
        length = total_toll(shared_rows(problem, price)).edge
        paths = PathSet(*task.instance.shortest_paths(length, budget_price, threads))
        paths = paths._replace(amount=amount[paths.commodity])
        proof = self._proof(price, budget_price, paths)
        if task.objective == Objective.CONCURRENT:
            amount, paths = amount * proof.bound, paths.scaled(proof.bound)
        routing = repair.routing(task, paths)
        if task.objective == Objective.CONCURRENT and routing.value > 0:
            amount *= math.sqrt(routing.value / proof.bound)
        return amount, (routing, proof)

    def _solve(self) -> tuple[tuple[Routing, Proof], int]:
        best, iterations = self._best, 1
        if best[0].value == best[1].bound:
            return best, iterations
        units = Units.of(self._task, self._amount)
        task, least = units.apply(self._task), self._least_throughput
        lp = build(task, least_throughput=least and least / units.flow / units.weight)
        spare = (self._stretch - 1) * task.problem._row_limit[lp.limited]
        lp.row_upper[lp.routes.states :][: len(lp.limited)] += spare
        if task.objective == Objective.CONCURRENT:
            # This makes the average distance 1, and so well above the tolerance.
            total = task.problem.demand[lp.routes.commodities].sum()
            lp = dataclasses.replace(lp, objective=lp.objective * total)
        for vertex in highs.attempts(lp, self._settings.seconds_left(), self._stop):
            iterations += vertex.iterations
            best = min(self._answer(task, lp, units, vertex), best, key=_gap)
            if _gap(best) <= min(_EXACT, self._settings.tol):
                break
        return best, iterations

    def _answer(
        self, scaled: Task, lp: PairProgram, units: Units, vertex: highs.Vertex
    ) -> tuple[Routing, Proof]:
        task, routes = self._task, lp.routes
        flow, own = np.split(vertex.column_value, [len(routes.enters)])
        amount = scaled.problem.demand[routes.commodities]
        if task.objective != Objective.MIN_COST:
            amount = amount * own if task.objective == Objective.CONCURRENT else own
        paths = decompose(task.problem, routes, flow, amount).scaled(units.flow)
        routing = repair.routing(task, paths)

        unit = units.weight if task.objective == Objective.THROUGHPUT else units.cost
        row_price = np.maximum(vertex.row_price[routes.states :], 0.0) + 0.0
        price = np.zeros(len(task.problem._row_limit))
        price[lp.limited] = row_price[: len(lp.limited)] * unit
        budget_price = 0.0 if task.budget is None else float(row_price[-1])
        return routing, self._proof(price, budget_price, routing.paths)

    def _proof(self, price: Floats, budget_price: float, paths: PathSet) -> Proof:
        """The better of these edge prices and none, which alone can prove a bound of exactly 0."""
        routed, threads = paths.routed(len(self._task.problem.source)), self._settings.threads
        proofs = (
            repair.proof(self._task, tried, budget_price, routed, threads)
            for tried in (0 * price, price)
        )
        return (min if self._maximize else max)(proofs, key=lambda proof: proof.bound)


def _gap(answer: tuple[Routing, Proof]) -> float:
    routing, proof = answer
    return math.inf if math.isnan(routing.value) else relative_gap(routing.value, proof.bound)
