"""The data behind a report's map."""

from __future__ import annotations

import base64
import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._model.answer import Answer
from ..._model.problem import Problem
from ..._support.arrays import Floats, Ints
from ..._support.json import number
from ..._support.words import printable
from .. import usage
from ..plot.layout import lanes, node_points
from ..plot.shading import SHADES, Shading

# These keep a page small enough to mail, and quick to open: the users that it lists in all and for
# one link, and the changed loads of all its views.
_USERS = 100_000
_USERS_OF_A_LINK = (10, 200)
_MOST_CHANGES = 1_000_000
# A load that changes by less than this share is shown as unchanged.
_UNCHANGED = 1e-5


class View(NamedTuple):
    """The loads after a failure, where they differ from the map's own."""

    name: str
    remark: str
    failed_edges: Sequence[int]
    failed_nodes: Sequence[int]
    edges: Ints
    load: Floats

    @classmethod
    def of(cls, failure: Any, remark: str, load: Floats, before: Floats) -> View:
        edges = np.flatnonzero(np.abs(load - before) > _UNCHANGED * before)
        return cls(str(failure.name), remark, failure.edges, failure.nodes, edges, load[edges])


def within_budget(views: Iterable[View]) -> list[View]:
    """The first of the views, as many as a page has room for."""
    kept, changes = [], 0
    for view in views:
        kept.append(view)
        if (changes := changes + len(view.edges)) > _MOST_CHANGES:
            break
    return kept


def invitation(views: int, failures: int) -> str:
    which = "a failure" if views == failures else f"one of the first {views:,}"
    return f"Click {which} to see the loads after it."


@dataclasses.dataclass(frozen=True)
class Map:
    """`flow` times `scale` gives the loads, and who makes them."""

    flow: Answer
    caption: str
    scale: float = 1.0
    #: In place of load over capacity.
    shading: Shading | None = None
    #: Edges and nodes to outline.
    marked_edges: Sequence[int] = ()
    marked_nodes: Sequence[int] = ()
    views: Sequence[View] = ()

    @property
    def problem(self) -> Problem:
        return self.flow.problem


def rounded(values: Any) -> list[Any]:
    """Numbers for JSON, with no more digits than the page shows."""
    if values.dtype.kind != "f":
        return list(values.tolist())
    short = (number(float(f"{v:.7g}") if abs(v) < 1e7 else v) for v in values.tolist())
    return [round(v) if isinstance(v, float) and (v % 1 == 0 or abs(v) > 1e7) else v for v in short]


def map_data(network: Map) -> dict[str, Any]:
    problem, shading = network.problem, network.shading
    points = node_points(problem)
    drawn = points[~np.isnan(points)]
    if len(drawn):
        span = max(np.ptp(drawn.real), np.ptp(drawn.imag)) or 1.0
        points = (points - complex(drawn.real.min(), drawn.imag.max())) / span * 1000
    tail, head, lane = lanes(problem)
    limits = problem.node_capacity
    return {
        "directed": problem.directed,
        "nodes": {
            "label": _texts(problem.nodes),
            "x": rounded(points.real),
            "y": rounded(-points.imag),
            "limited": [] if limits is None else np.flatnonzero(np.isfinite(limits)).tolist(),
            "marked": list(network.marked_nodes),
        },
        "links": {
            "name": _texts(map(problem._edge_name, range(len(tail)))),
            "tail": tail.tolist(),
            "head": head.tolist(),
            "lane": rounded(lane),
            "capacity": rounded(problem.capacity),
            "load": rounded(network.flow.edge_flow * network.scale),
            "marked": list(network.marked_edges),
        },
        "shades": SHADES,
        "shading": shading and shading._asdict() | {"values": rounded(shading.values)},
        "users": _users(network.flow, network.scale),
        "views": [
            view._asdict()
            | {"name": printable(view.name), "edges": _packed(view.edges, "<u4")}
            | {"load": _packed(view.load, "<f4")}
            for view in network.views
        ],
    }


def _texts(labels: Iterable[object]) -> list[str]:
    return [printable(str(label)) for label in labels]


def _packed(values: Any, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()


def _users(flow: Answer, scale: float) -> dict[str, Any]:
    """The largest users of each link, end to end, and how many it has in all."""
    problem, edges = flow.problem, len(flow.edge_flow)
    most = int(np.clip(_USERS // max(edges, 1), *_USERS_OF_A_LINK))
    count, least = np.zeros(edges, dtype=np.int64), np.zeros(edges)
    kept = usage.Usage(count[:0], count[:0], least[:0])
    for block in usage.by_commodity(flow):
        if not problem.directed:
            block = usage.summed(block.user, block.arc % max(edges, 1), block.amount)
        count += np.bincount(block.arc, minlength=edges)
        large = block.amount > least[block.arc]
        block = usage.Usage(block.user[large], block.arc[large], block.amount[large])
        user, edge, amount = usage.joined([kept, block])
        order = np.lexsort((-amount, edge))
        rank = np.arange(len(order)) - np.searchsorted(edge[order], edge[order])
        last, order = order[rank == most - 1], order[rank < most]
        least[edge[last]] = amount[last]
        kept = usage.Usage(user[order], edge[order], amount[order])
    named, user = np.unique(kept.user, return_inverse=True)
    name = problem._pair_name if problem.products is None else problem.products.__getitem__
    return {
        "kind": "commodity" if problem.products is None else "product",
        "names": _texts(map(name, named.tolist())),
        "count": count.tolist(),
        "start": np.searchsorted(kept.arc, np.arange(edges + 1)).tolist(),
        "user": user.tolist(),
        "amount": rounded(kept.amount * scale),
    }
