"""Where to draw the nodes.

Without coordinates, distances on the page are made to follow distances in hops. The start is the
pivot scaling of Brandes and Pich, "Eigensolver Methods for Progressive Multidimensional Scaling of
Large Data", and stress majorisation refines it. Only the distances to a sample of pivots and along
the edges are kept, so the work is linear in a large network.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._model.problem import Problem
from ..._support.arrays import Floats, Ints, numbers
from ..._support.cores import cores
from ..._support.positions import placed

#: Points of the plane as complex numbers. A node that is not drawn is NaN.
Points = NDArray[np.complex128]

# The node-to-pivot distances kept, and the rounds over them: more is neater and slower.
_DISTANCES = 300_000
_FEWEST_PIVOTS = 12
_ROUNDS = 120


def node_points(problem: Problem) -> Points:
    """The problem's own coordinates if it has any. Otherwise, a node with no edge and no demand is
    left out."""
    if problem.positions is not None:
        x, y = problem.positions.T
        given = placed(x, y, problem.tail, problem.head)
        if given is not None:
            return given[:, 0] + 1j * given[:, 1]
    ends = (problem.tail, problem.head, problem.source, problem.target)
    drawn = np.unique(np.concatenate(ends))
    points = np.full(len(problem.nodes), np.nan, dtype=np.complex128)
    pairs = np.searchsorted(drawn, [problem.tail, problem.head])
    pairs = np.unique(np.sort(pairs[:, pairs[0] != pairs[1]], axis=0), axis=1)
    points[drawn] = _by_hops(len(drawn), *pairs) if len(drawn) > 2 else np.arange(len(drawn))
    return points


def given_points(problem: Problem, pos: Any) -> Points:
    """From a mapping of each node to (x, y), as networkx's layouts give, or a row for each."""
    if isinstance(pos, Mapping):
        pos = [pos.get(node, (np.nan, np.nan)) for node in problem.nodes]
    rows = numbers(pos, "pos")
    if rows.shape != (len(problem.nodes), 2):
        raise ValueError(f"pos must have an (x, y) for each of the {len(problem.nodes)} nodes")
    known = np.isfinite(rows[:, 0]) & np.isfinite(rows[:, 1])
    linked = np.append(problem.tail, problem.head)
    if len(missing := linked[~known[linked]]):
        raise ValueError(f"pos has no (x, y) for {problem._node_place(missing[0])}")
    points = np.full(len(rows), np.nan, dtype=np.complex128)
    points[known] = rows[known, 0] + 1j * rows[known, 1]
    return points


def lanes(problem: Problem) -> tuple[Ints, Ints, Floats]:
    """Each edge's ends, and how far it keeps to the right to be clear of others between them."""
    tail, head, count = problem.tail, problem.head, len(problem.nodes)
    if not problem.directed:
        tail, head = np.minimum(tail, head), np.maximum(tail, head)
    pair = tail * count + head
    order = np.argsort(pair, kind="stable")
    first, last = (np.searchsorted(pair[order], pair, side) for side in ("left", "right"))
    rank = np.argsort(order) - first
    opposed = np.isin(head * count + tail, pair)
    lane = np.where(opposed, rank + 0.5, rank - (last - first - 1) / 2)
    return tail, head, lane / np.maximum(1, (last - first) / 5)


def _by_hops(count: int, tail: Ints, head: Ints) -> Points:
    random = np.random.default_rng(0)
    pivots = random.permutation(count)[: max(_FEWEST_PIVOTS, _DISTANCES // count)]
    hops = _hops(count, tail, head, pivots)
    # The jitter parts nodes that have the same distances to every pivot.
    points = _scaling(hops, pivots) + random.normal(0, 0.05, 2 * count).view(np.complex128)

    # A pivot stands for the nodes that were not drawn as pivots, though not at close range.
    weight = np.divide(1.0, hops**2, out=np.zeros_like(hops), where=hops > 1)
    weight *= np.minimum(count / len(pivots), hops)
    near, far = np.concatenate((tail, head)), np.concatenate((head, tail))
    total = weight.sum(axis=1) + np.bincount(near, minlength=count)
    reach = weight * hops
    for _ in range(max(1, _ROUNDS * _DISTANCES // max(_DISTANCES, hops.size))):
        apart = points[:, None] - points[pivots]
        push = reach / np.maximum(np.abs(apart), 1e-9)
        wanted = (weight - push) @ points[pivots] + push.sum(axis=1) * points
        along = points[near] - points[far]
        np.add.at(wanted, near, points[far] + along / np.maximum(np.abs(along), 1e-9))
        # All nodes move at once, so a full step would swing to and fro.
        points += 0.9 * (wanted / total - points)

    points -= points.mean()
    widest_across: Points = points * np.exp(-0.5j * np.angle(np.sum(points**2)))
    return widest_across


def _hops(count: int, tail: Ints, head: Ints, pivots: Ints) -> Floats:
    """From each node to each pivot. Separate pieces count as a little farther than any others."""
    source, target = np.repeat(pivots, count), np.tile(np.arange(count), len(pivots))
    problem = Problem.from_arrays(tail, head, 1, source, target, 1, directed=False)
    hops = problem._instance().distances(np.ones(len(tail)), 0.0, cores())
    apart = np.isinf(hops)
    hops[apart] = 1 + max(1.0, 0.7 * hops[~apart].max())
    return np.ascontiguousarray(hops.reshape(len(pivots), count).T)


def _scaling(hops: Floats, pivots: Ints) -> Points:
    centred = hops**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    strength, axes = np.linalg.eigh(centred.T @ centred)
    x, y = (centred @ axes[:, -2:] / np.maximum(strength[-2:], 1e-12) ** 0.25).T
    points: Points = x + 1j * y
    points *= hops.mean() / max(np.abs(points[:, None] - points[pivots]).mean(), 1e-12)
    return points
