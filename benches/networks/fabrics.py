"""Data centres, supercomputers and chips: regular networks, with many paths of equal length."""

import numpy as np

from manyflow import Problem, generators

from .parts import (
    all_pairs,
    assemble,
    both_ways,
    grown,
    joined,
    lattice,
    random_pairs,
    skewed_traffic,
)


def clos(scale: float, seed: int) -> Problem:
    """Pods of 16 racks under 4 switches, and a plane of spines over each. 5% of links are down."""
    rng, pods, spines = np.random.default_rng(seed), grown(16, scale), 8
    rack = np.arange(pods * 16).reshape(pods, 16, 1)
    switch = rack.size + np.arange(pods * 4).reshape(pods, 1, 4)
    spine = rack.size + switch.size + np.arange(spines * 4).reshape(1, spines, 4)
    lower, upper = joined(rack, switch), joined(switch, spine)
    # No rack loses more than one link.
    working = rng.integers(20, size=(rack.size, 1)) != np.arange(4)
    links = np.concatenate([lower[working.ravel()], upper[rng.random(len(upper)) > 0.05]])
    return assemble(both_ways(links), 1, 1, *skewed_traffic(rng, rack.size, grown(20_000, scale)))


def cube(scale: float, seed: int) -> Problem:
    """A three-dimensional mesh, with traffic between random nodes."""
    rng, side = np.random.default_rng(seed), grown(14, scale, 1 / 3)
    edges = both_ways(lattice(side, side, side))
    return assemble(edges, 1, 1, *skewed_traffic(rng, side**3, grown(3000, scale)))


def dragonfly(scale: float, seed: int) -> Problem:
    """Cliques with one link between each two. Each sends to the next, which is the worst case."""
    rng, size = np.random.default_rng(seed), 2 * grown(4, scale, 1 / 4, least=1)
    ports = size // 2
    groups = size * ports + 1
    first = size * np.arange(groups)[:, None]
    local = all_pairs(size)
    group, other = all_pairs(groups).T
    there, back = (other - group) % groups - 1, (group - other) % groups - 1
    edges = [
        joined(first + local[:, 0], first + local[:, 1]),
        joined(size * group + there // ports, size * other + back // ports),
    ]
    node = first + np.arange(size)
    pairs = joined(node[:, :, None], np.roll(node, -1, axis=0)[:, None, :])
    return assemble(np.concatenate(edges), 1, 1, pairs, rng.uniform(0.5, 1.5, len(pairs)))


def full_mesh(scale: float, seed: int) -> Problem:
    """An edge and a demand between every two nodes, so that a detour doubles the capacity used."""
    rng, pairs = np.random.default_rng(seed), all_pairs(grown(96, scale, 1 / 2))
    capacity = rng.choice([100, 200], len(pairs))
    return assemble(pairs, capacity, 1, pairs, 20 * rng.lognormal(size=len(pairs)))


def jellyfish(scale: float, seed: int) -> Problem:
    """A random regular network, with one unit between every two nodes."""
    nodes, degree = 2 * grown(100, scale, 1 / 2, least=3), grown(10, scale, 1 / 2, least=3)
    network = generators.expander(nodes, degree, directed=True, seed=seed)
    return assemble(joined(network.tail, network.head), 1, 1, all_pairs(nodes), 1)


def chip(scale: float, seed: int) -> Problem:
    """A routing grid with two-pin nets, most of them short. Macros block most tracks over them."""
    rng, side = np.random.default_rng(seed), grown(64, scale, 1 / 2, least=4)
    links, cell = lattice(side, side), np.argwhere(np.ones((side, side)))
    tracks = np.where(links[:, 1] - links[:, 0] == 1, 14, 12)
    free = np.ones(len(cell), dtype=bool)
    for corner in rng.integers(side, size=(grown(8, scale, least=1), 2)):
        size = rng.integers(2, 3 + min(side, 64) // 6, 2)
        free &= ((cell < corner) | (cell >= corner + size)).any(axis=1)
    capacity = np.where(free[links].any(axis=1), tracks, 3)

    count = grown(13_000, scale)
    source = rng.choice(np.flatnonzero(free), count)
    # Lengths follow a power law, as Rent's rule predicts.
    span, angle = 1 + 4 * rng.pareto(1.5, count), rng.uniform(0, 2 * np.pi, count)
    reach = cell[source] + np.rint(span * [np.cos(angle), np.sin(angle)]).T.astype(int)
    # A net that would leave the chip is reflected at its edge.
    target = (side - 1 - abs(reach % (2 * side - 2) - (side - 1))) @ [side, 1]
    pairs = joined(source, target)[free[target] & (source != target)]
    return assemble(links, capacity, 1, pairs, 1, directed=False)


def stack(scale: float, seed: int) -> Problem:
    """Six layers of a routing grid, and buses that need dozens of paths each. Only vias cost."""
    rng, side = np.random.default_rng(seed), grown(30, scale, 1 / 2)
    edges = both_ways(lattice(side, side, 6))
    is_via, capacity = abs(edges[:, 0] - edges[:, 1]) == 1, rng.integers(1, 4, len(edges))
    pairs = random_pairs(rng, side * side * 6, grown(500, scale))
    return assemble(edges, capacity, 1.0 * is_via, pairs, 1)
