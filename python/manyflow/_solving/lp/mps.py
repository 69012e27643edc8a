"""A linear program in free MPS, which LP solvers read."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .model import PairProgram
from .table import LinearProgram


def lines(lp: LinearProgram) -> Iterator[str]:
    """For pairs, the capacity row of edge `e` is `CAPe`, and side limits count on from there. The
    other rows, and the columns, are numbered."""
    names = [f"R{row}" for row in range(len(lp.row_lower))]
    if isinstance(lp, PairProgram):
        for row, edge in enumerate(lp.limited.tolist(), lp.routes.states):
            names[row] = f"CAP{edge}"
    kinds = np.where(lp.row_lower == lp.row_upper, "E", np.where(np.isinf(lp.row_lower), "L", "G"))
    yield "NAME manyflow"
    if lp.maximize:
        yield "OBJSENSE\n    MAX"
    yield "ROWS\n N  VALUE"
    yield from (f" {kind}  {name}" for kind, name in zip(kinds.tolist(), names, strict=True))
    yield "COLUMNS"
    start, rows, values = lp.start.tolist(), lp.row.tolist(), lp.value.tolist()
    for column, cost in enumerate(lp.objective.tolist()):
        if cost or start[column] == start[column + 1]:
            yield f"    X{column}  VALUE  {cost!r}"
        for entry in range(start[column], start[column + 1]):
            yield f"    X{column}  {names[rows[entry]]}  {values[entry]!r}"
    yield "RHS"
    side = np.where(kinds == "L", lp.row_upper, lp.row_lower)
    yield from (f"    RHS  {names[row]}  {float(side[row])!r}" for row in side.nonzero()[0])
    yield "BOUNDS"
    for column in np.isfinite(lp.upper).nonzero()[0].tolist():
        yield f" UP BOUND  X{column}  {float(lp.upper[column])!r}"
    for column in lp.lower.nonzero()[0].tolist():
        yield f" LO BOUND  X{column}  {float(lp.lower[column])!r}"
    yield "ENDATA"
