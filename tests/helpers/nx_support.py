"""What the tests of the networkx backend share: random graphs, and strict comparison."""

import contextlib
import importlib.metadata
import logging.handlers
import random
from collections.abc import Iterator

import networkx as nx
import pytest

CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]

installed = pytest.mark.skipif(
    not list(importlib.metadata.distributions(name="manyflow")),
    reason="networkx finds the backend only once manyflow is installed",
)

_LABELS = [
    lambda index: index,
    lambda index: 1000 - 7 * index,
    lambda index: f"n{index}",
    lambda index: (index // 3, index % 3),
    lambda index: [index, str(index), (index,)][index % 3],
]


def random_graph(seed, kind, most_nodes=9, **attributes):
    """A graph with self-loops and any labels. Each attribute is drawn from its list of values,
    where None leaves it out."""
    rng = random.Random(seed)
    nodes = list(map(rng.choice(_LABELS), range(rng.randint(2, most_nodes))))
    if rng.random() < 0.5:
        rng.shuffle(nodes)
    graph = kind()
    graph.add_nodes_from(nodes)
    for _ in range(rng.randint(0, 5 * len(nodes))):
        drawn = {name: rng.choice(values) for name, values in attributes.items()}
        data = {name: value for name, value in drawn.items() if value is not None}
        graph.add_edge(rng.choice(nodes), rng.choice(nodes), **data)
    return graph


def plant_demands(graph, seed, amounts=(0, 0, 1, 2)):
    """Sets demands that some flow meets."""
    rng = random.Random(seed)
    demand = dict.fromkeys(graph, 0)
    for tail, head, capacity in graph.edges(data="capacity", default=float("inf")):
        amount = max(0, min(rng.choice(amounts), capacity))
        demand[tail] -= amount
        demand[head] += amount
    nx.set_node_attributes(graph, demand, "demand")
    return graph


def spelled_out(value):
    """A form that is equal only if the values, their types and their order are."""
    if isinstance(value, nx.Graph):
        return type(value), spelled_out(nx.to_dict_of_dicts(value))
    if isinstance(value, dict):
        return dict, [(key, spelled_out(item)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return type(value), [spelled_out(item) for item in value]
    return type(value), value


def outcome(function, *args, **kwargs):
    """The result, or the class of the exception."""
    try:
        result = function(*args, **kwargs)
        return list(result) if isinstance(result, Iterator) else result
    except (nx.NetworkXException, ArithmeticError, LookupError, TypeError, ValueError) as error:
        return type(error)


@contextlib.contextmanager
def fallbacks():
    """Yields a list that gains an entry for each call left to networkx."""
    logger, handler = logging.getLogger("manyflow.networkx"), logging.handlers.BufferingHandler(1e9)
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def in_rust(function, *args, **kwargs):
    """Our outcome. Only an error may have been left to networkx."""
    with fallbacks() as left:
        result = outcome(function, *args, backend="manyflow", **kwargs)
    assert isinstance(result, type) or not left, left[0].getMessage()
    return result


def both(function, *args, **kwargs):
    """Our outcome, and networkx's."""
    return in_rust(function, *args, **kwargs), outcome(function, *args, **kwargs)


def assert_same(function, *args, **kwargs):
    ours, theirs = both(function, *args, **kwargs)
    assert spelled_out(ours) == spelled_out(theirs), (function.__name__, args[1:], kwargs)
    return ours


def assert_meets(graph, flows, demand, tolerance=0):
    """`flows` is within the capacities, and leaves `demand[node]` at each node."""
    left = {node: demand.get(node, 0) for node in graph}
    arcs = graph.to_directed()
    for tail, head, *key, data in (
        arcs.edges(keys=True, data=True) if arcs.is_multigraph() else arcs.edges(data=True)
    ):
        amount = flows[tail][head][key[0]] if key else flows[tail][head]
        assert 0 <= amount <= max(0, data.get("capacity", amount))
        left[tail] += amount
        left[head] -= amount
    assert max(map(abs, left.values())) <= tolerance
