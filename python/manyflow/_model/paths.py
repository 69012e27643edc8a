"""Paths as flat arrays, the form in which they cross to and from Rust."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._support.arrays import Floats, Ints, dot
from .._support.public import public


@public("manyflow")
class Path(NamedTuple):
    """Flow on one path: the commodity's index, node labels, edge indices and the amount."""

    commodity: int
    nodes: tuple[Hashable, ...]
    edges: tuple[int, ...]
    amount: float


class PathSet(NamedTuple):
    """Path `p` carries `amount[p]` of `commodity[p]` along `edges[start[p]:start[p + 1]]`."""

    commodity: NDArray[np.uint32]
    start: Ints
    edges: NDArray[np.uint32]
    amount: Floats

    @classmethod
    def of(cls, paths: Iterable[tuple[int, Sequence[int], float]] = ()) -> PathSet:
        """From `(commodity, edges, amount)` rows."""
        rows = list(paths)
        return cls(
            np.array([row[0] for row in rows], dtype=np.uint32),
            np.cumsum([0, *(len(row[1]) for row in rows)], dtype=np.int64),
            np.array([edge for row in rows for edge in row[1]], dtype=np.uint32),
            np.array([row[2] for row in rows], dtype=np.float64),
        )

    @property
    def hops(self) -> Ints:
        return np.diff(self.start)

    def scaled(self, factor: float | Floats) -> PathSet:
        return self._replace(amount=self.amount * factor)

    def take(self, chosen: NDArray[np.integer]) -> PathSet:
        """The paths with these indices, in this order."""
        hops = self.hops[chosen]
        start = np.concatenate(([0], np.cumsum(hops))).astype(np.int64)
        steps = np.repeat(self.start[chosen] - start[:-1], hops) + np.arange(start[-1])
        return PathSet(self.commodity[chosen], start, self.edges[steps], self.amount[chosen])

    def contiguous(self) -> PathSet:
        """In arrays that the core can read where they are."""
        return PathSet(*map(np.ascontiguousarray, self))

    def routed(self, commodities: int) -> Floats:
        return np.bincount(self.commodity, self.amount, commodities).astype(np.float64, copy=False)

    def cost(self, cost: Floats) -> float:
        """The total cost, with one row of edge costs or one for each commodity."""
        if cost.ndim == 1:
            return dot(cost, _core.edge_flow(self, len(cost)))
        hops = self.hops
        return dot(cost[np.repeat(self.commodity, hops), self.edges], np.repeat(self.amount, hops))
