"""The lines of a file, split into fields."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from .._core.parse import Cells, split_delimited, split_words
from .._support.arrays import Bools, Ints
from .._support.limits import MAX_FIELDS
from .columns import ABSENT, Column
from .source import CUT_SHORT, FormatError, Source, quoted
from .spelling import Spelling
from .values import Values


@dataclasses.dataclass(frozen=True)
class Rows:
    """Row `r` is `width[r]` cells from `first[r]` on, at `line[r]`. Empty rows are left out."""

    source: Source
    cells: Cells | Values
    first: Ints
    width: Ints
    line: Ints
    spelling: Spelling | None = None

    @classmethod
    def of_words(cls, source: Source, comments: str = "#", separators: str = "") -> Rows:
        """Splits at white space and `separators`. A word that starts with one of `comments`
        ends its line."""
        return cls._split(
            source, lambda: split_words(source.text, separators, comments, MAX_FIELDS)
        )

    @classmethod
    def of_table(cls, source: Source, delimiter: str) -> Rows:
        """Splits a table that people make. A space as the delimiter stands for any white space."""
        if delimiter == " ":
            rows = cls.of_words(source)
        else:
            rows = cls._split(source, lambda: split_delimited(source.text, delimiter, MAX_FIELDS))
        return dataclasses.replace(rows, spelling=Spelling(source.head, delimiter))

    @classmethod
    def _split(cls, source: Source, scan: Callable[[], tuple[Cells, Ints, Ints]]) -> Rows:
        if not source.text:
            raise source.error("it is empty")
        try:
            cells, start, line = scan()
        except ValueError as fault:
            raise source.error(*fault.args) from None
        return cls(source, cells, start[:-1], np.diff(start), line)

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, chosen: slice | Bools | Ints) -> Rows:
        first, width, line = self.first[chosen], self.width[chosen], self.line[chosen]
        return dataclasses.replace(self, first=first, width=width, line=line)

    def words(self, row: int, most: int = 100_000) -> list[str]:
        first = int(self.first[row])
        return [self.cells.text(first + step) for step in range(min(self.width[row], most))]

    def column(self, position: int, name: str) -> Column:
        index = self.first + position
        index[self.width <= position] = ABSENT
        return Column(self.source, name, self.cells, index, self.line.item, self.spelling)

    def pick(self, rows: Ints, cells: Ints, name: str) -> Column:
        """A column of any cells, given the row of each."""
        return Column(self.source, name, self.cells, cells, self.line[rows].item, self.spelling)

    def flatten(self) -> tuple[Ints, Ints]:
        """The row of every cell, and its position in that row."""
        rows = np.repeat(np.arange(len(self)), self.width)
        return rows, np.arange(len(rows)) - (np.cumsum(self.width) - self.width)[rows]

    def starting_with(self, word: str) -> Bools:
        """Which rows have this first field, in any letter case."""
        return self.column(0, word).matching(lambda text: text.lower() == word)

    def error(self, row: int, message: str) -> FormatError:
        return self.source.error(message, int(self.line[row]))

    def refuse(self, bad: Bools, expected: str) -> None:
        """Raises for the first row that is `bad`, saying what it should hold."""
        if bad.any():
            row = int(np.argmax(bad))
            hint = f"; {CUT_SHORT}" if self.line[row] == self.source.last_line else ""
            found = quoted(" ".join(self.words(row, 30)))
            raise self.error(row, f"expected {expected}, but found {found}{hint}")

    def require(self, fields: str) -> None:
        """Raises unless every row has just these fields, such as "tail head capacity"."""
        count = len(fields.split())
        self.refuse(self.width != count, f"{count} field{'s' * (count > 1)} ({fields})")

    def count(self, row: int, position: int, what: str, limit: int) -> int:
        """A number of things that the file declares."""
        if row >= len(self):
            raise self.source.error(f"the number of {what} is missing; {CUT_SHORT}")
        return self[row : row + 1].column(position, f"the number of {what}").count(limit)
