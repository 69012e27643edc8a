"""What GraphML, GML and node-link JSON share: nodes and edges, each with named attributes."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from .._support.arrays import Floats, Ints
from .._support.labels import index_labels, is_known, unknown_node
from .._support.positions import placed
from .._tabular import attributes, ends, places, tables, titles
from .._tabular.columns import Column
from .._tabular.fields import Fields
from .._tabular.network import ByProduct, Demands, Network, Supplies
from .._tabular.nodes import find_nodes, warn_of_lookalikes
from .._tabular.source import FormatError, Source

_SAMPLE = 50


class Record(NamedTuple):
    """A node has the attribute "id". An edge or a demand has "source" and "target"."""

    place: int | str
    attributes: dict[str, Any]


@dataclasses.dataclass
class Records:
    source: Source
    records: Sequence[Record]
    defaults: dict[str, Any] = dataclasses.field(default_factory=dict)

    @cached_property
    def _own_names(self) -> dict[str, Any]:
        return {name: None for record in self.records for name in record.attributes}

    def names(self) -> list[str]:
        return list(self._own_names | self.defaults)

    def values(self, name: str) -> list[Any]:
        default = self.defaults.get(name)
        return [record.attributes.get(name, default) for record in self.records]

    def blame(self, record: int, message: str) -> FormatError:
        return self.source.error(message, self.records[record].place)

    def column(self, name: str) -> Column:
        texts = [_text(value) for value in self.values(name)]
        return Column.of(self.source, name, texts, [record.place for record in self.records])

    def named(self, usual: tuple[str, ...]) -> Column | None:
        names = self.names()
        position = titles.find([titles.plain(name) for name in names], usual)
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

    def fields(self) -> Fields:
        names, top = self.names(), dataclasses.replace(self, records=self.records[:_SAMPLE])
        column = cache(lambda at: self.column(names[at]))
        return Fields.of_titles(self.source, names, column, sample=lambda at: top.column(names[at]))

    def between(self, both: tuple[str, str]) -> tuple[Fields, str, str]:
        """The fields with their ends chosen, and the names of those."""
        fields, names = self.fields(), self.names()
        has_own = "source" in names or "target" in names or not self.records
        if has_own and not {"source", "target"} <= set(names) and not has_ends(names):
            self.defaults |= {name: None for name in ("source", "target") if name not in names}
            fields, names = self.fields(), self.names()
        first, second = ends.choose(fields, both)
        return fields, names[first], names[second]

    def demands(self, network: Network) -> Demands:
        """Nodes are found by their ids, or else as a table's are."""
        if not self.records:
            return Demands.none()
        fields, *names = self.between(("source", "target"))
        position, index = tables.demand_column(fields), index_labels(network.nodes)
        if all(is_known(label, index) for name in names for label in self.values(name)):
            source, target = (self.ends(name, index) for name in names)
        else:
            source, target = find_nodes([*map(self.column, names)], *network.namings)
        return tables.demands_in(fields, position, source, target)


def has_ends(names: list[str]) -> bool:
    return titles.find_ends([titles.plain(name) for name in names]) is not None


def network_of(
    nodes: Records,
    edges: Records,
    directed: bool,
    *,
    simple: bool = False,
    products: Sequence[Hashable] = (),
) -> Network:
    """The nodes' labels are their ids. Their "label" or "name" attributes are aliases.

    A `simple` graph says that it has no parallel edges. `products` puts those in order.
    """
    by_product = _take_by_product(edges)
    fields, *names = edges.between(("tail", "head"))
    index = _index(nodes) if nodes.records else _implied_index(edges, names)
    tail, head = (edges.ends(name, index) for name in names)
    transit = nodes.column("transit").flags(empty=True)
    about = nodes.fields()
    limit = about.given("node_capacity")
    if limit is None and "node_capacity" in nodes.names():
        limit = nodes.names().index("node_capacity")
    named = _distinct(edges, ("name", "id", "label"))
    if named is not None:
        fields.roles["name"] = edges.names().index(named)
    keys = (edges.column(name).texts() for name in ("key", "id") if name in edges.names())
    return Network(
        nodes=list(index),
        aliases=_aliases(nodes),
        tail=tail,
        head=head,
        fields=fields,
        directed=directed,
        implied=not nodes.records,
        free_by_default=True,
        keys=[""] * len(tail) if simple else next(filter(all, keys), None),
        transit=transit if nodes.records else None,
        edge_names=None if named is None else edges.column(named).texts(),
        positions=_positions(nodes, tail, head),
        by_product=by_product,
        node_fields=about,
        node_capacity=None if limit is None else places.node_capacities(about, limit),
        supplies=_supplies(nodes, about, products),
    )


