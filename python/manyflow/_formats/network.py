"""What a reader finds in a file, before the user's options are applied."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from .._arrays import Bools, Floats, Ints
from .._labels import unknown_node
from .._paths import PathSet
from .columns import Column


@dataclasses.dataclass
class Demands:
    source: Ints
    target: Ints
    demand: Floats
    max_hops: Ints | None = None
    candidates: PathSet | None = None


@dataclasses.dataclass(kw_only=True)
class Network:
    nodes: Sequence[Hashable]
    tail: Ints
    head: Ints
    #: The edge attributes by name. Only the one that serves as the capacity is ever parsed.
    attributes: dict[str, Callable[[], Floats]]
    directed: bool = True
    cost: Floats | None = None
    transit: Bools | None = None
    edge_names: Sequence[str] | None = None
    positions: Floats | None = None
    #: A second name for each node, which a demand table may use instead.
    aliases: Sequence[Hashable] | None = None
    demands: Demands | None = None
    #: In place of `demands`: what each node puts in (or takes out) of a single commodity.
    supply: Floats | None = None


def number_nodes(tail: Ints, head: Ints, others: Ints | None = None) -> tuple[Ints, Ints, Ints]:
    """The node numbers in use, in order, and the edges' ends as indices into them."""
    nodes = np.unique(np.concatenate((tail, head) if others is None else (tail, head, others)))
    return nodes, np.searchsorted(nodes, tail), np.searchsorted(nodes, head)


def find_nodes(
    columns: Sequence[Column], nodes: Sequence[Hashable], aliases: Sequence[Hashable] | None = None
) -> list[Ints]:
    """Each column as indices into `nodes`. All of them name nodes by label, or all by alias."""
    distinct = [column.distinct() for column in columns]
    misses = []
    for names in (nodes,) if aliases is None else (nodes, aliases):
        index = {str(name): node for node, name in enumerate(names)}
        found = [
            np.array([index.get(text, -1) for text in texts], dtype=np.int64)[codes]
            for texts, codes in distinct
        ]
        if all((indices >= 0).all() for indices in found):
            return found
        misses.append((sum(int((indices < 0).sum()) for indices in found), found, names))
    _, found, names = min(misses, key=lambda miss: miss[0])
    entry, which = min((int(np.argmin(f >= 0)), c) for c, f in enumerate(found) if (f < 0).any())
    column = columns[which]
    if not column.text(entry):
        raise column.error(entry, "give a node")
    message = f"{column.name} is an {unknown_node(column.text(entry), names)}"
    raise column.source.error(message, column.place(entry))


def positions_or_none(x: Floats, y: Floats) -> Floats | None:
    """The coordinates, unless some are missing or all are the same placeholder."""
    positions = np.column_stack((x, y))
    return (
        positions if np.isfinite(positions).all() and (positions != positions[:1]).any() else None
    )
