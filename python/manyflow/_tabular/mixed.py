"""Undirected links among directed ones.

A problem's edges are all of one kind, so such a link between u and v becomes a directed edge
between two new nodes, with unlimited edges into it from u and v, and out of it to both. Flow either
way then passes the one edge, and shares its capacity (Ahuja, Magnanti and Orlin, "Network Flows").
"""

from __future__ import annotations

from typing import Any

import numpy as np

from .._support.arrays import Bools
from .._support.errors import warn
from .extending import with_edges, with_nodes


def with_shared_links(fields: dict[str, Any], shared: Bools) -> dict[str, Any]:
    """The fields of a problem, with these edges open both ways. Every old index stays."""
    edges = np.flatnonzero(shared)
    edges = edges[fields["tail"][edges] != fields["head"][edges]]
    if not len(edges):
        return fields
    if fields["max_hops"] is not None:
        warn("among directed links, an undirected one counts as three hops in the hop limits")
    nodes, first, second = fields["nodes"], fields["tail"][edges], fields["head"][edges]
    entry = len(nodes) + 2 * np.arange(len(edges))
    tail, head = fields["tail"].copy(), fields["head"].copy()
    tail[edges], head[edges] = entry, entry + 1
    taken, labels = set(nodes), []
    for edge, u, v in zip(edges.tolist(), first.tolist(), second.tolist(), strict=True):
        for side in ("in", "out"):
            label = f"{nodes[u]}--{nodes[v]} {side}"
            while label in taken:
                label += f" {edge}"
            taken.add(label)
            labels.append(label)
    places = fields["positions"]
    if places is not None:
        thirds = [(2 * places[a] + places[b]) / 3 for a, b in ((first, second), (second, first))]
        places = np.hstack(thirds).reshape(-1, 2)
    names = [f"{fields['edge_names'][edge]} access" for edge in edges if fields["edge_names"]]
    return with_edges(
        with_nodes(fields | {"tail": tail, "head": head}, labels, places),
        np.concatenate((first, second, entry + 1, entry + 1)),
        np.concatenate((entry, entry, first, second)),
        names * 4,
    )
