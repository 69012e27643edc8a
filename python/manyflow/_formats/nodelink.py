"""Node-link JSON, as networkx and D3 write it, with an optional list of "demands"."""

from __future__ import annotations

import dataclasses
import json
import re
from functools import partial
from typing import Any

import numpy as np

from .._support.arrays import Floats
from .._support.errors import warn
from .._support.limits import MAX_NESTING, MAX_VALUES
from .._tabular import objects, titles
from .._tabular.network import Demands, Network
from .._tabular.source import CUT_SHORT, FormatError, Source, quoted
from .graphs import Record, Records, has_ends, is_label, network_of

_DEMAND_KEYS = titles.word_list(
    "demands demand commodities traffic trips flows trafficmatrix demandmatrix od odmatrix"
)
_STRING = re.compile(r'"(?>(?:[^"\\]++|\\.)*)"?', re.DOTALL)
_NOT_BRACKETS = bytes(byte for byte in range(256) if byte not in b"[]{}")


def read_network(source: Source) -> Network:
    document = load_json(source)
    if isinstance(document, list):
        document = {"links": document, "directed": True}
    key = next((key for key in ("links", "edges") if key in document), None)
    if key is None:
        saved = "; a saved result is read by manyflow.load" if "problem" in document else ""
        raise source.error(f'it has no list of "links" or "edges"{saved}')
    nodes = _records(source, document.get("nodes", []), "nodes")
    if not any("id" in node.attributes for node in nodes.records):
        for position, node in enumerate(nodes.records):
            node.attributes["id"] = position
    directed = document.get("directed", False)
    if directed not in (True, False):
        raise source.error('"directed" must be true or false')
    edges, graph = _records(source, document[key], key), _graph(document)
    if "default_capacity" in graph:
        edges.defaults["capacity"] = graph["default_capacity"]
    simple, limits = document.get("multigraph") is False, _take_limits(edges, graph)
    products = _as_tuple(graph.get("products", []))
    products = products if isinstance(products, tuple) and is_label(products) else ()
    is_used = any("demand" in node.attributes for node in nodes.records)
    network = network_of(nodes, edges, bool(directed), simple=simple, products=products * is_used)
    network.limits = limits
    return dataclasses.replace(network, demands=partial(_own_demands, source, document, network))


def read_demands(source: Source, network: Network) -> Demands:
    """Demands alone, or under "demands"."""
    document = load_json(source)
    if isinstance(document, list):
        return _demands(source, document, "demands", network)
    name, items = _find_demands(document) or ("demands", document)
    if items is document and ("nodes" in document or not document):
        raise source.error('it has no "demands"')
    return _demands(source, items, name, network)


def _graph(document: dict[str, Any]) -> dict[str, Any]:
    """The attributes of the graph as a whole."""
    graph = document.get("graph")
    return graph if isinstance(graph, dict) else {}


def _take_limits(edges: Records, graph: dict[str, Any]) -> dict[str, tuple[Floats, float]]:
    """The graph's "limits" give each limit's size, and an edge's what a unit on it uses of each."""
    sizes, uses = graph.get("limits"), edges.values("limits")
    if not (isinstance(sizes, dict) and any(isinstance(use, dict) for use in uses)):
        return {}
    edges.source.check_limit(len(sizes) * len(uses), MAX_VALUES, "limits times links")
    for edge, use in enumerate(uses):
        if not (use is None or (isinstance(use, dict) and use.keys() <= sizes.keys())):
            raise edges.blame(edge, 'its "limits" must name only those of the graph')
    own = Records(
        edges.source,
        [Record(r.place, r.attributes.pop("limits", None) or {}) for r in edges.records],
    )
    whole = Records(edges.source, [Record('"limits"', sizes)])
    most = {name: whole.column(name) for name in sizes}
    for column in most.values():
        column.refuse(np.isnan(column.numbers()), "give a number")
    return {name: (own.column(name).finite(0.0), float(most[name].numbers()[0])) for name in sizes}


