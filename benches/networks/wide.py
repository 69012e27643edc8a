"""A few commodities, each of which needs hundreds or thousands of paths. Only edges scale.

In a *crowd* there are many small commodities too, which grow with the edges.
"""

import numpy as np

from manyflow import Problem, generators

from .parts import (
    all_pairs,
    assemble,
    both_ways,
    choices,
    grown,
    joined,
    lattice,
    lengths,
    random_pairs,
    triangulation,
)


def _between_sets(rng, edges, entries, exits, access: float, demand: float) -> Problem:
    """Commodity k enters at any node of `entries[k]`, and leaves at any of `exits[k]`.

    The edges get random capacities and costs. Those that lead in and out have capacity `access`.
    """
    pairs = edges.max() + 1 + np.arange(2 * len(entries)).reshape(-1, 2)
    ends = np.concatenate([joined(pairs[:, :1], entries), joined(exits, pairs[:, 1:])])
    capacity = np.append(rng.integers(10, 100, len(edges)), np.full(len(ends), access))
    cost = np.append(rng.integers(1, 100, len(edges)), np.zeros(len(ends)))
    return assemble(np.concatenate([edges, ends]), capacity, cost, pairs, demand)


def few_on_grid(scale: float, seed: int) -> Problem:
    """Five commodities that cross a grid, each from half of one side to the half opposite."""
    rng, side = np.random.default_rng(seed), grown(150, scale, 1 / 2, least=4)
    node, half = np.arange(side * side).reshape(side, side), side // 2
    turned = (node, node.T[::-1], node[::-1], node.T, node)
    starts = rng.permutation(5) * side // 10
    bands = [grid[:, start : start + half] for grid, start in zip(turned, starts, strict=True)]
    entries, exits = (np.array([band[row] for band in bands]) for row in (0, -1))
    return _between_sets(rng, both_ways(lattice(side, side)), entries, exits, np.inf, 1000)


def points_on_grid(scale: float, seed: int) -> Problem:
    """Six commodities between random nodes of a grid. Each fills a few lanes, for a long way."""
    rng, side = np.random.default_rng(seed), grown(150, scale, 1 / 2, least=4)
    entries, exits = choices(rng, 1, side * side, 12).reshape(2, 6, 1)
    return _between_sets(rng, both_ways(lattice(side, side)), entries, exits, np.inf, 1000)


def _between_nodes(rng, sides: tuple[int, int], count: int) -> Problem:
    edges, pairs = both_ways(lattice(*sides)), random_pairs(rng, sides[0] * sides[1], count)
    capacity, cost = rng.uniform(10, 100, len(edges)), rng.uniform(1, 100, len(edges))
    return assemble(edges, capacity, cost, pairs, rng.uniform(1, 2, count))


def lanes(scale: float, seed: int) -> Problem:
    """Sixty commodities between random nodes of a grid, whose lanes cross and compete."""
    side = grown(150, scale, 1 / 2, least=4)
    return _between_nodes(np.random.default_rng(seed), (side, side), 60)


def strip(scale: float, seed: int) -> Problem:
    """Forty along a grid that is ten nodes wide. They interweave for hundreds of edges."""
    return _between_nodes(np.random.default_rng(seed), (grown(1000, scale), 10), 40)


