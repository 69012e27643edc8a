"""The master problem: the cheapest purchase that meets the cuts found so far, by HiGHS."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._support.arrays import Floats
from ..._support.extras import require
from .cuts import Cut
from .market import Market

_OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# The branch-and-bound nodes for each choice of modules: more buys better, and takes longer.
_MOST_NODES = 200


def load() -> Any:
    return require("highspy", "lp", "a capacity plan")


class Master:
    """There is a column for each link on sale. Amounts and prices are scaled to be near 1."""

    def __init__(self, market: Market) -> None:
        self.market, problem = market, market.problem
        paid = market.sold & (market.link_price > 0) & np.isfinite(problem.capacity)
        #: The edges that have a column. The others are free, unlimited or not for sale.
        self.paid = paid
        self._edges = np.flatnonzero(paid)
        self._links, column = np.unique(market.link[paid], return_inverse=True)
        self._column = np.full(len(problem._row_limit), -1)
        self._column[self._edges] = column
        price, count = market.link_price[self._links], len(self._links)
        self._unit = problem.demand[problem._active].sum() / max(1, count) or 1.0
        self._money = float(np.median(price)) if count else 1.0
        #: Each row's case, its cut, and what that was divided by.
        self.rows: list[tuple[int, Cut, float]] = []
        self._highspy = load()
        self._highs = self._highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._all = np.arange(count, dtype=np.int32)
        self._highs.addVars(count, np.zeros(count), np.full(count, np.inf))
        self._highs.changeColsCost(count, self._all, price / self._money)

    def add(self, case: int, cut: Cut) -> bool:
        """Returns whether any purchase can meet the cut."""
        column = self._column[cut.prices.rows]
        row = np.bincount(column[column >= 0], cut.prices.price[column >= 0])
        if len(used := np.flatnonzero(row).astype(np.int32)):
            scale = float(row.max())
            least = cut.shortfall / scale / self._unit
            self._highs.addRow(least, np.inf, len(used), used, row[used] / scale)
            self.rows.append((case, cut, scale))
        return bool(len(used))

    def cheapest(self) -> tuple[Floats, Floats]:
        """What to add on each edge, and the multiple of each row's cut in the proof of that."""
        highs = self._highs
        if not self.rows:
            return np.zeros(len(self.market.price)), np.zeros(0)
        for _ in ("from the last basis", "afresh"):
            highs.run()
            if highs.getModelStatus() == self._highspy.HighsModelStatus.kOptimal:
                solution, scale = highs.getSolution(), np.array([row[2] for row in self.rows])
                weight = np.maximum(solution.row_dual, 0.0) * self._money / scale
                return self._on_edges(np.array(solution.col_value) * self._unit), weight
            highs.clearSolver()
        raise RuntimeError("HiGHS could not solve the master problem of the plan")

    def cheapest_modules(self, least: Floats, known: Floats, seconds: float) -> Floats:
        """Whole modules, at least `least` on each edge. `known` is such a purchase."""
        assert self.market.module is not None
        if not self.rows:
            return least
        module, count = self.market.module[self._links], len(self._links)
        model, highs = self._highs.getLp(), self._highspy.Highs()
        highs.setOptionValue("output_flag", False)
        # Each column counts modules. HiGHS keeps the matrix of a solved model by columns.
        size, matrix = module / self._unit, model.a_matrix_
        matrix.value_ = np.repeat(size, np.diff(matrix.start_)) * matrix.value_
        model.col_cost_ = size * model.col_cost_
        highs.passModel(model)
        options = {"mip_max_nodes": _MOST_NODES, "time_limit": seconds}
        for name, value in (_OPTIONS | options).items():
            highs.setOptionValue(name, value)
        highs.changeColsIntegrality(count, self._all, np.ones(count, dtype=np.uint8))
        fewest, start = (np.round(amount[self._links] / module) for amount in (least, known))
        highs.changeColsBounds(count, self._all, fewest, np.full(count, np.inf))
        highs.setSolution(count, self._all, np.maximum(start, fewest))
        highs.run()
        solution = highs.getSolution()
        found = np.round(solution.col_value) if solution.value_valid else np.maximum(start, fewest)
        return self._on_edges(found * module)

    def _on_edges(self, amounts: Floats) -> Floats:
        added = np.zeros(len(self.market.price))
        added[self._edges] = np.maximum(amounts, 0.0)[self._column[self._edges]]
        return added
