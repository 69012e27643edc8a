"""From node labels to node indices."""

from __future__ import annotations

import heapq
import re
import reprlib
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, cast

import numpy as np

from .arrays import Ints
from .limits import MAX_NODES

# These keep the search for a near miss under a second: it tries so many labels with a quick
# measure, and the best few of them with a good one.
_MOST_LABELS_COMPARED = 100_000
_SHORTLIST = 200
_LONGEST_LABEL = 80

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = _LONGEST_LABEL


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
    known = list(islice(nodes, _MOST_LABELS_COMPARED))
    hint = f" (the nearest label is {_SHORT.repr(_nearest(label, known))})" if known else ""
    return f"unknown node {_SHORT.repr(label)}{hint}"


def _nearest(label: object, known: list[Hashable]) -> Hashable:
    """The closest number to a number, and otherwise the closest spelling."""
    from difflib import SequenceMatcher

    text = str(label).casefold()[:_LONGEST_LABEL]
    if re.fullmatch(r"-?[0-9]+", text) and all(isinstance(node, int) for node in known):
        return min(known, key=lambda node: abs(cast(int, node) - int(text)))
    matcher = SequenceMatcher(b=text)

    def likeness(node: Hashable, measure: Callable[[], float]) -> float:
        matcher.set_seq1(str(node).casefold()[:_LONGEST_LABEL])
        return measure()

    likely = heapq.nlargest(_SHORTLIST, known, key=lambda node: likeness(node, matcher.quick_ratio))
    return max(likely, key=lambda node: likeness(node, matcher.ratio))


def is_known(label: Any, index: Mapping[Hashable, int]) -> bool:
    try:
        return label in index
    except TypeError:  # It is a list, or a tuple that holds one.
        return False


def look_up(labels: Sequence[Any], index: Mapping[Hashable, int], name: str) -> Ints:
    try:
        return np.fromiter(map(index.__getitem__, labels), np.int64, len(labels))
    except (KeyError, TypeError):
        for position, label in enumerate(labels):
            if not is_known(label, index):
                raise ValueError(f"{name}[{position}] is an {unknown_node(label, index)}") from None
        raise
