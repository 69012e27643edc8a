"""Regular and random topologies. All are connected, and all take the same three options.

`commodities` is a number of distinct random pairs, each with a whole demand from 1 to 10. Without
it, the traffic is a permutation: every node sends one unit and receives one. With `directed`, each
link is two opposite edges of the same capacity and cost.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._model.problem import Problem
from .._model.traffic import Traffic, seeded, traffic, whole
from .._support.arrays import Floats, Ints
from ._parts import assemble, both_ways, check_size, joined, lattice, on_circle

# A lattice point moves less than this along each axis, which keeps every cell convex.
_JITTER = 0.25
# The share of cells with a diagonal. It gives the 5.2 neighbours of Larsson and Yuan's networks.
_DIAGONAL_SHARE = 0.6
# Each round offers every link one switch. A few rounds erase the start in a sparse graph.
_SWITCHING_ROUNDS = 20


def grid(
    rows: int,
    columns: int | None = None,
    *,
    commodities: int | None = None,
    torus: bool = False,
    directed: bool = False,
    seed: int = 0,
) -> Problem:
    """A grid with whole capacities from 50 to 150 and costs from 1 to 10. Square by default.

    In a `torus`, each row and column of three nodes or more closes into a ring.

    >>> grid(4, torus=True).replace(capacity=1)
    <Problem: 16 nodes, 32 undirected edges, 16 commodities>
    """
    rows = whole(rows, "rows", 1)
    columns = whole(rows if columns is None else columns, "columns", 2 if rows == 1 else 1)
    check_size(rows * columns, 4 * rows * columns)
    rng, node = seeded(seed), np.arange(rows * columns).reshape(rows, columns)
    rings = [joined(side[-1], side[0]) for side in (node, node.T) if torus and len(side) > 2]
    links = np.concatenate([lattice(node), *rings])
    positions = joined(node % columns, node // columns).astype(np.float64)
    capacity, cost = rng.integers(50, 151, len(links)), rng.integers(1, 11, len(links))
    demands = traffic(rng, node.size, commodities)
    return _linked(positions, links, demands, directed, capacity, cost)


def planar(
    nodes: int, *, commodities: int | None = None, directed: bool = False, seed: int = 0
) -> Problem:
    """A planar network with whole capacities from 50 to 150, whose costs are the links' lengths.

    The nodes are the points of a shaken lattice, numbered at random. Neighbours are linked, and so
    is one diagonal of most cells.

    >>> len(planar(100, commodities=2000).demand)
    2000
    """
    nodes = whole(nodes, "nodes", 2)
    check_size(nodes, 6 * nodes)
    rng, side = seeded(seed), math.isqrt(nodes - 1) + 1
    point = np.arange(side * side).reshape(side, side)
    falling = joined(point[:-1, :-1], point[1:, 1:])
    rising = joined(point[1:, :-1], point[:-1, 1:])
    diagonals = np.where(rng.random((len(rising), 1)) < 0.5, falling, rising)
    links = np.concatenate([lattice(point), diagonals[rng.random(len(rising)) < _DIAGONAL_SHARE]])
    number = rng.permutation(nodes)
    links = number[links[(links < nodes).all(axis=1)]]
    positions = rng.uniform(-_JITTER, _JITTER, (nodes, 2))
    positions[number] += joined(point % side, point // side)[:nodes]
    cost = np.linalg.norm(positions[links[:, 0]] - positions[links[:, 1]], axis=1)
    capacity = rng.integers(50, 151, len(links))
    return _linked(positions, links, traffic(rng, nodes, commodities), directed, capacity, cost)


def fat_tree(
    ports: int, *, commodities: int | None = None, directed: bool = False, seed: int = 0
) -> Problem:
    """The three-level fat tree of switches with `ports` ports, with unit capacities and costs.

    The first ports³/4 nodes are the hosts, which have all the traffic. Then come the edge, the
    aggregation and the core switches.

    >>> fat_tree(4)
    <Problem: 36 nodes, 48 undirected edges, 16 commodities>
    """
    ports = whole(ports, "ports", 2)
    if ports % 2:
        raise ValueError(f"ports is {ports}; give an even number")
    half = ports // 2
    sizes = [ports * half * half, ports * half, ports * half, half * half]
    check_size(sum(sizes), 6 * sizes[0])
    host, edge, aggregation, core = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1]))
    edge, aggregation = edge.reshape(ports, half, 1), aggregation.reshape(ports, half, 1)
    links = [
        joined(host.reshape(ports, half, half), edge),
        joined(edge, aggregation.reshape(ports, 1, half)),
        joined(aggregation, core.reshape(half, half)),
    ]
    across = np.concatenate([(np.arange(size) + 0.5) / size for size in sizes])
    positions = np.column_stack([across, np.repeat(np.arange(4) / 4, sizes)])
    demands = traffic(seeded(seed), len(host), commodities)
    return _linked(positions, np.concatenate(links), demands, directed)


def hypercube(
    dimension: int, *, commodities: int | None = None, directed: bool = False, seed: int = 0
) -> Problem:
    """2^dimension nodes, linked where their numbers differ in one bit. Unit capacities and costs.

    >>> hypercube(3)
    <Problem: 8 nodes, 12 undirected edges, 8 commodities>
    """
    dimension = whole(dimension, "dimension", 1)
    nodes = 2 ** min(dimension, 64)
    check_size(nodes, nodes * dimension)
    bits = (np.arange(nodes)[:, None] >> np.arange(dimension)) & 1
    low, axis = np.nonzero(bits == 0)
    positions = bits @ on_circle(2 * dimension)[:dimension]
    demands = traffic(seeded(seed), nodes, commodities)
    return _linked(positions, joined(low, low | (1 << axis)), demands, directed)


def expander(
    nodes: int,
    degree: int = 8,
    *,
    commodities: int | None = None,
    directed: bool = False,
    seed: int = 0,
) -> Problem:
    """A random regular graph with no loops or parallel links, and unit capacities and costs.

    >>> expander(50, 4)
    <Problem: 50 nodes, 100 undirected edges, 50 commodities>
    """
    degree = whole(degree, "degree", 3)
    nodes = whole(nodes, "nodes", degree + 1)
    if nodes * degree % 2:
        raise ValueError(f"no graph has {nodes} nodes of degree {degree}; make one of them even")
    check_size(nodes, nodes * degree)
    # Start from a circulant graph. Its ring stays, so the graph is connected; its chords are mixed.
    rng, node = seeded(seed), np.arange(nodes, dtype=np.int64)
    ring = joined(node, (node + 1) % nodes)
    chords = joined(node, (node + np.arange(2, degree // 2 + 1)[:, None]) % nodes)
    if degree % 2:
        chords = np.concatenate([chords, node.reshape(2, -1).T])
    for _ in range(_SWITCHING_ROUNDS):
        chords = _switched(rng, chords, ring)
    links = rng.permutation(nodes)[np.concatenate([ring, chords])]
    return _linked(on_circle(nodes), links, traffic(rng, nodes, commodities), directed)


def _switched(rng: np.random.Generator, chords: Ints, ring: Ints) -> Ints:
    """Pairs the chords at random, and turns ab and cd into ad and cb where both links are new."""
    chords = rng.permuted(rng.permutation(chords), axis=1)
    pairs = chords[: len(chords) // 2 * 2].reshape(-1, 2, 2)
    offers = np.stack([pairs[:, :, 0], pairs[:, ::-1, 1]], axis=2)
    ends = np.sort(np.concatenate([offers.reshape(-1, 2), chords, ring]), axis=1)
    _, link, copies = np.unique(ends @ [len(ring), 1], return_inverse=True, return_counts=True)
    new = (copies[link] == 1) & (ends[:, 0] != ends[:, 1])
    taken = new[: 2 * len(pairs)].reshape(-1, 2).all(axis=1)
    pairs[taken] = offers[taken]
    return np.concatenate([pairs.reshape(-1, 2), chords[2 * len(pairs) :]])


def _linked(
    positions: Floats,
    links: Ints,
    demands: Traffic,
    directed: bool,
    capacity: Any = 1.0,
    cost: Any = 1.0,
) -> Problem:
    if directed:
        capacity, cost = (np.broadcast_to(each, len(links)).repeat(2) for each in (capacity, cost))
        links = both_ways(links)
    return assemble(positions, links, capacity, cost, demands, directed)
