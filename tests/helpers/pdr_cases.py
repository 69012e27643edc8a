"""Problems and comparisons that the tests of potential difference reduction share."""

import numpy as np

import manyflow as mf
from oracle import optimum

VARIANTS = ("eso", "agd", "gdm")
FORMS = [
    *({"variant": variant} for variant in VARIANTS),
    {"variant": "eso", "keep_capacities": True},
]


def diamond():
    """Two commodities that compete for the edge 1 -> 3. Up to 1.25 times the demand fits."""
    return mf.Problem.from_arrays([0, 0, 1, 2], [1, 2, 3, 3], [4, 2, 3, 5], [0, 1], [3, 3], [3, 1])


def crowded(seed, *, nodes, commodities=12):
    """Too much demand, on a multigraph with every oddity. Odd seeds are undirected.

    Its numbers are not round, so that rounding decides no tie between two implementations.
    """
    rng = np.random.default_rng(seed)
    tail, head = rng.integers(nodes, size=(2, 2 * nodes))
    ring = np.arange(nodes)
    tail, head = np.r_[0, tail, ring], np.r_[0, head, np.roll(ring, 1)]
    capacity = rng.uniform(0.2, 2, len(tail))
    capacity[1:3] = 0, np.inf
    demand = np.r_[0, rng.uniform(1, 9, commodities)]
    pairs = rng.integers(nodes, size=(2, len(demand)))
    problem = mf.Problem.from_arrays(
        tail, head, capacity, *pairs, demand, directed=seed % 2 == 0, nodes=range(nodes + 1)
    )
    return problem.replace(transit=np.arange(nodes + 1) != pairs[0, 1])


def at_share(problem, share):
    """The problem with this share of the most demand that fits, as an LP finds it."""
    return problem.replace(demand=problem.demand * optimum(problem) * share)


def assert_same_iterate(result, expected):
    for name in ("history", "pseudo_flow", "heights", "congestion"):
        actual, wanted = getattr(result, name), getattr(expected, name)
        np.testing.assert_allclose(actual, wanted, rtol=1e-8, atol=1e-9, err_msg=name)
