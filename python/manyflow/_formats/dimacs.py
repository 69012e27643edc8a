"""DIMACS minimum-cost flow (`p min`) and maximum flow (`p max`), each with one commodity."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from .._support.arrays import Floats
from .._support.limits import MAX_EDGES, MAX_NODES
from .._tabular.fields import Fields
from .._tabular.network import Demands, Network
from .._tabular.rows import Rows
from .._tabular.source import CUT_SHORT, Source

SUPER_SOURCE, SUPER_SINK = "source", "sink"
# Supplies that are fractions may miss the demands by this share, from rounding.
_IMBALANCE = 1e-9


def read_network(source: Source) -> Network:
    rows = Rows.of_words(source, comments="cC")
    if not len(rows):
        raise source.error(f'it has no "p min" or "p max" line; {CUT_SHORT}')
    header, body = rows[:1], rows[1:]
    kind = header.column(1, "").text(0).lower()
    valid = header.starting_with("p") & (header.width == 4) & (kind in ("min", "max"))
    header.refuse(~valid, '"p min NODES ARCS" or "p max NODES ARCS"')
    nodes, edges = rows.count(0, 2, "nodes", MAX_NODES), rows.count(0, 3, "arcs", MAX_EDGES)
    is_arc, is_node = body.starting_with("a"), body.starting_with("n")
    body.refuse(~is_arc & ~is_node, 'a line that starts with "a", "n" or "c"')
    arcs, terminals = body[is_arc], body[is_node]
    arcs.require("a tail head low capacity cost" if kind == "min" else "a tail head capacity")
    terminals.require("n node supply" if kind == "min" else "n node s|t")
    source.check_declared(len(arcs), edges, "arcs", int(rows.line[0]))
    positions = {"capacity": 4, "cost": 5} if kind == "min" else {"capacity": 3}
    network = Network(
        nodes=range(1, nodes + 1),
        tail=arcs.column(1, "tail").node_indices(1, nodes),
        head=arcs.column(2, "head").node_indices(1, nodes),
        fields=Fields.of(source, {n: partial(arcs.column, at, n) for n, at in positions.items()}),
    )
    if kind == "max":
        return dataclasses.replace(network, demands=lambda: _unlimited_pair(terminals, nodes))
    low = arcs.column(3, "the lower bound")
    low.refuse(low.finite() != 0, "lower bounds other than zero are not supported")
    return dataclasses.replace(network, supply=_supply(terminals, nodes))


def join_supplies(fields: dict[str, Any], supply: Floats) -> dict[str, Any]:
    """Adds a super source and sink, whose edges have the supplies as capacities."""
    ends, count = supply.nonzero()[0], len(supply)
    gives, places = supply[ends] > 0, fields["positions"]
    return fields | {
        "nodes": (*fields["nodes"], SUPER_SOURCE, SUPER_SINK),
        "transit": np.ones(count + 2, dtype=bool),
        "positions": None if places is None else np.vstack((places, *[places.mean(axis=0)] * 2)),
        "tail": np.append(fields["tail"], np.where(gives, count, ends)),
        "head": np.append(fields["head"], np.where(gives, ends, count + 1)),
        "capacity": np.append(fields["capacity"], np.abs(supply[ends])),
        "cost": np.append(fields["cost"], np.zeros(len(ends))),
        "edge_data": {
            name: np.append(values, np.zeros(len(ends)))
            for name, values in fields["edge_data"].items()
        },
        "limits": {
            name: (np.append(use, np.zeros(len(ends))), most)
            for name, (use, most) in fields["limits"].items()
        },
        "source": [count],
        "target": [count + 1],
        "demand": [min(supply[supply > 0].sum(), -supply[supply < 0].sum())],
    }


def _supply(rows: Rows, nodes: int) -> Floats:
    column = rows.column(1, "node")
    node = column.node_indices(1, nodes)
    column.refuse_repeats(node, "a node can have only one supply")
    supply = np.zeros(nodes)
    supply[node] = rows.column(2, "supply").finite()
    given, taken = supply[supply > 0].sum(), abs(supply[supply < 0].sum())
    if not abs(given - taken) <= _IMBALANCE * given:
        raise rows.error(
            -1, f"the supplies add up to {given:.12g}, but the demands to {taken:.12g}"
        )
    return supply


def _unlimited_pair(rows: Rows, nodes: int) -> Demands:
    ends = []
    for letter, name in (("s", "source"), ("t", "sink")):
        marked = rows[rows.column(2, "").matching({letter, letter.upper()}.__contains__)]
        if not len(marked):
            raise rows.source.error(f'it has no {name}: the line "n NODE {letter}" is missing')
        marked.refuse(np.arange(len(marked)) > 0, f"only one {name}")
        ends.append(marked.column(1, f"the {name}").node_indices(1, nodes))
    rows.refuse(~rows.column(2, "").matching(lambda text: text.lower() in ("s", "t")), '"s" or "t"')
    return Demands(ends[0], ends[1], np.array([np.inf]))
