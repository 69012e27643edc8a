"""DIMACS minimum-cost flow (`p min`) and maximum flow (`p max`), each with one commodity."""

from __future__ import annotations

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from .._support.arrays import Floats
from .._support.limits import MAX_EDGES, MAX_NODES
from .._tabular.extending import with_edges, with_nodes
from .._tabular.fields import Fields
from .._tabular.network import ByProduct, Demands, Network, Supplies, unbalanced
from .._tabular.products import UNNAMED
from .._tabular.rows import Rows
from .._tabular.source import CUT_SHORT, Source

SUPER_SOURCE, SUPER_SINK = "source", "sink"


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
    least, supply = low.amounts(), _supply(terminals, nodes)
    low.refuse(least > arcs.column(4, "capacity").numbers(), "it is over the arc's capacity")
    return dataclasses.replace(
        network,
        by_product=(lambda _: ByProduct(minimum=least)) if least.any() else None,
        demands=lambda: Demands.of_supplies(Supplies([UNNAMED], supply[np.newaxis])),
    )


def as_pair(fields: dict[str, Any]) -> dict[str, Any]:
    """The one product as a commodity from a new source to a new sink, if that states it as well.

    The edges of those two have the supplies as capacities.
    """
    supply = fields["supply"][0]
    is_bounded = fields.get("product_minimum") is not None or fields["node_capacity"] is not None
    if is_bounded or (fields["cost"] < 0).any():
        return fields
    fields = fields | {"products": None, "supply": None}
    ends, count = supply.nonzero()[0], len(supply)
    if not len(ends):
        return fields
    gives, places = supply[ends] > 0, fields["positions"]
    middle = None if places is None else np.tile(places.mean(axis=0), (2, 1))
    fields = with_nodes(fields, (SUPER_SOURCE, SUPER_SINK), middle)
    fields = with_edges(fields, np.where(gives, count, ends), np.where(gives, ends, count + 1))
    fields["capacity"][-len(ends) :] = np.abs(supply[ends])
    total = min(supply[supply > 0].sum(), -supply[supply < 0].sum())
    return fields | {"source": [count], "target": [count + 1], "demand": [total]}


def _supply(rows: Rows, nodes: int) -> Floats:
    column = rows.column(1, "node")
    node = column.node_indices(1, nodes)
    column.refuse_repeats(node, "a node can have only one supply")
    supply = np.zeros(nodes)
    supply[node] = rows.column(2, "supply").finite()
    if unbalanced(supply):
        given, taken = supply[supply > 0].sum(), abs(supply[supply < 0].sum())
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
