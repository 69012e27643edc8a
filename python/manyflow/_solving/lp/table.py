"""A linear program as NumPy arrays, and a way to put one together."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ..._support.arrays import Floats, Ints
from .routes import NONE


@dataclasses.dataclass(frozen=True)
class LinearProgram:
    """Optimise objective·x, with lower ≤ x ≤ upper and row_lower ≤ Ax ≤ row_upper."""

    maximize: bool
    objective: Floats
    upper: Floats
    lower: Floats
    row_lower: Floats
    row_upper: Floats
    #: Column j of A has `value[start[j]:start[j + 1]]` in the rows `row[start[j]:start[j + 1]]`.
    start: Ints
    row: Ints
    value: Floats


class Table:
    """An LP under construction. Arguments broadcast against each other."""

    def __init__(self) -> None:
        #: (objective, upper, lower) and (lower, upper).
        self._columns = [np.empty(0)] * 3
        self._rows = [np.empty(0)] * 2
        self._entries: list[list[Any]] = []

    def add_columns(self, objective: Any, upper: Any = np.inf, lower: Any = 0.0) -> Ints:
        return _extend(self._columns, objective, upper, lower)

    def add_rows(self, lower: Any, upper: Any) -> Ints:
        return _extend(self._rows, lower, upper)

    def lower_rows(self, row: Ints, amount: Floats) -> None:
        np.subtract.at(self._rows[1], row, amount)

    def put(self, row: Ints, column: Ints, value: Any) -> None:
        """Adds to entries of the matrix, except those whose row is NONE."""
        arrays = np.broadcast_arrays(row, column, value)
        kept = (arrays[0] != NONE) & (arrays[2] != 0)
        self._entries.append([array[kept] for array in arrays])

    def program(self, maximize: bool) -> LinearProgram:
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        rows = max(1, len(self._rows[0]))
        places, at = np.unique(column.astype(np.int64) * rows + row, return_inverse=True)
        value = np.bincount(at, value, len(places)).astype(np.float64)
        column, row = np.divmod(places[value != 0], rows)
        start = np.append(0, np.cumsum(np.bincount(column, minlength=len(self._columns[0]))))
        objective, upper, lower = self._columns
        row_lower, row_upper = self._rows
        return LinearProgram(
            maximize, objective, upper, lower, row_lower, row_upper, start, row, value[value != 0]
        )


def matches(left: Any, right: Any) -> tuple[Ints, Ints]:
    """Every (i, j) with `left[i] == right[j]`."""
    order = np.argsort(right, kind="stable")
    first = np.searchsorted(right[order], left)
    count = np.searchsorted(right[order], left, "right") - first
    at = np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())
    return np.repeat(np.arange(len(left)), count), order[at]


def _extend(arrays: list[Any], *more: Any) -> Ints:
    """Appends to each of the arrays, and returns the new indices."""
    before = len(arrays[0])
    arrays[:] = map(np.append, arrays, np.broadcast_arrays(*more))
    return np.arange(before, len(arrays[0]))
