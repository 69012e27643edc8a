"""A column of cells from a file, read as numbers or as labels."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from .._core.parse import Cells
from .._support.arrays import Bools, Floats, Ints
from .._support.limits import MAX_FILE_SIZE, MAX_NODE_NUMBER, NO_HOP_LIMIT
from .source import FormatError, Source, quoted
from .spelling import Ambiguous, Spelling
from .values import Stored, Values

#: The index of a cell that is not there. It reads as empty.
ABSENT = -1

YES = ("true", "yes", "1", "1.0", "y", "t", "x", "ja", "oui", "si", "sí", "wahr", "vrai", "✓")
NO = ("false", "no", "0", "0.0", "n", "f", "nein", "non", "falsch", "faux")


@dataclasses.dataclass(frozen=True)
class Column:
    """Some cells of a file. `place` gives an entry's line number, or its place in words."""

    source: Source
    name: str
    cells: Cells | Values
    index: Ints
    place: Callable[[int], int | str]
    #: For a table that people make. The other formats have one way to write a number.
    spelling: Spelling | None = None

    def __post_init__(self) -> None:
        # The extension takes 64-bit indices, and NumPy 1 on Windows makes narrower ones.
        object.__setattr__(self, "index", self.index.astype(np.int64, copy=False))

    @classmethod
    def of(
        cls, source: Source, name: str, texts: Sequence[str], places: Sequence[int | str]
    ) -> Column:
        # A default value is repeated for each entry, so the texts can be longer than their file.
        source.check_limit(sum(map(len, texts)), MAX_FILE_SIZE, "characters in one attribute")
        return cls(source, name, Cells(texts), np.arange(len(texts)), places.__getitem__)

    @classmethod
    def of_numbers(cls, source: Source, name: str, values: Floats) -> Column:
        """Numbers that a reader worked out, rather than found."""
        index = np.arange(1, len(values) + 1)
        return cls(
            source, name, Values([name], [Stored(values)]), index, lambda entry: f"link {entry + 1}"
        )

    def take(self, chosen: Bools | Ints) -> Column:
        """Some of the entries."""

        def place(entry: int) -> int | str:
            return self.place(int(np.arange(len(self))[chosen][entry]))

        return dataclasses.replace(self, index=self.index[chosen], place=place)

    def top(self, count: int) -> list[str]:
        return [self.text(entry) for entry in range(min(count, len(self)))]

    def __len__(self) -> int:
        return len(self.index)

    def text(self, entry: int) -> str:
        return self.cells.text(int(self.index[entry]))

    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts as they first appear, and which of them each entry has."""
        return self.cells.distinct(self.index)

    def empty(self) -> Bools:
        return self.cells.equal(self.index, "")

    def matching(self, test: Callable[[str], object]) -> Bools:
        texts, codes = self.distinct()
        return np.array([bool(test(text)) for text in texts], dtype=bool)[codes]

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

    def refuse_repeats(self, values: Ints, advice: str) -> None:
        repeated = np.ones(len(values), dtype=bool)
        repeated[np.unique(values, return_index=True)[1]] = False
        self.refuse(repeated, advice)

    def numbers(self, empty: float = np.nan) -> Floats:
        """The entries as numbers, with NaN for those that are none."""
        if self.spelling is None:
            values = self.cells.numbers(self.index, False)
        else:
            try:
                values = self.spelling.numbers(self.cells, self.index)
            except Ambiguous as doubt:
                raise self.error(*doubt.args) from None
        if not np.isnan(empty):
            values[self.empty()] = empty
        return values

    def coordinates(self) -> Floats:
        """As `numbers`, for a column in which no doubt is worth an error."""
        try:
            return self.numbers()
        except FormatError:
            return self.cells.numbers(self.index, False)

    def amounts(self, empty: float = np.nan, advice: str = "give a number") -> Floats:
        """Numbers from zero to infinity."""
        values = self.numbers(empty)
        self.refuse(np.isnan(values), advice)
        self.refuse(values < 0, "it cannot be negative")
        return values

    def finite(self, empty: float = np.nan) -> Floats:
        values = self.numbers(empty)
        self.refuse(~np.isfinite(values), "give a finite number")
        return values

    def flags(self, empty: bool) -> Bools:
        known = self.matching(lambda text: text.lower() in ("", *YES, *NO))
        self.refuse(~known, "give true or false")
        return self.matching(lambda text: text.lower() in YES if text else empty)

    def hop_limits(self) -> Ints | None:
        """Whole numbers, where an empty entry or "unlimited" is none. None if all are so."""
        hops = self.numbers()
        hops[self.matching(lambda text: text.lower() in ("", "unlimited"))] = np.inf
        self.refuse(~(hops >= 0) | (hops != np.floor(hops)), "give a whole number of links")
        return None if np.isinf(hops).all() else np.minimum(hops, NO_HOP_LIMIT).astype(np.int64)

    def whole(self, least: int, most: int, advice: str | None = None) -> Ints:
        values = self.cells.numbers(self.index, False)
        bad = ~((values >= least) & (values <= most) & (values == np.floor(values)))
        self.refuse(bad, advice or f"give a whole number from {least} to {most:,}")
        return values.astype(np.int64)

    def count(self, limit: int) -> int:
        """The first entry, which declares how many things there are."""
        return int(self.whole(0, limit, f"give a whole number up to the limit of {limit:,}")[0])

    def node_numbers(self) -> Ints:
        advice = f"a node number is a whole number from 0 to the limit of {MAX_NODE_NUMBER:,}"
        return self.whole(0, MAX_NODE_NUMBER, advice)

    def node_indices(self, first: int, count: int) -> Ints:
        """Indices from 0, where the file numbers its `count` nodes from `first`."""
        last = first + count - 1
        advice = f"that is an unknown node, since they are numbered from {first} to {last}"
        return self.whole(first, last, advice) - first
