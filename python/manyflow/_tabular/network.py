"""What a reader finds in a file, before the user's options are applied."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .._support.arrays import Bools, Floats, Ints
from .amounts import Amounts
from .columns import Column
from .fields import Fields
from .source import Source

# Supplies that are fractions may miss the needs by this share, from rounding.
_IMBALANCE = 1e-9


@dataclasses.dataclass
class ByProduct:
    """What each product may do on each link. Each is products × links, or one row for all."""

    cost: Floats | None = None
    capacity: Floats | None = None
    minimum: Floats | None = None

    def as_fields(self) -> dict[str, Floats]:
        """As arguments of `Problem`."""
        fields = {
            "cost": self.cost,
            "product_capacity": self.capacity,
            "product_minimum": self.minimum,
        }
        return {name: values for name, values in fields.items() if values is not None}


@dataclasses.dataclass
class Supplies:
    products: Sequence[Hashable]
    #: Products × nodes. Positive is the most that a node can send, and negative what it needs.
    amounts: Floats
    #: What the lanes call each product, where pairs have made one of theirs into several.
    kinds: Sequence[str] = ()

    def add(self, products: Sequence[Hashable]) -> None:
        """Adds products that no node supplies or needs."""
        self.products = [*self.products, *products]
        self.amounts = np.pad(self.amounts, ((0, len(products)), (0, 0)))


@dataclasses.dataclass
class Stock:
    """Amounts from a table of places, each with its node and its code among the labels."""

    node: Ints
    labels: list[str]
    product: Ints
    amounts: Amounts
    #: What each must be multiplied by to be a supply, or zero if the table does not say.
    signs: Ints
    column: Column

    def has(self, side: int) -> bool:
        """Whether any is known to be a supply (1), or a need (-1)."""
        return bool((np.sign(self.amounts.values) * self.signs == side).any())


@dataclasses.dataclass
class PlaceTable:
    fields: Fields
    stocks: list[Stock]
    #: What each node can handle, or NaN.
    limit: Amounts | None = None
    positions: Floats | None = None
    #: Whether it is a sheet that may be there for another purpose.
    is_optional: bool = False


@dataclasses.dataclass
class Rates:
    """A second table of lanes, with the costs or the bounds of each product."""

    fields: Fields
    tail: Ints
    head: Ints


def unbalanced(supply: Floats) -> Bools:
    """For each product, whether its supplies differ from its needs."""
    given, taken = supply.clip(min=0).sum(axis=-1), -supply.clip(max=0).sum(axis=-1)
    return np.asarray(~(np.abs(given - taken) <= _IMBALANCE * taken))


@dataclasses.dataclass
class Demands:
    source: Ints
    target: Ints
    demand: Floats
    max_hops: Ints | None = None
    #: A `PathSet` of the only paths that may be used.
    candidates: Any = None
    #: Where they came from, and how they were laid out there if not in titled `fields`.
    origin: str = ""
    layout: str = ""
    fields: Fields | None = None
    #: The titles of a matrix's columns that hold no demands.
    left_out: Sequence[str] = ()
    #: The demands with their unit, if they state one.
    measured: Amounts | None = None
    #: The roles in `columns=` that were honoured other than by `fields`.
    named: Sequence[str] = ()
    #: In place of pairs.
    supplies: Supplies | None = None
    #: The other tables that came with them.
    places: list[PlaceTable] = dataclasses.field(default_factory=list)
    rates: list[Rates] = dataclasses.field(default_factory=list)

    @classmethod
    def none(cls) -> Demands:
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))

    @classmethod
    def of_supplies(cls, supplies: Supplies) -> Demands:
        return dataclasses.replace(cls.none(), supplies=supplies)

    @property
    def are_given(self) -> bool:
        """Whether there are pairs or supplies, and not just tables that wait to be joined."""
        return len(self.source) > 0 or self.supplies is not None

    @property
    def has_stocks(self) -> bool:
        return any(stock.signs.any() for table in self.places for stock in table.stocks)

    @property
    def other_tables(self) -> list[Fields]:
        return [table.fields for table in self.rates] + [table.fields for table in self.places]

    def as_pairs(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("source", "target", "demand", "max_hops")}

    def as_fields(self) -> dict[str, Any]:
        """As arguments of `Problem`."""
        fields = self.as_pairs() | {"_candidates": self.candidates}
        if self.supplies is not None:
            fields |= {"products": self.supplies.products, "supply": self.supplies.amounts}
        return fields


@dataclasses.dataclass(kw_only=True)
class Network:
    nodes: Sequence[Hashable]
    tail: Ints
    head: Ints
    fields: Fields
    #: Unless a column says otherwise.
    directed: bool = True
    #: Whether the reader has already made each link two opposite edges.
    is_duplex: bool = False
    #: Whether the nodes are known only as the ends of links, so that a misspelling makes one more.
    implied: bool = False
    #: Whether a link may leave out its cost, as in networkx.
    free_by_default: bool = False
    #: What the file offers to tell parallel links apart. They are all alike if it allows none.
    keys: Sequence[Hashable] | None = None
    transit: Bools | None = None
    edge_names: Sequence[str] | None = None
    positions: Floats | None = None
    #: The titles of the columns that are always kept as `edge_data`.
    described: tuple[str, ...] = ()
    #: What the file says of each of these products on each link, other than in `fields`.
    by_product: Callable[[Sequence[Hashable]], ByProduct] | None = None
    #: The named limits that the file states.
    limits: Mapping[str, tuple[Floats, float]] = dataclasses.field(default_factory=dict)
    #: What each node can handle, or NaN.
    node_capacity: Amounts | None = None
    #: The attributes of a graph's nodes.
    node_fields: Fields | None = None
    #: Reads the supplies that those state, which count only where there are no pairs.
    supplies: Callable[[], Supplies] | None = None
    #: Each link's `Way`, where the format defines it.
    ways: Ints | None = None
    #: The time that the file says a unit of "toll" or of "length" is worth.
    factors: Mapping[str, float] = dataclasses.field(default_factory=dict)
    #: The zone of each node that stands for one, and then the zones that no single node does.
    zones: Sequence[Hashable] | None = None
    #: A second name for each node, which a demand table may use instead.
    aliases: Sequence[Hashable] | None = None
    #: Reads the demands that the same file holds, unless the user gives others.
    demands: Callable[[], Demands] | None = None

    @classmethod
    def of_nodes(cls, nodes: Sequence[Hashable]) -> Network:
        """One with no links, against which demands can be read."""
        nothing = np.zeros(0, dtype=np.int64)
        return cls(nodes=nodes, tail=nothing, head=nothing, fields=Fields.of(Source("", b""), {}))

    @property
    def namings(self) -> list[Sequence[Hashable]]:
        """The ways in which demands may name their ends, the likeliest first."""
        return self.node_namings if self.zones is None else [self.zones, *self.node_namings]

    @property
    def node_namings(self) -> list[Sequence[Hashable]]:
        return [self.nodes] if self.aliases is None else [self.nodes, self.aliases]


def number_nodes(tail: Ints, head: Ints, others: Ints | None = None) -> tuple[Ints, Ints, Ints]:
    """The node numbers in use, in order, and the edges' ends as indices into them."""
    nodes = np.unique(np.concatenate((tail, head) if others is None else (tail, head, others)))
    return nodes, np.searchsorted(nodes, tail), np.searchsorted(nodes, head)
