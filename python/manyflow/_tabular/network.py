"""What a reader finds in a file, before the user's options are applied."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from .._support.arrays import Bools, Floats, Ints
from .columns import Column
from .source import FormatError


@dataclasses.dataclass
class Demands:
    source: Ints
    target: Ints
    demand: Floats
    max_hops: Ints | None = None
    #: A `PathSet` of the only paths that may be used.
    candidates: Any = None

    @classmethod
    def none(cls) -> Demands:
        return cls(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))


@dataclasses.dataclass(kw_only=True)
class Network:
    nodes: Sequence[Hashable]
    tail: Ints
    head: Ints
    #: The edge attributes by name. Only the one that serves as the capacity is ever parsed.
    attributes: dict[str, Callable[[], Floats]]
    #: For a file with edges of both kinds, the error to raise unless the user chooses.
    directed: bool | FormatError = True
    cost: Floats | None = None
    transit: Bools | None = None
    edge_names: Sequence[str] | None = None
    positions: Floats | None = None
    #: A second name for each node, which a demand table may use instead.
    aliases: Sequence[Hashable] | None = None
    #: Reads the demands that the same file holds, unless the user gives others.
    demands: Callable[[], Demands] | None = None
    #: In place of `demands`: what each node puts into a single commodity, or takes out of it.
    supply: Floats | None = None

    @property
    def namings(self) -> list[Sequence[Hashable]]:
        return [self.nodes] if self.aliases is None else [self.nodes, self.aliases]


def one_direction(column: Column, default: bool) -> bool | FormatError:
    """Whether the edges are directed, from a column that says so for each."""
    directed = column.flags(empty=default)
    if directed.any() and not directed.all():
        advice = (
            "some edges are directed and some not, so pass directed= (--directed, --undirected)"
        )
        return column.error(int(np.argmax(directed != directed[0])), advice)
    return bool(directed[0]) if len(directed) else default


def number_nodes(tail: Ints, head: Ints, others: Ints | None = None) -> tuple[Ints, Ints, Ints]:
    """The node numbers in use, in order, and the edges' ends as indices into them."""
    nodes = np.unique(np.concatenate((tail, head) if others is None else (tail, head, others)))
    return nodes, np.searchsorted(nodes, tail), np.searchsorted(nodes, head)
