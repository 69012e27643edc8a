"""Cells that hold values rather than text, as those of a data frame do."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.parse import Cells
from .._support.arrays import Bools, Floats, Ints


def cell_text(value: Any) -> str:
    """A value as a file would have it."""
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return ""
        if float(value).is_integer():
            return str(int(value))
        # A fourth decimal keeps 1.125 from ever reading as a thousand and more.
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(float(value)))
    text = "" if value is None else " ".join(str(value).splitlines())
    return text if text.isascii() else text.encode(errors="replace").decode()


@dataclasses.dataclass
class Stored:
    """One column: its numbers, or else its different values and which of them each row has."""

    array: NDArray[Any]
    labels: list[Any] | None = None

    @cached_property
    def cells(self) -> Cells:
        return Cells([cell_text(label) for label in self.labels or ()])

    def coded(self, rows: Ints) -> Stored:
        """Some of the rows, by their different values."""
        if self.labels is not None:
            return Stored(self.array[rows], self.labels)
        labels, codes = np.unique(self.array[rows], return_inverse=True)
        return Stored(codes.astype(np.int64), labels.tolist())


class Values:
    """Stands in for `Cells`, row by row from the header on, without writing any number out."""

    def __init__(self, header: list[Any], columns: list[Stored]) -> None:
        self._width = len(columns)
        # The header, and after it the cell that is not there, are kept as one more column.
        self._columns = [*columns, Stored(np.arange(len(header) + 1), [*header, None])]

    def text(self, cell: int) -> str:
        row, at = divmod(cell - self._width, self._width)
        if row < 0:
            row, at = max(cell, -1), -1
        column = self._columns[at]
        value = column.array[row]
        return cell_text(value if column.labels is None else column.labels[value]).strip()

    def numbers(self, cells: Ints, decimal_comma: bool) -> Floats:
        found = np.empty(len(cells))
        for where, column, rows in self._parts(cells):
            values = column.array[rows]
            is_coded = column.labels is not None
            found[where] = column.cells.numbers(values, decimal_comma) if is_coded else values
        return found

    def equal(self, cells: Ints, text: str) -> Bools:
        found = np.empty(len(cells), dtype=bool)
        for where, column, rows in self._parts(cells):
            if column.labels is not None:
                found[where] = column.cells.equal(column.array[rows], text)
            elif text:
                part = column.coded(rows)
                found[where] = part.cells.equal(part.array, text)
            else:
                found[where] = np.isnan(column.array[rows])
        return found

    def distinct(self, cells: Ints) -> tuple[list[str], Ints]:
        labels, codes = self.values(cells)
        return Stored(codes, labels).cells.distinct(codes)

    def values(self, cells: Ints) -> tuple[list[Any], Ints]:
        """The different values of the cells' columns, and which of them each cell has."""
        found, codes = list[Any](), np.empty(len(cells), dtype=np.int64)
        for where, column, rows in self._parts(cells):
            part = column.coded(rows)
            codes[where] = part.array + len(found)
            found += part.labels or ()
        return found, codes

    def _parts(self, cells: Ints) -> Iterator[tuple[Ints | slice, Stored, Ints]]:
        """For each column: which of the cells are in it, and in which rows."""
        row = cells // self._width - 1
        at = cells - (row + 1) * self._width
        if (above := row < 0).any():
            row[above], at[above] = np.maximum(cells[above], -1), self._width
        if len(cells) and (at == at[0]).all():
            yield slice(None), self._columns[at[0]], row
        elif len(cells):
            order = np.argsort(at, kind="stable")
            for where in np.split(order, np.flatnonzero(np.diff(at[order])) + 1):
                yield where, self._columns[at[where[0]]], row[where]
