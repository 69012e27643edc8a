"""Reading networks and demands from files."""

from __future__ import annotations

import os
import re
from typing import Any

import numpy as np

from .._demands import parse_demands
from .._labels import index_labels
from .._problem import Problem
from . import lmcf, metis, repetita, routing, tntp
from .network import Demands
from .source import Source

__all__ = ["read"]

_READERS: dict[str, Any] = {
    "lmcf": lmcf,
    "metis": metis,
    "repetita": repetita,
    "routing": routing,
    "tntp": tntp,
}


def _recognise(source: Source) -> str:
    marks = {
        "tntp": "<",
        "repetita": "NODES|DEMANDS",
        "routing": "grid",
        "metis": r"%|\d+ +\d+ *\n",
    }
    return next((name for name in marks if re.match(marks[name], source.head.lstrip())), "lmcf")


def read(
    network: str | os.PathLike[str],
    demands: Any = None,
    *,
    format: str | None = None,
    capacity: str | float | None = None,
    directed: bool | None = None,
) -> Problem:
    """A problem from a network file and its demands. Formats are recognised by content."""
    source = Source.open(network)
    found = _READERS[format or _recognise(source)].read_network(source)
    none = np.zeros(0, dtype=np.int64)
    if demands is None:
        traffic = found.demands or Demands(none, none, np.zeros(0))
    elif isinstance(demands, str | os.PathLike):
        table = Source.open(demands)
        traffic = _READERS[_recognise(table)].read_demands(table, found)
    else:
        traffic = Demands(*parse_demands(demands, index_labels(found.nodes)))
    if capacity is None:
        capacity = "capacity" if "capacity" in found.attributes else "bw"
    return Problem(
        nodes=tuple(found.nodes),
        tail=found.tail,
        head=found.head,
        capacity=found.attributes[capacity]() if isinstance(capacity, str) else capacity,
        cost=0.0 if found.cost is None else found.cost,
        source=traffic.source,
        target=traffic.target,
        demand=traffic.demand,
        directed=found.directed if directed is None else directed,
        transit=True if found.transit is None else found.transit,
        edge_names=found.edge_names,
        positions=found.positions,
    )
