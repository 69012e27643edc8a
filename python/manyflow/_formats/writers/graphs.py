"""Node-link JSON, GraphML and GML, in the forms that networkx reads."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._model.problem import Problem
from ..._support.json import strict
from .common import Files, commodities, edges
from .tables import demand_file

Attributes = dict[str, Any]

_GRAPHML_KEYS = (
    ("node", "x", "double"),
    ("node", "y", "double"),
    ("node", "transit", "boolean"),
    ("edge", "capacity", "double"),
    ("edge", "cost", "double"),
    ("edge", "name", "string"),
)


def node_link(problem: Problem) -> Files:
    return {"": _node_link(problem)}


def graphml(problem: Problem) -> Files:
    return {"": _graphml(problem), **demand_file(problem)}


def gml(problem: Problem) -> Files:
    return {"": _gml(problem), **demand_file(problem)}


def _nodes(problem: Problem, ids: Sequence[Any]) -> Iterator[Attributes]:
    restricted = not problem.transit.all()
    for node, identifier in enumerate(ids):
        attributes = {"id": identifier}
        if problem.positions is not None:
            attributes.update(zip("xy", problem.positions[node].tolist(), strict=True))
        if restricted:
            attributes["transit"] = bool(problem.transit[node])
        yield attributes


def _edges(problem: Problem, ids: Sequence[Any]) -> Iterator[Attributes]:
    for edge, fields in enumerate(edges(problem, ids)):
        attributes = dict(zip(("source", "target", "capacity", "cost"), fields, strict=True))
        if problem.edge_names is not None:
            attributes["name"] = problem.edge_names[edge]
        yield attributes


def _has_parallel_edges(problem: Problem) -> bool:
    ends = np.column_stack((problem.tail, problem.head))
    return len(np.unique(ends if problem.directed else np.sort(ends), axis=0)) < len(ends)


def _node_link(problem: Problem) -> Iterator[str]:
    def listed(name: str, items: Iterable[Attributes], end: str) -> Iterator[str]:
        yield f'"{name}": ['
        for position, item in enumerate(items):
            yield (", " if position else "  ") + json.dumps(strict(item))
        yield "]" + end

    # JSON has no infinity. To networkx, an edge with no capacity is unlimited.
    graph = {"default_capacity": "Infinity"} if np.isinf(problem.capacity).any() else {}
    links = (
        {key: value for key, value in edge.items() if (key, value) != ("capacity", math.inf)}
        for edge in _edges(problem, problem.nodes)
    )
    kind = {
        "directed": problem.directed,
        "multigraph": _has_parallel_edges(problem),
        "graph": graph,
    }
    yield json.dumps(kind)[:-1] + ","
    yield from listed("nodes", _nodes(problem, problem.nodes), ",")
    yield from listed("edges", links, ",")
    demands = (
        {"source": source, "target": target, "demand": demand}
        | ({} if hops is None else {"max_hops": hops})
        for source, target, demand, hops in commodities(problem, problem.nodes)
    )
    yield from listed("demands", demands, "}")


def _graphml(problem: Problem) -> Iterator[str]:
    def element(tag: str, attributes: Attributes, *own: str) -> str:
        names = " ".join(f'{name}="{_escaped(attributes.pop(name))}"' for name in own)
        data = (f'<data key="{key}">{text(value)}</data>' for key, value in attributes.items())
        return f"    <{tag} {names}>{''.join(data)}</{tag}>"

    def text(value: Any) -> str:
        if isinstance(value, str):
            return _escaped(value)
        return "Infinity" if value == math.inf else repr(value).lower()

    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for owner, name, kind in _GRAPHML_KEYS:
        yield f'  <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>'
    yield f'  <graph edgedefault="{"directed" if problem.directed else "undirected"}">'
    yield from (element("node", node, "id") for node in _nodes(problem, problem.nodes))
    yield from (element("edge", e, "source", "target") for e in _edges(problem, problem.nodes))
    yield "  </graph>\n</graphml>"


def _gml(problem: Problem) -> Iterator[str]:
    def block(kind: str, attributes: Attributes) -> str:
        return f"  {kind} [ {' '.join(f'{key} {text(v)}' for key, v in attributes.items())} ]"

    def text(value: Any) -> str:
        if isinstance(value, int):
            return str(int(value))
        if not isinstance(value, float):
            return f'"{_escaped(value)}"'
        # A real number needs a point in GML.
        return "+INF" if value == math.inf else np.format_float_positional(value, trim="0")

    ids = range(len(problem.nodes))
    yield f"graph [\n  directed {problem.directed:d}\n  multigraph {_has_parallel_edges(problem):d}"
    for node, label in zip(_nodes(problem, ids), problem.nodes, strict=True):
        yield block("node", node | {"label": str(label) if isinstance(label, float) else label})
    yield from (block("edge", edge) for edge in _edges(problem, ids))
    yield "]"


def _escaped(label: object) -> str:
    """Plain ASCII, with the character references that XML and GML both read."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return "".join(c if c.isascii() and c not in '&<>"' else f"&#{ord(c)};" for c in text)
