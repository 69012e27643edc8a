"""What flow uses of the side limits, as the sparse matrices that solvers take."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._support.arrays import Bools, Floats, Ints
from .side_limits import Limits


class Entries(NamedTuple):
    """A unit of `column[i]` uses `value[i]` of `row[i]`."""

    column: Ints
    row: Ints
    value: Floats

    @classmethod
    def of(cls, parts: Iterable[tuple[Any, Any, Any]]) -> Entries:
        """Each part's three arrays broadcast against each other. Zeros are left out."""
        none = np.zeros(0, dtype=np.int64)
        arrays = zip(
            (none, none, none), *(np.broadcast_arrays(*part) for part in parts), strict=True
        )
        column, row, value = map(np.concatenate, arrays)
        whole = cls(column.astype(np.int64), row.astype(np.int64), value.astype(np.float64))
        return whole.where(value != 0)

    def where(self, kept: Bools) -> Entries:
        return Entries(self.column[kept], self.row[kept], self.value[kept])


def named_entries(limits: Limits, first_row: int) -> list[tuple[Any, Any, Any]]:
    """Parts for `Entries.of`, with edges as the columns."""
    uses = enumerate((use for use, _ in limits.values()), first_row)
    return [(used := np.flatnonzero(use), row, use[used]) for row, use in uses]
