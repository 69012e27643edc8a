"""Undirected links among directed ones.

A problem's edges are all of one kind, so such a link between u and v becomes a directed edge
between two new nodes, with unlimited edges into it from u and v, and out of it to both. Flow either
way then passes the one edge, and shares its capacity (Ahuja, Magnanti and Orlin, "Network Flows").
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Bools
from .._support.errors import warn

# What the new edges and nodes have in each field, so that they limit nothing.
_NEUTRAL_EDGE = {"capacity": np.inf, "cost": 0, "product_capacity": np.inf, "product_minimum": 0}
_NEUTRAL_NODE = {"transit": True, "node_capacity": np.inf, "supply": 0}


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
    added = 4 * len(edges)

    def extended(values: NDArray[Any], fill: Any, count: int = added) -> NDArray[Any]:
        more = np.full((*values.shape[:-1], count), fill, dtype=values.dtype)
        return np.concatenate((values, more), axis=-1)

    changed: dict[str, Any] = {
        "nodes": (*nodes, *labels),
        "tail": np.concatenate((tail, first, second, entry + 1, entry + 1)),
        "head": np.concatenate((head, entry, entry, first, second)),
        "limits": {
            name: (extended(use, 0), most) for name, (use, most) in fields["limits"].items()
        },
        "edge_data": {
            name: extended(values, "" if values.dtype == object else 0)
            for name, values in fields["edge_data"].items()
        },
    }
    for count, neutral in ((added, _NEUTRAL_EDGE), (len(labels), _NEUTRAL_NODE)):
        given = [name for name in neutral if fields.get(name) is not None]
        changed |= {name: extended(fields[name], neutral[name], count) for name in given}
    if names := fields["edge_names"]:
        changed["edge_names"] = (*names, *[f"{names[edge]} access" for edge in edges] * 4)
    if (places := fields["positions"]) is not None:
        thirds = [(2 * places[a] + places[b]) / 3 for a, b in ((first, second), (second, first))]
        changed["positions"] = np.vstack((places, np.hstack(thirds).reshape(-1, 2)))
    return fields | changed
