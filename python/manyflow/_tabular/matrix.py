"""Demands as a matrix: a row for each source and a column for each target."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .._support.arrays import Floats, Ints
from . import titles as headers
from .layout import TOP_ROWS, is_total
from .network import Demands, Network
from .nodes import NodeIndex, find_nodes
from .rows import Rows
from .source import CUT_SHORT
from .spelling import is_number

IsNode = Callable[[str], bool]

_NOTHING = ("", "-", "–", "—")
# So many cells of a row are enough to tell whether it heads a matrix.
_SAMPLE = 50


def read(rows: Rows, network: Network) -> Demands | None:
    """The demands, or None if the rows are not a matrix."""
    header = find_header(rows, network)
    if header is None:
        return _square(rows, network, _node_test(rows, network))
    row, label, shift = header
    return _labelled(rows[row:], label, shift, network)


def find_header(rows: Rows, network: Network) -> tuple[int, int, int] | None:
    """The row of targets, the column of sources, and 1 if that row lacks its corner cell."""
    is_node = _node_test(rows, network)
    top = [rows.words(row, _SAMPLE) for row in range(min(len(rows), TOP_ROWS))]
    for row, (words, below) in enumerate(pairwise(top)):
        # Two or three numbers above a longer row are more likely a fault in a list of demands.
        listlike = rows.width[row] <= 3 and is_number(words[-1])
        shift = int(
            rows.width[row + 1] == rows.width[row] + 1 and is_node(words[0]) and not listlike
        )
        label = next((at for at, word in enumerate(below) if word), 0)
        if _heads_matrix([""] * shift + words, below, label, is_node):
            return row, label, shift
        if any(map(is_number, words)) and sum(map(is_node, words)) >= 2:
            break  # The data has begun.
    return None


def _node_test(rows: Rows, network: Network) -> IsNode:
    indices = [NodeIndex(names) for names in network.namings]
    return lambda text: any(index.get(text, rows.source.encoding) >= 0 for index in indices)


def _heads_matrix(words: list[str], below: list[str], label: int, is_node: IsNode) -> bool:
    """Whether `words` are a corner and then nodes, above a label and then amounts."""
    corner, targets = "".join(words[label : label + 1]), [w for w in words[label + 1 :] if w]
    targets = [word for word in targets if is_node(word) or not is_total(word)]
    if is_node(corner) or is_number(corner) or 2 * sum(map(is_node, targets)) <= len(targets):
        return False
    if any(headers.plain(word) in headers.DEMAND and not is_node(word) for word in targets):
        return False
    amounts = [word for word in below[label + 1 :] if word not in _NOTHING]
    # One cell that is no number may be on the diagonal, but not one that is a node.
    words_below = [word for word in amounts if not is_number(word)]
    return len(words_below) <= 1 and not any(map(is_node, words_below)) and len(below) > label + 1


def _labelled(rows: Rows, label: int, shift: int, network: Network) -> Demands:
    header, body = rows[:1], rows[1:]
    titles = [""] * shift + header.words(0, header.width[0])
    index = NodeIndex(network.nodes)

    def is_sum(text: str) -> bool:
        return index.get(text) < 0 and is_total(text)

    while not titles[-1]:
        titles.pop()
    width = len(titles)
    if is_sum(body.column(label, "").text(-1)):
        body = body[:-1]
    short = body.width < width
    spaced = rows.spelling is not None and rows.spelling.delimiter == " "
    if spaced or not short[:-1].any():
        body.refuse(short, f"a source and {width - label - 1} demands")
    body.refuse(~body.column(width, "").empty(), f"no more than {width - label - 1} demands")
    width -= is_sum(titles[-1])
    columns = np.arange(label + 1, width)
    first_row = np.zeros(len(columns), dtype=np.int64)
    ends = [
        body.column(label, "the source"),
        header.pick(first_row, header.first[0] + columns - shift, "a target"),
    ]
    sources, targets = find_nodes(ends, *network.namings)
    for column, nodes in zip(ends, (sources, targets), strict=True):
        column.refuse_repeats(nodes, "a matrix can list a node only once")
    if 0 < len(sources) < len(targets) and np.array_equal(sources, targets[: len(sources)]):
        rows.source.warn(
            f"the matrix has {len(targets)} columns but {len(sources)} rows; {CUT_SHORT}"
        )
    return _entries(body, label + 1, sources, targets)


def _square(rows: Rows, network: Network, is_node: IsNode) -> Demands | None:
    """A matrix with no labels on its rows. Without any on top, it follows the nodes' numbers."""
    size = int(rows.width[0]) if len(rows) else 0
    if size < 2 or (rows.width != size).any() or len(rows) not in (size, size + 1):
        return None
    top, last = rows.words(0), rows.words(-1)
    if not all(is_number(word) or word in _NOTHING for word in last):
        return None
    # Three columns of numbers are source, target and demand, unless they cannot be.
    numeric = all(is_number(word) or word in _NOTHING for word in top)
    if size == 3 and numeric:
        cells = [rows.words(row) for row in range(len(rows))]
        hollow = all(cells[at - 3][at] in ("0", "0.0", *_NOTHING) for at in range(3))
        if not hollow or all(is_node(word) for row in cells for word in row[:2]):
            return None
    if len(rows) == size + 1 and all(map(is_node, top)) and len(set(top)) == size:
        header = rows.pick(
            np.zeros(size, dtype=np.int64), rows.first[0] + np.arange(size), "a node"
        )
        (nodes,) = find_nodes([header], *network.namings)
        return _entries(rows[1:], 0, nodes, nodes)
    if not numeric or len(rows) != size or size != len(network.nodes):
        return None
    numbers = network.namings[-1] if isinstance(network.aliases, range) else network.nodes
    if not all(isinstance(node, int) for node in numbers):
        raise rows.error(0, "this matrix needs the nodes' labels along its top and its left")
    order = np.argsort(np.array(numbers), kind="stable")
    return _entries(rows, 0, order, order)


def _entries(rows: Rows, first: int, sources: Ints, targets: Ints) -> Demands:
    """The demands that are not zero, from the cells at position `first` on."""
    row, position = rows.flatten()
    inside = (position >= first) & (position < first + len(targets))
    row, position = row[inside], position[inside]
    source, target = sources[row], targets[position - first]
    column = rows.pick(row, rows.first[row] + position, "a demand")
    amounts: Floats = column.numbers(empty=0.0)
    unread = np.isnan(amounts).nonzero()[0]
    dashes = dataclasses.replace(column, index=column.index[unread]).matching(_NOTHING.__contains__)
    amounts[unread[dashes | (source == target)[unread]]] = 0.0
    column.refuse(np.isnan(amounts), "give a number")
    column.refuse(amounts < 0, "it cannot be negative")
    used = amounts != 0
    return Demands(source[used], target[used], amounts[used])
