"""Node-link JSON, as networkx and D3 write it, with an optional list of "demands"."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from .._support.limits import MAX_NESTING, MAX_VALUES
from .._tabular.network import Demands, Network
from .._tabular.nodes import find_nodes
from .._tabular.source import CUT_SHORT, Source
from .graphs import Record, Records, network_of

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
    demands = _records(source, document["demands"], "demands") if "demands" in document else None
    return network_of(nodes, _records(source, document[key], key), bool(directed), demands)


def read_demands(source: Source, network: Network) -> Demands:
    """A list of objects with a source, a target and a demand, alone or under "demands"."""
    document = load_json(source)
    items = document.get("demands") if isinstance(document, dict) else document
    records = _records(source, items, "demands")
    origin, target = find_nodes([*map(records.column, ("source", "target"))], *network.namings)
    return records.demands(origin, target)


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
