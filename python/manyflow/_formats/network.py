"""What a reader finds in a file, before the user's options are applied."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from .._model.paths import PathSet
from .._support.arrays import Bools, Floats, Ints
from .columns import Column
from .source import FormatError

_SMOOTHING_ROUNDS = 10


@dataclasses.dataclass
class Demands:
    source: Ints
    target: Ints
    demand: Floats
    max_hops: Ints | None = None
    candidates: PathSet | None = None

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


def placed(x: Floats, y: Floats, tail: Ints, head: Ints) -> Floats | None:
    """Coordinates for drawing. A node that has none goes among its neighbours. None if most are
    missing, or all are the same placeholder."""
    positions = np.column_stack((x, y))
    known = np.isfinite(x) & np.isfinite(y)
    at_origin = (x == 0) & (y == 0)
    if at_origin.sum() > 1:  # Files put there the nodes whose place they do not know.
        known &= ~at_origin
    if 2 * known.sum() <= len(known) or (positions[known] == positions[known][0]).all():
        return None
    positions[~known] = positions[known].mean(axis=0)
    here, there = np.concatenate((tail, head)), np.concatenate((head, tail))
    here, there = here[~known[here]], there[~known[here]]
    degree = np.bincount(here, minlength=len(known))
    for _ in range(_SMOOTHING_ROUNDS if len(here) else 0):
        for axis in positions.T:
            # A trace of the old place keeps a leaf from landing on its only neighbour.
            mean = np.bincount(here, axis[there], len(known))[here] / degree[here]
            axis[here] = 0.75 * mean + 0.25 * axis[here]
    return positions if np.isfinite(positions).all() else None
