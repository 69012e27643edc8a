"""Plain columns of numbers: `tail head capacity [cost]`, and `source target demand`."""

from __future__ import annotations

from .network import Demands, Network, find_nodes, number_nodes
from .rows import Rows
from .source import Source


def read_network(source: Source) -> Network:
    rows = Rows.of_words(source)
    if not len(rows):
        raise source.error("it has no edges")
    has_cost = rows.width[0] > 3
    rows.require("tail head capacity cost" if has_cost else "tail head capacity")
    nodes, tail, head = number_nodes(
        rows.column(0, "tail").node_numbers(), rows.column(1, "head").node_numbers()
    )
    return Network(
        nodes=nodes.tolist(),
        tail=tail,
        head=head,
        attributes={"capacity": rows.column(2, "capacity").capacities},
        cost=rows.column(3, "cost").finite() if has_cost else None,
    )


def read_demands(source: Source, network: Network) -> Demands:
    rows = Rows.of_words(source)
    rows.require("source target demand")
    ends = [rows.column(0, "source"), rows.column(1, "target")]
    origin, target = find_nodes(ends, network.nodes, network.aliases)
    return Demands(origin, target, rows.column(2, "demand").amounts())