def _layers(rng, layers: int, width: int):
    """Each node leads to six in the next layer. Returns the edges and where the last begins."""
    node = np.arange((layers - 1) * width)[:, None]
    heads = (node // width + 1) * width + rng.integers(width, size=(len(node), 6))
    return joined(node, heads), len(node)


def layered(scale: float, seed: int) -> Problem:
    """Sixteen commodities through layers, in which each node leads to six in the next."""
    rng = np.random.default_rng(seed)
    layers, width = grown(20, scale, 1 / 2, least=6), grown(200, scale, 1 / 2, least=8)
    edges, last = _layers(rng, layers, width)
    entries, exits = (choices(rng, 16, width, max(4, 3 * width // 20)) for _ in range(2))
    return _between_sets(rng, edges, entries, last + exits, 150, 2000)


def one_in_layers(scale: float, seed: int) -> Problem:
    """A single commodity through such layers, from all of the first to all of the last."""
    rng = np.random.default_rng(seed)
    layers, width = grown(50, scale, 1 / 2, least=3), grown(400, scale, 1 / 2, least=8)
    (edges, last), first = _layers(rng, layers, width), np.arange(width)[None]
    return _between_sets(rng, edges, first, last + first, np.inf, 2000)


def few_on_cube(scale: float, seed: int) -> Problem:
    """Three commodities that cross a three-dimensional grid, one along each axis."""
    rng, side = np.random.default_rng(seed), grown(16, scale, 1 / 3, least=3)
    node = np.arange(side**3).reshape(side, side, side)
    entries, exits = (np.array([node.take(end, k).ravel() for k in range(3)]) for end in (0, -1))
    return _between_sets(rng, both_ways(lattice(*node.shape)), entries, exits, np.inf, 1000)


def few_on_expander(scale: float, seed: int) -> Problem:
    """Eight commodities on a random regular network, each between two tenths of its nodes."""
    rng, nodes = np.random.default_rng(seed), grown(4000, scale, least=20)
    network = generators.expander(nodes, 4, directed=True, seed=seed)
    entries, exits = np.hsplit(choices(rng, 8, nodes, 2 * (nodes // 10)), 2)
    return _between_sets(rng, joined(network.tail, network.head), entries, exits, np.inf, 1000)


def _with_many(rng, wide: Problem, count: int, share: float) -> Problem:
    """Adds small demands between the inner nodes, which come to `share` of the wide ones."""
    pairs, demand = random_pairs(rng, wide.source.min(), count), rng.lognormal(0, 0.5, count)
    return assemble(
        joined(wide.tail, wide.head),
        wide.capacity,
        wide.cost,
        np.concatenate([joined(wide.source, wide.target), pairs]),
        np.append(wide.demand, demand * share * wide.demand.sum() / demand.sum()),
    )


def crowd_on_grid(scale: float, seed: int) -> Problem:
    """A smaller `few_on_grid`, with thousands of small commodities beside the five."""
    rng = np.random.default_rng(seed)
    return _with_many(rng, few_on_grid(0.15 * scale, seed), grown(2000, scale), 0.2)


def crowd_on_cube(scale: float, seed: int) -> Problem:
    """The same for `few_on_cube`."""
    rng = np.random.default_rng(seed)
    return _with_many(rng, few_on_cube(0.5 * scale, seed), grown(2000, scale), 0.3)


def rmf(scale: float, seed: int) -> Problem:
    """Goldfarb and Grigoriadis's stack of wide grids, joined by thin edges in a random order."""
    side, frames = grown(16, scale, 1 / 3), grown(12, scale, 1 / 3)
    return generators.rmfgen(side, frames, commodities=20, seed=seed)


def one_on_grid(scale: float, seed: int) -> Problem:
    """A single commodity from one side of a grid to the other, as in a plain maximum flow."""
    rng, side = np.random.default_rng(seed), grown(150, scale, 1 / 2, least=4)
    node = np.arange(side * side).reshape(side, side)
    return _between_sets(rng, both_ways(lattice(side, side)), node[:1], node[-1:], np.inf, 1000)


def few_on_clique(scale: float, seed: int) -> Problem:
    """Thirty commodities with an edge between every two nodes. Paths are short, and very many."""
    rng, nodes = np.random.default_rng(seed), grown(300, scale, 1 / 2)
    edges = all_pairs(nodes)
    capacity, cost = rng.uniform(1, 10, len(edges)), rng.uniform(1, 100, len(edges))
    return assemble(edges, capacity, cost, random_pairs(rng, nodes, 30), rng.uniform(1, 2, 30))


def one_to_many(scale: float, seed: int) -> Problem:
    """A source that feeds every node of a planar network, from a few points, as waterworks do."""
    rng, nodes = np.random.default_rng(seed), grown(10_000, scale, least=10)
    points = rng.random((nodes, 2))
    pipes = triangulation(points)
    mains = joined(nodes, rng.choice(nodes, grown(30, scale), replace=False))
    capacity = np.append(rng.lognormal(3, 0.5, len(pipes)), np.full(len(mains), np.inf))
    cost = np.append(lengths(points, pipes), np.zeros(len(mains)))
    pairs, demand = joined(nodes, np.arange(nodes)), rng.uniform(0.5, 1.5, nodes)
    return assemble(np.concatenate([pipes, mains]), capacity, cost, pairs, demand, directed=False)


def leaps(scale: float, seed: int) -> Problem:
    """Three hundred commodities along a line, with dear edges that leap any distance ahead."""
    rng, nodes = np.random.default_rng(seed), grown(400, scale, 1 / 2, least=9)
    ahead = np.triu(rng.random((nodes, nodes)) < 0.3, 1) | np.eye(nodes, k=1, dtype=bool)
    edges, (first, last) = np.argwhere(ahead), rng.integers(nodes // 3, size=(2, 300))
    cost = np.diff(edges).ravel() ** 1.3 * rng.uniform(1, 2, len(edges))
    capacity, demand = rng.uniform(10, 100, len(edges)), rng.uniform(1, 2, 300)
    return assemble(edges, capacity, cost, joined(first, nodes - 1 - last), demand)
