"""A result for other programs: as a networkx graph, and as GeoJSON."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np

from .._model.answer import Answer
from .._model.problem import Problem
from .._support.errors import warn
from .._support.extras import require
from .._support.files import FilePath, atomic_write
from .._support.json import strict
from .tables import Columns, records, table

# What networkx calls the columns of the table of links.
_NETWORKX_NAMES = {"cost": "weight", "load": "flow"}


def to_networkx(flow: Answer) -> Any:
    networkx, problem = require("networkx", "networkx", "to_networkx"), flow.problem
    ends = np.stack((problem.tail, problem.head))
    pairs = np.unique(ends if problem.directed else np.sort(ends, axis=0), axis=1)
    multiple = problem._edge_keys is not None or pairs.shape[1] < len(problem.tail)
    graph = getattr(networkx, "Multi" * multiple + "Di" * problem.directed + "Graph")()
    graph.graph.update(objective=str(flow.objective), value=flow.value, bound=flow.bound)
    graph.add_nodes_from((node, {}) for node in problem.nodes)
    if problem.positions is not None:
        for node, position in zip(problem.nodes, problem.positions.tolist(), strict=True):
            graph.nodes[node]["pos"] = tuple(position)
    links = {_NETWORKX_NAMES.get(name, name): c for name, c in table(flow, "links").whole().items()}
    if problem.cost.ndim == 2:
        del links["weight"]
    tails, heads = links.pop("tail"), links.pop("head")
    keys = [problem._edge_keys] if problem._edge_keys is not None else []
    graph.add_edges_from(
        zip(tails, heads, *keys, records({**problem.edge_data, **links}), strict=True)
    )
    return graph


def require_positions(problem: Problem) -> Any:
    if problem.positions is None:
        raise ValueError(
            "GeoJSON needs the nodes' coordinates; give them with positions= (--positions)"
        )
    return problem.positions


def to_geojson(problem: Problem, links: Columns, path: FilePath | None) -> dict[str, Any]:
    """A feature for each edge, with its row of `links`. What is not finite is null."""
    positions = require_positions(problem)
    if (np.abs(positions) > (180, 90)).any():
        warn("the coordinates are not longitude and latitude, which maps expect of GeoJSON")
    lines = np.stack((positions[problem.tail], positions[problem.head]), axis=1)
    known = np.isfinite(lines).all(axis=(1, 2)).tolist()
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "LineString", "coordinates": line} if placed else None,
            "properties": {
                name: None if isinstance(cell, float) and not math.isfinite(cell) else strict(cell)
                for name, cell in record.items()
            },
        }
        for line, placed, record in zip(
            lines.tolist(), known, records({**problem.edge_data, **links}), strict=True
        )
    ]
    collection = {"type": "FeatureCollection", "features": features}
    if path is not None:
        with atomic_write(path) as file:
            file.write(json.dumps(collection, allow_nan=False).encode() + b"\n")
    return collection
