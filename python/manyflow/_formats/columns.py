"""A column of cells from a file, read as numbers or as labels."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._limits import MAX_NODE_NUMBER
from .cells import Cells
from .source import FormatError, Source, quoted

#: The index of a cell that is not there. It reads as empty.
ABSENT = -1


@dataclasses.dataclass(frozen=True)
class Column:
    """Some cells of a file. `place` gives an entry's line number, or its place in words."""

    source: Source
    name: str
    cells: Cells
    index: Ints
    place: Callable[[int], int | str]

    @classmethod
    def of(
        cls, source: Source, name: str, texts: Sequence[str], places: Sequence[int | str]
    ) -> Column:
        return cls(source, name, Cells(texts), np.arange(len(texts)), places.__getitem__)

    def __len__(self) -> int:
        return len(self.index)

    def text(self, entry: int) -> str:
        return self.cells.text(int(self.index[entry]))

    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts as they first appear, and which of them each entry has."""
        return self.cells.distinct(self.index)

    def texts(self) -> list[str]:
        texts, codes = self.distinct()
        return [texts[code] for code in codes.tolist()]

    def error(self, entry: int, advice: str) -> FormatError:
        text = self.text(entry)
        shown = quoted(text) if text else "missing"
        return self.source.error(f"{self.name} is {shown}; {advice}", self.place(entry))

    def refuse(self, bad: Bools, advice: str) -> None:
        if bad.any():
            raise self.error(int(np.argmax(bad)), advice)

    def numbers(self, empty: float = np.nan) -> Floats:
        """The entries as numbers, with NaN for those that are none."""
        return self.cells.numbers(self.index, False)

    def amounts(self, empty: float = np.nan, advice: str = "give a number") -> Floats:
        """Numbers from zero to infinity."""
        values = self.numbers(empty)
        self.refuse(np.isnan(values), advice)
        self.refuse(values < 0, "it cannot be negative")
        return values

    def capacities(self) -> Floats:
        return self.amounts(advice="give a number, or pass capacity= (--capacity)")

    def finite(self, empty: float = np.nan) -> Floats:
        values = self.numbers(empty)
        self.refuse(~np.isfinite(values), "give a finite number")
        return values

    def whole(self, least: int, most: int, advice: str | None = None) -> Ints:
        values = self.cells.numbers(self.index, False)
        bad = ~((values >= least) & (values <= most) & (values == np.floor(values)))
        self.refuse(bad, advice or f"give a whole number from {least} to {most:,}")
        return values.astype(np.int64)

    def node_numbers(self) -> Ints:
        advice = f"a node number is a whole number from 0 to the limit of {MAX_NODE_NUMBER:,}"
        return self.whole(0, MAX_NODE_NUMBER, advice)

    def node_indices(self, first: int, count: int) -> Ints:
        """Indices from 0, where the file numbers its `count` nodes from `first`."""
        last = first + count - 1
        advice = f"that is an unknown node, since they are numbered from {first} to {last}"
        return self.whole(first, last, advice) - first
