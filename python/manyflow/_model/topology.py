"""Which nodes each edge and each commodity joins, and what messages call them."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence

from .._support.arrays import Ints
from .._support.labels import index_labels, look_up


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Topology:
    """A `Problem` without its amounts. `Problem` explains the fields and checks them."""

    nodes: tuple[Hashable, ...]
    tail: Ints
    head: Ints
    source: Ints
    target: Ints
    directed: bool
    edge_names: tuple[str, ...] | None = None

    def _edge_name(self, edge: int) -> str:
        ends = self._joined(self.tail[edge], self.head[edge], self.directed)
        return ends if self.edge_names is None else f"{self.edge_names[edge]} ({ends})"

    def _pair_name(self, commodity: int) -> str:
        return self._joined(self.source[commodity], self.target[commodity], True)

    def _joined(self, first: int, second: int, directed: bool) -> str:
        return f"{self.nodes[first]} {'->' if directed else '--'} {self.nodes[second]}"

    def _edge_place(self, edge: int) -> str:
        return f"edge {self._edge_name(edge)}"

    def _node_place(self, node: int) -> str:
        return f"node {self.nodes[node]}"

    def _node_indices(self, labels: Sequence[Hashable], name: str) -> Ints:
        return look_up(labels, index_labels(self.nodes), name)

    def _commodity_place(self, commodity: int) -> str:
        return f"commodity {self._pair_name(commodity)}"
