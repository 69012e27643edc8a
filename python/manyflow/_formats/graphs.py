"""What GraphML, GML and node-link JSON share: nodes and edges, each with named attributes."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._support.arrays import Floats, Ints
from .._support.labels import is_known, unknown_node
from .._support.positions import placed
from .._tabular import titles as headers
from .._tabular.columns import Column
from .._tabular.network import Demands, Network, one_direction
from .._tabular.source import Source


class Record(NamedTuple):
    """A node has the attribute "id". An edge or a demand has "source" and "target"."""

    place: int | str
    attributes: dict[str, Any]


@dataclasses.dataclass
class Records:
    source: Source
    records: Sequence[Record]
    defaults: dict[str, Any] = dataclasses.field(default_factory=dict)

    def names(self) -> list[str]:
        return list(
            {name: 0 for record in self.records for name in record.attributes} | self.defaults
        )

    def values(self, name: str) -> list[Any]:
        default = self.defaults.get(name)
        return [record.attributes.get(name, default) for record in self.records]

    def column(self, name: str) -> Column:
        texts = [_text(value) for value in self.values(name)]
        return Column.of(self.source, name, texts, [record.place for record in self.records])

    def named(self, usual: tuple[str, ...]) -> Column | None:
        names = self.names()
        position = headers.find([headers.plain(name) for name in names], usual)
        return None if position is None else self.column(names[position])

    def ends(self, name: str, index: dict[Hashable, int]) -> Ints:
        ends = []
        for record, label in zip(self.records, self.values(name), strict=True):
            if label is None:
                raise self.source.error(f"{name} is missing; give a node", record.place)
            if not is_known(label, index):
                raise self.source.error(f"{name} is an {unknown_node(label, index)}", record.place)
            ends.append(index[label])
        return np.array(ends, dtype=np.int64)

    def demands(self, source: Ints, target: Ints) -> Demands:
        amounts = (self.named(headers.DEMAND) or self.column("demand")).amounts()
        return Demands(source, target, amounts, self.column("max_hops").hop_limits())


def network_of(
    nodes: Records, edges: Records, directed: bool, demands: Records | None = None
) -> Network:
    """The nodes' labels are their ids. Their "label" or "name" attributes are aliases."""
    index = _index(nodes) if nodes.records else _implied_index(edges)
    tail, head = edges.ends("source", index), edges.ends("target", index)
    names = [name for name in edges.names() if name not in ("source", "target")]
    cost = edges.named(headers.COST)
    edge_names = _distinct(edges, ("name", "id", "label"))
    transit = nodes.column("transit").flags(empty=True)
    return Network(
        nodes=list(index),
        aliases=_aliases(nodes),
        tail=tail,
        head=head,
        attributes={name: partial(_capacities, edges, name) for name in names},
        cost=None if cost is None else cost.finite(empty=0.0),
        directed=one_direction(edges.column("directed"), directed),
        transit=transit if nodes.records else None,
        edge_names=edge_names,
        positions=_positions(nodes, tail, head),
        demands=None if demands is None else partial(_demands, demands, index),
    )


def _demands(records: Records, index: dict[Hashable, int]) -> Demands:
    return records.demands(records.ends("source", index), records.ends("target", index))


def _text(value: Any) -> str:
    if isinstance(value, str):  # JSON can spell half of a surrogate pair, which is not text.
        return value if value.isascii() else value.encode(errors="replace").decode()
    return "" if value is None else repr(value)


def _capacities(edges: Records, name: str) -> Floats:
    return edges.column(name).capacities()


def _index(nodes: Records) -> dict[Hashable, int]:
    index: dict[Hashable, int] = {}
    for record, label in zip(nodes.records, nodes.values("id"), strict=True):
        if not _is_label(label):
            raise nodes.source.error("a node needs an id: a name or a number", record.place)
        if label in index:
            raise nodes.source.error(f"two nodes have the id {label!r:.80}", record.place)
        index[label] = len(index)
    return index


def _implied_index(edges: Records) -> dict[Hashable, int]:
    pairs = zip(edges.values("source"), edges.values("target"), strict=True)
    labels = dict.fromkeys(label for pair in pairs for label in pair if _is_label(label))
    return {label: position for position, label in enumerate(labels)}


def _is_label(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_label, value))
    return isinstance(value, str | int | float) and value == value


def _aliases(nodes: Records) -> list[str] | None:
    """Two nodes may share a name. Neither can then be found by it."""
    name = next((name for name in ("label", "name") if name in nodes.names()), None)
    if name is None:
        return None
    pairs = zip(nodes.column(name).texts(), nodes.values("id"), strict=True)
    return [alias or str(label) for alias, label in pairs]


def _distinct(edges: Records, names: tuple[str, ...]) -> list[str] | None:
    """The first of these attributes that tells all the edges apart."""
    present = edges.names()
    for name in names:
        texts = edges.column(name).texts() if name in present else []
        if texts and all(texts) and (name == "name" or len(set(texts)) == len(texts)):
            return texts
    return None


def _positions(nodes: Records, tail: Ints, head: Ints) -> Floats | None:
    x, y = nodes.named(headers.X), nodes.named(headers.Y)
    if x is None or y is None:
        pairs = [
            p if isinstance(p, list | tuple) and len(p) == 2 else "??" for p in nodes.values("pos")
        ]
        places = [record.place for record in nodes.records]
        x, y = (
            Column.of(nodes.source, "pos", [_text(p[at]) for p in pairs], places) for at in (0, 1)
        )
    return placed(x.numbers(), y.numbers(), tail, head)
