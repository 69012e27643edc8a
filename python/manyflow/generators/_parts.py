"""What the generators share: lattices, and the making of a problem."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._model.problem import Problem
from .._model.traffic import Traffic
from .._support.arrays import Floats, Ints
from .._support.limits import MAX_EDGES, MAX_NODES, check_count


def check_size(nodes: int, edges: int) -> None:
    """Refuses a network that is too large before any of it is built."""
    check_count(nodes, MAX_NODES, "nodes")
    check_count(edges, MAX_EDGES, "edges")


def joined(first: Ints, second: Ints) -> Ints:
    """A row for the link between each entry of `first` and the same entry of `second`."""
    return np.stack([np.ravel(end) for end in np.broadcast_arrays(first, second)], axis=1)


def lattice(node: Ints) -> Ints:
    """The links between neighbours along the last two axes of an array of nodes."""
    across = joined(node[..., :-1], node[..., 1:])
    return np.concatenate([across, joined(node[..., :-1, :], node[..., 1:, :])])


def on_circle(count: int) -> Floats:
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def both_ways(links: Ints) -> Ints:
    """Each link followed by its reverse."""
    return np.hstack([links, links[:, ::-1]]).reshape(-1, 2)


def assemble(
    positions: Floats, edges: Ints, capacity: Any, cost: Any, demands: Traffic, directed: bool
) -> Problem:
    return Problem(
        nodes=tuple(range(len(positions))),
        tail=edges[:, 0],
        head=edges[:, 1],
        capacity=capacity,
        cost=cost,
        source=demands[0],
        target=demands[1],
        demand=demands[2],
        directed=directed,
        transit=np.ones(len(positions), dtype=bool),
        positions=positions,
    )
