"""A result's link volumes and times, as the `_flow` files of TNTP have them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ..._support.errors import warn
from ..._support.files import FilePath
from . import write
from .common import edges, number
from .numbered import node_numbers


def write_tntp_flows(path: FilePath, flow: Any) -> None:
    """Writes a row of `From To Volume Cost` for each link, gzipped if the name ends in `.gz`.

    The cost is the link's time under a delay curve, and otherwise the problem's cost. Nodes that
    are not whole numbers are numbered as `manyflow convert` numbers them for TNTP.
    """
    if not hasattr(flow, "edge_flow"):
        raise TypeError(f"expected a Flow, not {type(flow).__name__}")
    problem = flow.problem
    time = problem.cost if flow.edge_time is None else flow.edge_time
    if time.ndim != 1:
        raise ValueError("a TNTP flow file has one cost for each link, but this flow has several")
    labels = problem.nodes
    if not all(isinstance(node, int | np.integer) for node in labels):
        warn("tntp cannot hold these node labels, so nodes are numbered")
        labels = node_numbers(problem, "tntp")
    rows = zip(edges(problem, labels), flow.edge_flow.tolist(), time.tolist(), strict=True)
    lines = (f"{link[0]}\t{link[1]}\t{number(load)}\t{number(cost)}" for link, load, cost in rows)
    write({Path(path): ["From\tTo\tVolume\tCost", *lines]})
