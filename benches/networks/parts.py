"""What the generators share. Links, edges and pairs are arrays with a row of two nodes each."""

import numpy as np
from scipy.spatial import Delaunay, KDTree

from manyflow import Problem


def grown(size: float, scale: float, power: float = 1.0, least: int = 2) -> int:
    return max(least, round(size * scale**power))


def joined(first, second) -> np.ndarray:
    """A row for each entry of `first` with the same entry of `second`, after broadcasting."""
    return np.stack([np.ravel(end) for end in np.broadcast_arrays(first, second)], axis=1)


def both_ways(links: np.ndarray) -> np.ndarray:
    """The links, and then their reverses."""
    return np.concatenate([links, links[:, ::-1]])


def distinct(links: np.ndarray) -> np.ndarray:
    """Each link once, whichever way it was given, and no loops."""
    links = np.unique(np.sort(links, axis=1), axis=0)
    return links[links[:, 0] != links[:, 1]]


def lattice(*sides: int, wrap: bool = False) -> np.ndarray:
    """The links of a grid in any number of dimensions, whose nodes are numbered row by row."""
    node = np.arange(np.prod(sides)).reshape(sides)
    axes = (np.moveaxis(node, axis, 0) for axis in range(len(sides)))
    return np.concatenate(
        [joined(row, np.roll(row, -1, 0)) if wrap else joined(row[:-1], row[1:]) for row in axes]
    )


def triangulation(points: np.ndarray) -> np.ndarray:
    corners = Delaunay(points).simplices.astype(np.int64)
    return distinct(joined(corners, np.roll(corners, 1, axis=1)))


def nearest(points: np.ndarray, count: int) -> np.ndarray:
    """The links from each point to its `count` nearest."""
    _, near = KDTree(points).query(points, count + 1)
    return distinct(joined(np.arange(len(points))[:, None], near))


def lengths(points: np.ndarray, links: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)


def choices(rng: np.random.Generator, rows: int, among: int, count: int) -> np.ndarray:
    """In each row, `count` different numbers below `among`."""
    return np.array([rng.choice(among, min(count, among), replace=False) for _ in range(rows)])


def all_pairs(nodes: int) -> np.ndarray:
    return np.argwhere(~np.eye(nodes, dtype=bool))


def random_pairs(rng: np.random.Generator, nodes: int, count: int) -> np.ndarray:
    """Pairs of different nodes. A pair may repeat."""
    source = rng.integers(nodes, size=count)
    return joined(source, (source + rng.integers(1, nodes, count)) % nodes)


def skewed_traffic(rng: np.random.Generator, nodes: int, count: int) -> tuple:
    """Random pairs with log-normal demands: many small ones, and a few forty times the median."""
    return random_pairs(rng, nodes, count), rng.lognormal(size=count)


def assemble(edges, capacity, cost, pairs, demand, *, directed: bool = True) -> Problem:
    return Problem.from_arrays(*edges.T, capacity, *pairs.T, demand, cost, directed)


def with_penalties(problem: Problem, penalty, *, room=1.0) -> Problem:
    """Each commodity may go unserved, on an edge of its own for `room` times its demand."""
    pairs = joined(problem.source, problem.target)
    return assemble(
        np.concatenate([joined(problem.tail, problem.head), pairs]),
        np.append(problem.capacity, room * problem.demand),
        np.append(problem.cost, np.broadcast_to(penalty, len(pairs))),
        pairs,
        problem.demand,
        directed=problem.directed,
    )


def dual_homed(problem: Problem) -> Problem:
    """Each source's demand enters by two new links, at the source and at a neighbour. They add up
    to just that demand, so they are a cut that it fills exactly."""
    sources, group = np.unique(problem.source, return_inverse=True)
    neighbour = np.arange(len(problem.nodes))
    neighbour[problem.tail] = problem.head
    new, sent = len(neighbour) + np.arange(len(sources)), np.bincount(group, problem.demand)
    links = joined(new, [sources, neighbour[sources]])
    return assemble(
        np.concatenate([joined(problem.tail, problem.head), links]),
        np.concatenate([problem.capacity, 0.7 * sent, 0.3 * sent]),
        np.append(problem.cost, np.full(len(links), problem.cost.mean())),
        joined(new[group], problem.target),
        problem.demand,
        directed=problem.directed,
    )


def with_latency(problem, most):
    """With a bound on a length that is roughly, but not quite, in proportion to the cost."""
    cost = problem.cost
    noise = np.random.default_rng(0).uniform(0.7, 1.3, len(cost))
    return problem.replace(max_length=(noise * cost + 0.05 * cost.mean(), most))