def _supplies(
    nodes: Records, fields: Fields, products: Sequence[Hashable]
) -> Callable[[], Supplies] | None:
    """A node's demand counts if some node's is negative, and so a supply."""
    demands = nodes.values("demand")
    amounts = (x for each in demands for x in (each.values() if isinstance(each, dict) else [each]))
    if not (products or any(str(amount).startswith("-") for amount in amounts)):
        return None

    def read() -> Supplies:
        if "demand" in nodes.names():
            fields.roles["demand"] = nodes.names().index("demand")
        return attributes.supplies(demands, nodes.blame, products)

    return read


def _take_by_product(edges: Records) -> Callable[[Sequence[Hashable]], ByProduct] | None:
    """Takes the edges' costs and bounds out of them, if any of those is given by product."""
    names = edges.names()
    cost = edges.source.choices.columns.get("cost", "cost" if "cost" in names else "weight")
    keys = {"cost": cost, "capacity": "product_capacity", "minimum": "product_minimum"}

    def has_mapping(name: str) -> bool:
        return name in names and any(isinstance(value, dict) for value in edges.values(name))

    if not any(map(has_mapping, (*keys.values(), "capacity"))):
        return None
    values = {role: edges.values(key) for role, key in keys.items()}
    if not has_mapping(cost):
        del values["cost"], keys["cost"]
    for edge, (_, given) in enumerate(edges.records):
        if isinstance(given.get("capacity"), dict):
            values["capacity"][edge], given["capacity"] = given["capacity"], "inf"
        given.update({key: None for key in keys.values() if key in given})
    stated = {role: each for role, each in values.items() if any(v is not None for v in each)}
    return lambda products: attributes.by_product(products, stated, edges.blame)


def _text(value: Any) -> str:
    if isinstance(value, str):  # JSON can spell half of a surrogate pair, which is not text.
        return value if value.isascii() else value.encode(errors="replace").decode()
    return "" if value is None else repr(value)


def _index(nodes: Records) -> dict[Hashable, int]:
    index: dict[Hashable, int] = {}
    for record, label in zip(nodes.records, nodes.values("id"), strict=True):
        if not is_label(label):
            raise nodes.source.error("a node needs an id: a name or a number", record.place)
        if label in index:
            raise nodes.source.error(f"two nodes have the id {label!r:.80}", record.place)
        index[label] = len(index)
    return index


def _implied_index(edges: Records, names: list[str]) -> dict[Hashable, int]:
    pairs = zip(*map(edges.values, names), strict=True)
    labels = dict.fromkeys(label for pair in pairs for label in pair if is_label(label))
    warn_of_lookalikes(edges.source, list(labels))
    return {label: position for position, label in enumerate(labels)}


def is_label(value: Any) -> bool:
    if isinstance(value, tuple):
        return all(map(is_label, value))
    return isinstance(value, str | int | float) and value == value


def _aliases(nodes: Records) -> list[str] | None:
    """Two nodes may share a name. Neither can then be found by it."""
    name = next((name for name in ("label", "name") if name in nodes.names()), None)
    if name is None:
        return None
    pairs = zip(nodes.column(name).texts(), nodes.values("id"), strict=True)
    return [alias or str(label) for alias, label in pairs]


def _distinct(edges: Records, names: tuple[str, ...]) -> str | None:
    """The first of these attributes that tells all the edges apart."""
    present = edges.names()
    for name in names:
        texts = edges.column(name).texts() if name in present else []
        if texts and all(texts) and (name == "name" or len(set(texts)) == len(texts)):
            return name
    return None


def _positions(nodes: Records, tail: Ints, head: Ints) -> Floats | None:
    x, y = nodes.named(titles.X), nodes.named(titles.Y)
    if x is None or y is None:
        pairs = [
            p if isinstance(p, list | tuple) and len(p) == 2 else "??" for p in nodes.values("pos")
        ]
        lines = [record.place for record in nodes.records]
        x, y = (
            Column.of(nodes.source, "pos", [_text(p[at]) for p in pairs], lines) for at in (0, 1)
        )
    return placed(x.numbers(), y.numbers(), tail, head)