def _find_demands(document: dict[str, Any]) -> tuple[str, Any] | None:
    for usual in _DEMAND_KEYS:
        for owner in (document, _graph(document)):
            for key, items in owner.items():
                is_filled = isinstance(items, list | dict) and len(items) > 0
                if titles.plain(key) == usual and (
                    is_filled or (key == "demands" and owner is document)
                ):
                    return key, items
    return None


def _own_demands(source: Source, document: dict[str, Any], network: Network) -> Demands:
    found = _find_demands(document)
    if found is None:
        return Demands.none()
    name, items = found
    try:
        return _demands(source, items, name, network)
    except FormatError as error:
        if items is document.get("demands"):
            raise
        warn(f"{error}; so {quoted(name)} was not read as demands")
        return Demands.none()


def _demands(source: Source, items: Any, name: str, network: Network) -> Demands:
    """From objects, `[source, target, demand]` rows, `{source: {target: demand}}` or a matrix."""
    keys = ("source", "target", "demand")
    if isinstance(items, dict):
        rows, labels = [], {str(label) for names in network.namings for label in names}
        for origin, row in items.items():
            place = f"{name}[{quoted(origin)}]"
            if not isinstance(row, dict):
                raise source.error("expected an object with a demand for each target", place)
            if origin not in labels and has_ends(list(row)):
                rows.append(Record(place, row))  # Its key is the name of one demand.
                continue
            for target, amount in row.items():
                own = amount if isinstance(amount, dict) else {"demand": amount}
                rows.append(Record(place, {"source": origin, "target": target} | own))
        return Records(source, rows).demands(network)
    if isinstance(items, list) and all(isinstance(row, list) for row in items):
        nodes = network.nodes
        if objects.is_matrix(items, len(nodes)):
            items = [
                [origin, target, amount]
                for origin, row in zip(nodes, items, strict=True)
                for target, amount in zip(nodes, row, strict=True)
                if amount
            ]
        items = [dict(zip(keys, row, strict=True)) if len(row) == 3 else row for row in items]
    return _records(source, items, name).demands(network)


def load_json(source: Source) -> dict[str, Any] | list[Any]:
    text = source.text
    # An upper bound, which counts the commas inside strings too.
    source.check_limit(sum(map(text.count, ",[{")), MAX_VALUES, "values")
    source.check_limit(text.count('"') // 4, MAX_VALUES, "values")
    brackets = np.frombuffer(
        _STRING.sub("", text).encode().translate(None, _NOT_BRACKETS), np.uint8
    )
    opens = np.isin(brackets[: 2 * MAX_VALUES], list(b"[{"))
    depth = np.cumsum(np.where(opens, np.int8(1), np.int8(-1)), dtype=np.int32)
    source.check_limit(int(depth.max(initial=0)), MAX_NESTING, "levels of nesting")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        unfinished = len(depth) and depth[-1] > 0
        hint = f"; {CUT_SHORT}" if unfinished and error.lineno >= source.last_line else ""
        place = f"line {error.lineno}, column {error.colno}"
        raise source.error(f"the JSON is not valid: {error.msg}{hint}", place) from None
    except ValueError:
        raise source.error("it has a number with thousands of digits") from None
    if not isinstance(document, dict | list):
        raise source.error('expected an object with "nodes" and "links"')
    return document


def _records(source: Source, items: Any, name: str) -> Records:
    if not isinstance(items, list):
        raise source.error(f'"{name}" must be a list')
    records = []
    for position, item in enumerate(items):
        if name == "nodes" and isinstance(item, str | int):
            item = {"id": item}
        if not isinstance(item, dict):
            raise source.error("expected an object", f"{name}[{position}]")
        for key in ("id", "source", "target"):
            if isinstance(item.get(key), list):
                item[key] = _as_tuple(item[key])
        records.append(Record(f"{name}[{position}]", item))
    return Records(source, records)


def _as_tuple(value: Any) -> Any:
    return tuple(map(_as_tuple, value)) if isinstance(value, list) else value
