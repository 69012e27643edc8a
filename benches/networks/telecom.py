"""Backbones, access networks and constellations."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from manyflow import Problem

from .parts import (
    all_pairs,
    assemble,
    both_ways,
    choices,
    distinct,
    grown,
    joined,
    lattice,
    lengths,
    random_pairs,
    skewed_traffic,
    triangulation,
)


def constellation(scale: float, seed: int) -> Problem:
    """Satellites in orbital planes, each linked to four neighbours: a long torus."""
    rng = np.random.default_rng(seed)
    planes, each = grown(72, scale, 1 / 2, least=3), grown(22, scale, 1 / 2, least=3)
    edges = both_ways(lattice(planes, each, wrap=True))
    return assemble(edges, 1, 1, *skewed_traffic(rng, planes * each, grown(5000, scale)))


def rings(scale: float, seed: int) -> Problem:
    """A core ring with chords, and a chain of 25 access nodes between each two of its hubs."""
    rng, hub = np.random.default_rng(seed), np.arange(grown(40, scale, least=3))
    following = np.roll(hub, -1)
    chain = np.column_stack([hub, len(hub) + np.arange(25 * len(hub)).reshape(-1, 25), following])
    parts = [
        joined(hub, following),
        joined(hub, np.roll(hub, -min(7, len(hub) - 1))),
        joined(chain[:, :-1], chain[:, 1:]),
    ]
    capacity, cost = np.repeat([[400, 400, 100], [10, 70, 1]], list(map(len, parts)), axis=1)
    traffic = skewed_traffic(rng, 26 * len(hub), grown(10_000, scale))
    return assemble(np.concatenate(parts), capacity, cost, *traffic, directed=False)


def scale_free(scale: float, seed: int) -> Problem:
    """Preferential attachment, as between autonomous systems. Links between hubs are the widest."""
    rng, nodes = np.random.default_rng(seed), grown(5000, scale, least=5)
    ends = [0, 1, 0, 2, 0, 3]
    for node in range(4, nodes):
        chosen = set()
        while len(chosen) < 3:
            chosen.add(ends[rng.integers(len(ends))])
        ends += [end for other in sorted(chosen) for end in (other, node)]
    edges = both_ways(np.reshape(ends, (-1, 2)))
    capacity = np.sqrt(np.bincount(ends)[edges].prod(axis=1))
    cost = rng.integers(1, 20, len(edges))
    return assemble(edges, capacity, cost, *skewed_traffic(rng, nodes, grown(20_000, scale)))


def sized(scale: float, seed: int) -> Problem:
    """A planar backbone built to fit one routing of its traffic, so nearly every edge is tight."""
    rng, nodes = np.random.default_rng(seed), grown(600, scale, least=5)
    points = rng.uniform(0, 1000, (nodes, 2))
    edges, pairs = both_ways(triangulation(points)), random_pairs(rng, nodes, grown(20_000, scale))
    demand = rng.lognormal(0, 0.5, nodes)[pairs].prod(axis=1)
    length = lengths(points, edges)
    load = _shortest_path_load(edges, length * rng.lognormal(0, 0.7, len(edges)), pairs, demand)
    return assemble(edges, 10 * np.maximum(1, np.ceil(load / 10)), length, pairs, demand)


def _shortest_path_load(edges, length, pairs, demand) -> np.ndarray:
    graph, load = csr_array((length, tuple(edges.T.astype(np.int32)))), np.zeros(len(edges))
    key = edges @ [len(edges), 1]
    order = np.argsort(key)
    # SciPy returns a dense row for each source, so the sources go in batches.
    for batch in np.array_split(np.argsort(pairs[:, 0]), 1 + graph.shape[0] // 500):
        (source, node), amount = pairs[batch].T, demand[batch]
        sources, row = np.unique(source, return_inverse=True)
        _, parent = dijkstra(graph, indices=sources, return_predecessors=True)
        while len(node):
            before = parent[row, node].astype(np.int64)
            edge = order[np.searchsorted(key, before * len(edges) + node, sorter=order)]
            np.add.at(load, edge, amount)
            going = before != sources[row]
            row, node, amount = row[going], before[going], amount[going]
    return load


def gateways(scale: float, seed: int) -> Problem:
    """A radio mesh in which every node sends to two of six gateways: many sources, few targets."""
    rng, nodes = np.random.default_rng(seed), grown(3000, scale, least=12)
    points = rng.random((nodes, 2))
    edges = both_ways(triangulation(points))
    length = lengths(points, edges) * np.sqrt(nodes)
    # The gateways are nodes 0 to 5. Links near them are wider, so the bottleneck is not one node.
    away = np.linalg.norm(points[:, None] - points[:6], axis=2).min(axis=1)
    capacity = rng.uniform(5, 15, len(edges)) / (0.01 + away[edges].min(axis=1)) / (1 + length)
    pairs = joined(np.arange(6, nodes)[:, None], random_pairs(rng, 6, nodes - 6))
    return assemble(edges, capacity, length, pairs, rng.lognormal(size=len(pairs)))


def ladder(scale: float, seed: int) -> Problem:
    """A corridor four nodes wide and very long, in which a path has hundreds of edges.

    The commodities grow as the root of the scale, since the paths grow too.
    """
    rng, rungs = np.random.default_rng(seed), grown(1500, scale, least=4)
    links = lattice(rungs, 4)
    capacity, cost = rng.integers(50, 151, len(links)), rng.integers(1, 11, len(links))
    traffic = skewed_traffic(rng, 4 * rungs, grown(500, scale, 1 / 2))
    return assemble(links, capacity, cost, *traffic, directed=False)


def magnitudes(scale: float, seed: int) -> Problem:
    """A planar network whose capacities, demands and costs span eight, six and four decades."""
    rng, nodes = np.random.default_rng(seed), grown(1000, scale, least=5)
    edges = both_ways(triangulation(rng.random((nodes, 2))))
    pairs = random_pairs(rng, nodes, grown(5000, scale))
    demand = 10 ** rng.uniform(-3, 3, len(pairs))
    # One routing fits, or else the thinnest edges would decide everything.
    load = _shortest_path_load(edges, rng.uniform(0.01, 1, len(edges)), pairs, demand)
    capacity = load * rng.uniform(1, 2, len(edges)) + 10 ** rng.uniform(-4, 4, len(edges))
    return assemble(edges, capacity, 10 ** rng.uniform(-2, 2, len(edges)), pairs, demand)


def trunks(scale: float, seed: int) -> Problem:
    """A planar backbone whose links are listed fibre by fibre, up to thirty side by side."""
    rng, nodes = np.random.default_rng(seed), grown(300, scale, least=5)
    points = rng.uniform(0, 1000, (nodes, 2))
    links = triangulation(points)
    fibres = both_ways(links.repeat(rng.integers(1, 31, len(links)), axis=0))
    capacity = rng.choice([10, 40, 100], len(fibres))
    traffic = skewed_traffic(rng, nodes, grown(2000, scale))
    return assemble(fibres, capacity, lengths(points, fibres), *traffic)


def access(scale: float, seed: int) -> Problem:
    """A deep tree of ducts with a few cross ties. Most of its ends have no traffic yet."""
    rng, nodes = np.random.default_rng(seed), grown(50_000, scale, least=10)
    child = np.arange(1, nodes)
    ducts = joined(child, (child * rng.random(nodes - 1) ** 0.2).astype(int))
    links = np.concatenate([ducts, random_pairs(rng, nodes, grown(500, scale))])
    capacity, cost = rng.uniform(1, 10, (2, len(links)))
    traffic = skewed_traffic(rng, nodes, grown(2500, scale))
    return assemble(links, capacity, cost, *traffic, directed=False)


def wavelengths(scale: float, seed: int) -> Problem:
    """A fibre network with a copy for each of 40 wavelengths. A connection keeps to one of them."""
    rng, nodes = np.random.default_rng(seed), grown(100, scale, least=4)
    points = rng.uniform(0, 1000, (nodes, 2))
    fibres = both_ways(triangulation(points))
    layers = (fibres + nodes * np.arange(40)[:, None, None]).reshape(-1, 2)
    node, add, drop = np.arange(40 * nodes), 40 * nodes, 41 * nodes
    ports = np.concatenate([joined(add + node % nodes, node), joined(node, drop + node % nodes)])
    pairs = random_pairs(rng, nodes, grown(1500, scale)) + np.array([add, drop])
    return assemble(
        np.concatenate([layers, ports]),
        np.append(np.ones(len(layers)), np.full(len(ports), np.inf)),
        np.append(np.tile(lengths(points, fibres), 40), np.zeros(len(ports))),
        pairs,
        rng.uniform(1, 2, len(pairs)),
    )


def stars(scale: float, seed: int) -> Problem:
    """Thousands of sites that each hang from two of twelve hubs, with a few links between sites."""
    rng, nodes, hubs = np.random.default_rng(seed), grown(8000, scale, least=14), 12
    sites = np.arange(hubs, nodes)
    uplinks = joined(sites[:, None], choices(rng, len(sites), hubs, 2))
    core, ties = distinct(all_pairs(hubs)), distinct(rng.choice(sites, (nodes // 4, 2)))
    links = np.concatenate([core, uplinks, ties])
    capacity = rng.uniform(10, 100, len(links))
    capacity[: len(core)] *= 10 * scale
    pairs = random_pairs(rng, nodes, grown(20_000, scale))
    cost, demand = rng.uniform(1, 100, len(links)), rng.uniform(1, 2, len(pairs))
    return assemble(links, capacity, cost, pairs, demand, directed=False)
