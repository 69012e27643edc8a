"""Connectivity against brute force, since networkx is wrong on digraphs, loops and multigraphs."""

import itertools
import random

import networkx as nx
import pytest
from networkx.algorithms import connectivity

from nx_support import CLASSES, in_rust, installed

pytestmark = installed


def small_graph(seed, kind):
    """From a single node to a complete graph, with loops and repeated edges."""
    rng = random.Random(seed)
    graph = nx.empty_graph(rng.randint(1, 7), kind)
    density = rng.uniform(0.15, 0.9)
    pairs = [*itertools.product(graph, repeat=2)] * 2
    graph.add_edges_from(pair for pair in pairs if rng.random() < density**2)
    return graph


def subsets(items):
    return (set(s) for size in range(len(items) + 1) for s in itertools.combinations(items, size))


def falls_apart(graph, nodes=(), edges=()):
    rest = nx.restricted_view(
        nx.DiGraph(graph) if graph.is_directed() else nx.Graph(graph), nodes, edges
    )
    return len(rest) < 2 or not nx.is_strongly_connected(rest.to_directed())


def fewest_edges(graph):
    arcs = set(graph.to_directed().edges())
    sides = [side for side in subsets(list(graph)) if 0 < len(side) < len(graph)]
    return min((sum(u in side and v not in side for u, v in arcs) for side in sides), default=0)


@pytest.mark.parametrize("kind", CLASSES)
def test_connectivity_and_cuts_are_the_least(kind):
    for seed in range(120):
        graph = small_graph(seed, kind)
        by_nodes = next(len(cut) for cut in subsets(list(graph)) if falls_apart(graph, cut))
        assert in_rust(nx.node_connectivity, graph) == by_nodes, seed
        assert in_rust(nx.edge_connectivity, graph) == fewest_edges(graph), seed
        assert in_rust(nx.edge_connectivity, graph, cutoff=2) == min(2, fewest_edges(graph)), seed
        nodes, edges = (in_rust(cut, graph) for cut in (nx.minimum_node_cut, nx.minimum_edge_cut))
        if not nx.is_connected(graph.to_undirected()):
            assert nodes is edges is nx.NetworkXError
            continue
        assert len(nodes) == by_nodes, seed
        assert falls_apart(graph, nodes=nodes), seed
        assert len(edges) == fewest_edges(graph), seed
        assert falls_apart(graph, edges=edges), seed


@pytest.mark.parametrize("kind", CLASSES)
def test_a_cut_between_two_nodes_is_the_least(kind):
    for seed in range(120):
        graph = small_graph(seed, kind)
        if len(graph) < 2 or graph.has_edge(0, 1):
            continue
        cuts = [
            cut
            for cut in subsets(range(2, len(graph)))
            if not nx.has_path(nx.restricted_view(graph, cut, []), 0, 1)
        ]
        cut = in_rust(connectivity.minimum_st_node_cut, graph, 0, 1)
        assert cut in cuts
        assert len(cut) == len(cuts[0]) == in_rust(nx.node_connectivity, graph, 0, 1)


LOOPS = nx.Graph([(0, 1), (0, 0), (1, 1)])


@pytest.mark.parametrize(
    ("function", "graph", "right"),
    [
        (nx.node_connectivity, nx.DiGraph([(0, 1), (1, 2)]), [0]),
        (nx.minimum_node_cut, nx.DiGraph([(0, 1), (1, 2), (2, 0)]), [{0}, {1}, {2}]),
        (nx.node_connectivity, LOOPS, [1]),
        (nx.edge_connectivity, LOOPS, [1]),
        (nx.minimum_edge_cut, LOOPS, [{(0, 1)}]),
        (nx.node_connectivity, nx.MultiGraph([(0, 1)] * 2), [1]),
        (nx.edge_connectivity, nx.MultiGraph([(0, 1)] * 2), [1]),
        (nx.edge_connectivity, nx.MultiGraph([(0, 1), (1, 2)] * 2), [1]),
    ],
)
def test_what_networkx_3_6_gets_wrong(function, graph, right):
    assert in_rust(function, graph) in right
