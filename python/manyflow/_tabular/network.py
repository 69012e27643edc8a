"""What a reader finds in a file, before the user's options are applied."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .._support.arrays import Bools, Floats, Ints
from .amounts import Amounts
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


@dataclasses.dataclass
class Supplies:
    products: Sequence[Hashable]
    #: Products × nodes. Positive is the most that a node can send, and negative what it needs.
    amounts: Floats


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
    #: In place of pairs.
    supplies: Supplies | None = None

    @classmethod
    def none(cls) -> Demands:
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))

    @classmethod
    def of_supplies(cls, supplies: Supplies) -> Demands:
        return dataclasses.replace(cls.none(), supplies=supplies)

    def as_fields(self) -> dict[str, Any]:
        """As arguments of `Problem`."""
        names = ("source", "target", "demand", "max_hops")
        return {name: getattr(self, name) for name in names} | {"_candidates": self.candidates}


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
    #: A second name for each node, which a demand table may use instead.
    aliases: Sequence[Hashable] | None = None
    #: Reads the demands that the same file holds, unless the user gives others.
    demands: Callable[[], Demands] | None = None
    #: In place of `demands`: what each node puts into a single commodity, or takes out of it.
    supply: Floats | None = None

    @classmethod
    def of_nodes(cls, nodes: Sequence[Hashable]) -> Network:
        """One with no links, against which demands can be read."""
        nothing = np.zeros(0, dtype=np.int64)
        return cls(nodes=nodes, tail=nothing, head=nothing, fields=Fields.of(Source("", b""), {}))

    @property
    def namings(self) -> list[Sequence[Hashable]]:
        return [self.nodes] if self.aliases is None else [self.nodes, self.aliases]


def number_nodes(tail: Ints, head: Ints, others: Ints | None = None) -> tuple[Ints, Ints, Ints]:
    """The node numbers in use, in order, and the edges' ends as indices into them."""
    nodes = np.unique(np.concatenate((tail, head) if others is None else (tail, head, others)))
    return nodes, np.searchsorted(nodes, tail), np.searchsorted(nodes, head)
