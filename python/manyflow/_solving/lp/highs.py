"""The call to HiGHS."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Floats
from ..._support.extras import require
from .table import LinearProgram

_OPTIONS = {
    "output_flag": False,
    # Its parallel solvers gain little on these LPs, and serial ones give the same bits each time.
    # Asking for one thread would fail once the process has run HiGHS with more.
    "parallel": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
# Above this many columns, interior point with crossover beats the simplex method.
_MOST_SIMPLEX_COLUMNS = 3000
# Nothing can interrupt presolve, which takes about a second for this many columns. Without it,
# some LPs take twice as long, and others half.
_MOST_PRESOLVED_COLUMNS = 100_000
_SIMPLEX = {"solver": "simplex"}
_INTERIOR_POINT = {"solver": "ipm"}
_UNTOUCHED_SIMPLEX = {"solver": "simplex", "presolve": "off", "simplex_scale_strategy": 0}


class Vertex(NamedTuple):
    column_value: Floats
    #: How much the objective improves as each row's upper limit rises.
    row_price: Floats
    iterations: int


def load() -> Any:
    return require("highspy", "lp", "method='lp'")


def attempts(lp: LinearProgram, seconds: float, stop: threading.Event) -> Iterator[Vertex]:
    """Optimal vertices, each by another algorithm, for as long as the caller wants a better one.

    Ends early if the LP is infeasible, after `seconds`, or once `stop` is set.
    """
    highspy = load()
    highs, statuses = highspy.Highs(), highspy.HighsModelStatus
    _set(highs, _OPTIONS | {"time_limit": seconds})
    sign = -1.0 if lp.maximize else 1.0
    columns = len(lp.objective)
    sizes = (columns, len(lp.row_lower), len(lp.row))
    layout = (highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0)
    bounds = (lp.lower, lp.upper, lp.row_lower, lp.row_upper)
    matrix = (lp.start.astype(np.int32), lp.row.astype(np.int32), lp.value)
    continuous = np.zeros(columns, dtype=np.int32)
    highs.passModel(*sizes, *layout, sign * lp.objective, *bounds, *matrix, continuous)
    for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        callback.subscribe(lambda event: event.interrupt(stop.is_set()))

    first = _SIMPLEX if columns <= _MOST_SIMPLEX_COLUMNS else _INTERIOR_POINT
    if columns > _MOST_PRESOLVED_COLUMNS:
        first = first | {"presolve": "off"}
    for options in (first, _UNTOUCHED_SIMPLEX):
        if stop.is_set():
            return
        _set(highs, options)
        highs.clearSolver()
        highs.run()
        status, solution, info = highs.getModelStatus(), highs.getSolution(), highs.getInfo()
        if status in (statuses.kInfeasible, statuses.kTimeLimit, statuses.kInterrupt):
            return
        if solution.value_valid and solution.dual_valid:
            iterations = max(0, info.simplex_iteration_count) + max(0, info.ipm_iteration_count)
            yield Vertex(np.array(solution.col_value), -np.array(solution.row_dual), iterations)


def _set(highs: Any, options: dict[str, Any]) -> None:
    for name, value in options.items():
        highs.setOptionValue(name, value)
