"""METIS graphs: a header, then one line for each node with its neighbours, numbered from 1."""

from __future__ import annotations

import re

import numpy as np

from .._support.arrays import Floats, Ints
from .._support.limits import MAX_EDGES, MAX_NODES
from .._tabular.columns import Column
from .._tabular.fields import Fields
from .._tabular.network import Network
from .._tabular.rows import Rows
from .._tabular.source import CUT_SHORT, LineCounter, Source

_COMMENT = re.compile(r"^[ \t]*%", re.MULTILINE)


def read_network(source: Source) -> Network:
    rows = Rows.of_words(source, comments="%")
    nodes, edges = rows.count(0, 0, "nodes", MAX_NODES), rows.count(0, 1, "edges", MAX_EDGES)
    skipped, weighted = _layout(rows[:1])
    body, step = rows[1:], 1 + weighted
    owner = _owners(rows, nodes)
    listed = body.width - skipped
    expected = "the node's weights, then " * (skipped > 0) + "neighbours"
    expected += ", each with a weight" * weighted
    body.refuse((listed < 0) | (listed % step != 0), expected)
    row, position = body.flatten()
    is_neighbour = (position >= skipped) & ((position - skipped) % step == 0)
    row, cell = row[is_neighbour], (body.first[row] + position)[is_neighbour]
    tail, head = owner[row], body.pick(row, cell, "a neighbour").node_indices(1, nodes)
    weight = body.pick(row, cell + 1, "a weight").amounts() if weighted else np.ones(len(row))
    source.check_declared(len(row) // 2, edges, "edges", int(rows.line[0]))
    lonely = _unmatched(tail, head, weight)
    if lonely is not None:
        raise body.error(
            row[lonely],
            f"node {tail[lonely] + 1} lists node {head[lonely] + 1}, but each edge must be listed "
            "at two different ends, with the same weight",
        )
    once = tail < head
    return Network(
        nodes=range(1, nodes + 1),
        tail=tail[once],
        head=head[once],
        fields=Fields.of(source, {"capacity": lambda: Column.of_numbers(source, "", weight[once])}),
        directed=False,
    )


def _layout(header: Rows) -> tuple[int, bool]:
    """How many numbers come before a node's neighbours, and whether edges have weights."""
    words = header.words(0)
    flags = words[2].zfill(3) if len(words) > 2 else "000"
    valid = len(words) <= 4 and re.fullmatch("[01]{3}", flags)
    header.refuse(np.array([not valid]), "the header (nodes edges [fmt [ncon]])")
    weights = max(header.count(0, 3, "node weights", 1000), 1) if len(words) == 4 else 1
    return int(flags[0]) + int(flags[1]) * weights, flags[2] == "1"


def _owners(rows: Rows, nodes: int) -> Ints:
    """The node of each row below the header. An empty line is a node with no neighbours."""
    text, counter = rows.source.text, LineCounter(rows.source.text)
    comments = [counter.at(comment.start()) for comment in _COMMENT.finditer(text)]
    lines = np.append(rows.line, text.count("\n") + 1)
    position = lines - np.searchsorted(comments, lines)
    owner: Ints = position[1:-1] - position[0] - 1
    if len(owner) == nodes:
        return np.arange(nodes)
    if position[-1] - position[0] < nodes:
        raise rows.error(0, f"{nodes:,} nodes are declared, but fewer lines follow; {CUT_SHORT}")
    rows[1:].refuse(owner >= nodes, f"no more than the {nodes:,} nodes that are declared")
    return owner


def _unmatched(tail: Ints, head: Ints, weight: Floats) -> int | None:
    """An entry with no twin in the opposite direction, if there is one."""
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    order = np.lexsort((weight, high, low))
    changes = [np.diff(key[order]) != 0 for key in (low, high)]
    changes.append(weight[order][1:] != weight[order][:-1])
    group = np.cumsum(np.append(0, np.any(changes, axis=0)))[: len(order)]
    balance = np.bincount(group, np.where(tail < head, 1, -1)[order])
    bad = order[balance[group] != 0]
    return int(bad.min()) if len(bad) else None
