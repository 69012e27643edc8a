"""From node labels to node indices."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._arrays import Ints
from ._limits import MAX_NODES

# Looking for a near miss compares with every label, so very large networks go without the hint.
_MOST_LABELS_COMPARED = 100_000


def as_list(labels: Any, name: str) -> list[Any]:
    """A column of labels as Python objects."""
    if isinstance(labels, str | bytes) or not np.iterable(labels):
        raise ValueError(f"{name} must be a sequence of nodes, not {labels!r}")
    return list(labels.tolist() if hasattr(labels, "tolist") else labels)


def node_numbers(column: Any, name: str) -> Ints | None:
    """The column as node indices, or None if it holds other labels than numbers."""
    try:
        array = np.asarray(column)
    except ValueError:
        return None
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iuf"):
        return None
    if array.size:
        bad = ~((array >= 0) & (array < MAX_NODES) & (array == np.floor(array)))
        if bad.any():
            index = int(np.argmax(bad))
            raise ValueError(
                f"{name}[{index}] is {array[index]}, an unknown node: node numbers are whole "
                f"numbers from 0 to {MAX_NODES - 1:,}; pass nodes= to use other labels"
            )
    return array.astype(np.int64)


def index_labels(nodes: Iterable[Hashable]) -> dict[Hashable, int]:
    index: dict[Hashable, int] = {}
    for position, node in enumerate(nodes):
        if index.setdefault(node, position) != position:
            raise ValueError(f"nodes lists {node!r} twice")
    return index


def unknown_node(label: object, nodes: Iterable[Hashable]) -> str:
    """Words for an error message about `label`, with the nearest known label."""
    from difflib import get_close_matches
    from itertools import islice

    known = {str(node).casefold(): node for node in islice(nodes, _MOST_LABELS_COMPARED)}
    near = get_close_matches(str(label).casefold()[:200], known, n=1, cutoff=0.0)
    hint = f" (the nearest label is {known[near[0]]!r})" if near else ""
    return f"unknown node {label!r}{hint}"


def look_up(labels: Sequence[Any], index: Mapping[Hashable, int], name: str) -> Ints:
    try:
        return np.fromiter(map(index.__getitem__, labels), np.int64, len(labels))
    except (KeyError, TypeError):
        for position, label in enumerate(labels):
            if not isinstance(label, Hashable) or label not in index:
                raise ValueError(f"{name}[{position}] is an {unknown_node(label, index)}") from None
        raise
