"""Node-link JSON, GraphML and GML, in the forms that networkx reads."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._model.problem import Problem
from ..._support.arrays import Floats
from ..._support.json import strict
from .common import Files, by_product, commodities, edges, further_columns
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
        if problem.node_capacity is not None and problem.node_capacity[node] < math.inf:
            attributes["node_capacity"] = problem.node_capacity[node].item()
        if problem.supply is not None and problem.supply[:, node].any():
            attributes["demand"] = _each(problem, -problem.supply[:, node], 0.0)
        yield attributes


def _each(problem: Problem, values: Floats, usual: float | None) -> Attributes:
    """By product, without the values that go without saying."""
    pairs = zip(problem.products or (), values.tolist(), strict=True)
    return {str(product): value for product, value in pairs if value != usual}


def _edges(problem: Problem, ids: Sequence[Any]) -> Iterator[Attributes]:
    further = further_columns(problem)
    for edge, fields in enumerate(edges(problem, ids)):
        attributes = dict(zip(("source", "target", "capacity", "cost"), fields, strict=True))
        if problem.edge_names is not None:
            attributes["name"] = problem.edge_names[edge]
        yield attributes | {k: v[edge] for k, v in further.items() if v[edge] is not None}


def _json_edges(problem: Problem) -> Iterator[Attributes]:
    cost, most, least = by_product(problem)
    for edge, attributes in enumerate(_edges(problem, problem.nodes)):
        if attributes["capacity"] == math.inf:
            del attributes["capacity"]
        if problem.cost.ndim == 2:
            attributes["cost"] = _each(problem, cost[:, edge], None)
        own = {
            "product_capacity": _each(problem, most[:, edge], math.inf),
            "product_minimum": _each(problem, least[:, edge], 0.0),
            "limits": {n: use[edge] for n, (use, _) in problem.limits.items() if use[edge]},
        }
        yield attributes | {name: values for name, values in own.items() if values}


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
    graph: Attributes = {"default_capacity": "Infinity"} if np.isinf(problem.capacity).any() else {}
    if problem.products is not None:
        graph["products"] = problem.products
    if problem.limits:
        graph["limits"] = {name: most for name, (_, most) in problem.limits.items()}
    kind = {
        "directed": problem.directed,
        "multigraph": _has_parallel_edges(problem),
        "graph": graph,
    }
    yield json.dumps(strict(kind))[:-1] + ","
    yield from listed("nodes", _nodes(problem, problem.nodes), ",")
    yield from listed("edges", _json_edges(problem), ",")
    demands = (
        {"source": source, "target": target, "demand": demand}
        | ({} if hops is None else {"max_hops": hops})
        for source, target, demand, hops in commodities(problem, problem.nodes)
    )
    yield from listed("demands", demands, "}")


def _graphml(problem: Problem) -> Iterator[str]:
    def element(tag: str, attributes: Attributes, *own: str) -> str:
        names = " ".join(f'{name}="{_escaped(attributes.pop(name))}"' for name in own)
        data = (
            f'<data key="{_escaped(key)}">{text(value)}</data>' for key, value in attributes.items()
        )
        return f"    <{tag} {names}>{''.join(data)}</{tag}>"

    def text(value: Any) -> str:
        if isinstance(value, str):
            return _escaped(value)
        return "Infinity" if value == math.inf else repr(value).lower()

    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    keys: list[tuple[str, str, str]] = [*_GRAPHML_KEYS]
    keys += [("node", "node_capacity", "double")] * (problem.node_capacity is not None)
    for name, values in further_columns(problem).items():
        is_text = any(isinstance(value, str) for value in values)
        keys.append(("edge", _escaped(name), "string" if is_text else "double"))
    for owner, name, kind in keys:
        yield f'  <key id="{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>'
    yield f'  <graph edgedefault="{"directed" if problem.directed else "undirected"}">'
    yield from (element("node", node, "id") for node in _nodes(problem, problem.nodes))
    yield from (element("edge", e, "source", "target") for e in _edges(problem, problem.nodes))
    yield "  </graph>\n</graphml>"


def _gml(problem: Problem) -> Iterator[str]:
    def block(kind: str, attributes: Attributes) -> str:
        return f"  {kind} [ {' '.join(f'{word(k)} {text(v)}' for k, v in attributes.items())} ]"

    def word(key: str) -> str:
        return re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", key, flags=re.ASCII))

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
