"""CommaLAB: three counts, arcs as `tail head cost capacity`, and then the commodities."""

from __future__ import annotations

import numpy as np

from .._support.limits import MAX_COMMODITIES, MAX_EDGES, MAX_NODES
from .._tabular.columns import Column
from .._tabular.fields import Fields
from .._tabular.network import Demands, Network
from .._tabular.rows import Rows
from .._tabular.source import Source


def read_network(source: Source) -> Network:
    rows = Rows.of_words(source)
    rows[:3].require("count")
    nodes = rows.count(0, 0, "nodes", MAX_NODES)
    edges = rows.count(1, 0, "arcs", MAX_EDGES)
    count = rows.count(2, 0, "commodities", MAX_COMMODITIES)
    arcs, commodities = rows[3 : 3 + edges], rows[3 + edges :]
    arcs.require("tail head cost capacity")
    source.check_declared(len(arcs), edges, "arcs", int(rows.line[1]))
    commodities.require("source target demand")
    source.check_declared(len(commodities), count, "commodities", int(rows.line[2]))

    def capacities() -> Column:
        column = arcs.column(3, "capacity")
        values = column.numbers()
        column.refuse(np.isnan(values), "give a number, or a negative one for no limit")
        return Column.of_numbers(source, "capacity", np.where(values < 0, np.inf, values))

    return Network(
        nodes=range(1, nodes + 1),
        tail=arcs.column(0, "tail").node_indices(1, nodes),
        head=arcs.column(1, "head").node_indices(1, nodes),
        fields=Fields.of(source, {"capacity": capacities, "cost": lambda: arcs.column(2, "cost")}),
        demands=lambda: Demands(
            commodities.column(0, "source").node_indices(1, nodes),
            commodities.column(1, "target").node_indices(1, nodes),
            commodities.column(2, "demand").amounts(),
        ),
    )
