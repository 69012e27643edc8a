"""Regular networks with equal capacities and equal commodities, in which nearly everything ties."""

import itertools
import math
import random

import manyflow as mf


def parallel_paths(lengths):
    """Disjoint paths from node 0 to node 1."""
    inner = itertools.count(2)
    routes = [[0, *itertools.islice(inner, length - 1), 1] for length in lengths]
    return [link for route in routes for link in itertools.pairwise(route)]


def grid(rows, columns):
    nodes = range(rows * columns)
    across = [(node, node + 1) for node in nodes if (node + 1) % columns]
    return across + [(node, node + columns) for node in nodes[:-columns]]


def clique(size, first=0):
    return list(itertools.combinations(range(first, first + size), 2))


def barbell(bell, bar):
    """Two cliques and a path of `bar` nodes between them, numbered as networkx numbers them."""
    path = itertools.pairwise(range(bell - 1, bell + bar + 1))
    return [*clique(bell), *path, *clique(bell, bell + bar)]


def fabric(leaves, spines):
    return list(itertools.product(range(leaves), range(leaves, leaves + spines)))


def both_ways(links):
    return [arc for one, other in links for arc in ((one, other), (other, one))]


def equal_commodities(links, pairs, copies, *, capacity=1, cost=1, directed=True):
    """So many commodities of demand 1 for each pair."""
    wanted = [pair for pair in pairs for _ in range(copies)]
    ends = (*zip(*links, strict=True), capacity, *zip(*wanted, strict=True))
    return mf.Problem.from_arrays(*ends, 1, cost, directed)


def _some_paths(rng, links):
    length = rng.randint(2, 12)
    return parallel_paths([1] * rng.randint(0, 1) + [length] * math.ceil(links / length))


def _side(links):
    """Of a square grid with at least so many links."""
    return math.ceil(0.5 + math.sqrt(0.25 + links / 2))


#: Each makes a network of at least so many links, and not many more.
FAMILIES = {
    "paths": _some_paths,
    "grid": lambda rng, links: grid(_side(links), _side(links)),
    "ladder": lambda rng, links: grid(2, math.ceil((links + 2) / 3)),
    "clique": lambda rng, links: clique(math.ceil(0.5 + math.sqrt(0.25 + 2 * links))),
    "barbell": lambda rng, links: barbell(math.ceil(0.5 + math.sqrt(links)), rng.randint(1, 10)),
    "fabric": lambda rng, links: fabric(math.ceil(links / (n := rng.choice([2, 4, 8]))), n),
}


def regular_problem(seed, edges, *, family=None, commodities=None):
    """A network of at least so many edges, with a few pairs that are each asked for many times."""
    rng = random.Random(f"regular {seed}")
    family, directed = family or rng.choice(list(FAMILIES)), rng.random() < 0.5
    links = FAMILIES[family](rng, math.ceil(edges / 2) if directed else edges)
    links = both_ways(links) if directed else links
    nodes = range(1 + max(map(max, links)))
    pairs = [tuple(rng.sample(nodes, 2)) for _ in range(rng.choice([1, 2, 3, 3, 8]))]
    if family == "paths" and rng.random() < 0.7:
        pairs = [(0, 1)]
    commodities = commodities or rng.choice([1, 2, 4, 8, 10, 16, 30, 64])

    def equal_or_powers_of_two(*equal):
        return rng.choice(equal) if rng.random() < 0.75 else [2 ** rng.randint(0, 4) for _ in links]

    capacity, cost = (
        equal_or_powers_of_two(1, 1, 128, 1024, 10, 0.1),
        equal_or_powers_of_two(1, 1, 0),
    )
    copies = math.ceil(commodities / len(pairs))
    return equal_commodities(links, pairs, copies, capacity=capacity, cost=cost, directed=directed)
