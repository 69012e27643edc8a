"""On seeded random graphs, the backend gives networkx's values, types, order and exceptions."""

import math

import networkx as nx
import pytest
from networkx.algorithms import connectivity, flow

from nx_support import (
    CLASSES,
    assert_meets,
    assert_same,
    both,
    installed,
    plant_demands,
    random_graph,
    spelled_out,
)

pytestmark = [installed, pytest.mark.parametrize("kind", CLASSES)]

CAPACITIES = [None, math.inf, 0, 1, 1, 2, 2, 3, 3, 5, 8, 13, 40]
# Quarters add up without rounding, so networkx is right on them.
QUARTERS = [None, 0.0, 0.25, 0.5, 1.0, 1.0, 1.75, 3.0, 6.5]
WEIGHTS = {
    "ties": [None, 0, 1, 1, 2],
    "floats": [0.1, 0.2, 0.3, 0.7, 1 / 3, math.inf],
    "mixed": [None, 0, 0.0, 0.5, 1.0, 2],
}


def ends(graph):
    return list(graph)[-1], next(iter(graph))


@pytest.mark.parametrize("capacities", [[*CAPACITIES, -2], QUARTERS, [1, 2**62, 2**63 - 1]])
def test_maximum_flow(kind, capacities):
    for seed in range(40):
        graph = random_graph(seed, kind, 12, capacity=capacities)
        source, sink = ends(graph)
        for function in (nx.maximum_flow_value, nx.minimum_cut_value, nx.minimum_cut):
            assert_same(function, graph, source, sink)
        ours, theirs = both(nx.maximum_flow, graph, source, sink)
        if isinstance(theirs, type):
            assert ours is theirs
            continue
        value, flows = ours
        assert spelled_out(value) == spelled_out(theirs[0])
        assert [(u, list(row)) for u, row in flows.items()] == [(u, list(graph[u])) for u in graph]
        assert_meets(graph, flows, {source: -value, sink: value})
        for tail, head in graph.edges:
            amount = flows[tail][head]
            assert type(amount) is (type(value) if amount else int)
            assert not (amount and flows[head].get(tail))


@pytest.mark.parametrize("capacities", [CAPACITIES[2:], CAPACITIES, QUARTERS[1:]])
def test_gomory_hu_tree(kind, capacities):
    for seed in range(40):
        assert_same(nx.gomory_hu_tree, random_graph(seed, kind, capacity=capacities))


@pytest.mark.parametrize("weights", [[None, 0, 1, 1, 2], [-3, -1, 0, 2, 5, 9], QUARTERS])
def test_minimum_cost_flow(kind, weights):
    seen = set()
    for seed in range(60):
        capacities = CAPACITIES + [-1] * (seed % 10 == 0)
        graph = plant_demands(random_graph(seed, kind, capacity=capacities, weight=weights), seed)
        source, sink = ends(graph)
        if seed % 4 == 0:
            graph.nodes[source]["demand"] -= 4
            graph.nodes[sink]["demand"] += 4 + (seed % 3 == 0)
        for function in (nx.min_cost_flow, nx.min_cost_flow_cost, nx.network_simplex):
            result = assert_same(function, graph)
        seen.add(result if isinstance(result, type) else "solved")
        assert_same(nx.max_flow_min_cost, graph, source, sink)
        assert_same(nx.max_flow_min_cost, kind(graph.edges(data=True)), source, sink)
    if graph.is_directed():
        assert seen >= {"solved", nx.NetworkXUnfeasible}


def test_a_large_simplex_breaks_ties_as_networkx_does(kind):
    for seed in range(2):
        graph = random_graph(seed, kind, 250, capacity=CAPACITIES, weight=[0, 1, 2, 3])
        assert_same(nx.network_simplex, plant_demands(graph, seed))


def test_capacity_scaling(kind):
    for seed in range(60):
        graph = random_graph(seed, kind, capacity=[*CAPACITIES, -1], weight=[None, -1, 1, 2, 5, 9])
        source, sink = ends(plant_demands(graph, seed))
        graph.add_edge(source, sink, capacity=1)
        ours, theirs = both(nx.capacity_scaling, graph)
        if isinstance(theirs, type):
            assert ours is theirs
            continue
        assert spelled_out(ours[0]) == spelled_out(theirs[0])
        assert list(map(list, ours[1].values())) == list(map(list, theirs[1].values()))
        assert_meets(graph, ours[1], dict(graph.nodes(data="demand")))


def test_connectivity(kind):
    for seed in range(25):
        graph = random_graph(seed, kind, 8)
        # Where networkx is wrong, test_nx_connectivity.py asks brute force.
        simple = nx.Graph(edge for edge in graph.edges() if edge[0] != edge[1])
        if graph.is_directed() and not graph.has_edge(*ends(graph)):
            graph.remove_edges_from([ends(graph)[::-1]] * len(graph.edges))
        for function in (
            nx.node_connectivity,
            nx.edge_connectivity,
            nx.minimum_node_cut,
            nx.minimum_edge_cut,
        ):
            assert_same(function, simple)
            assert_same(function, graph, *ends(graph))
            assert_same(function, graph, ends(graph)[0])
        for function in (connectivity.minimum_st_node_cut, connectivity.minimum_st_edge_cut):
            assert_same(function, graph, *ends(graph))
        for function in (
            connectivity.local_node_connectivity,
            connectivity.local_edge_connectivity,
        ):
            assert_same(function, graph, *ends(graph), cutoff=seed % 4)
            assert_same(function, graph, *ends(graph), flow_func=flow.dinitz)
        assert_same(nx.edge_connectivity, simple, cutoff=seed % 3)
        if seed % 4 == 0:
            assert_same(nx.average_node_connectivity, graph)
            assert_same(nx.all_pairs_node_connectivity, graph)
            assert_same(nx.all_pairs_node_connectivity, graph, list(graph)[::2])


def test_cuts_within_well_knit_graphs(kind):
    for seed in range(3):
        halves = nx.disjoint_union(*(nx.random_regular_graph(4, 8, seed + k) for k in (0, 9)))
        halves.add_edges_from([(0, 8), (1, 9), (1, 10)][: 1 + seed % 3])
        graph = kind(halves)
        assert assert_same(nx.edge_connectivity, graph) == 1 + seed % 3
        for function in (nx.node_connectivity, nx.minimum_node_cut, nx.minimum_edge_cut):
            ours, theirs = both(function, graph)
            assert ours == theirs if function is nx.node_connectivity else len(ours) == len(theirs)


@pytest.mark.parametrize("weights", WEIGHTS)
def test_dijkstra(kind, weights):
    for seed in range(24):
        graph = random_graph(seed, kind, 14, weight=WEIGHTS[weights])
        source, target = ends(graph)
        cutoff = [None, None, 0, 1.5, 2, -1][seed % 6]
        for function in (nx.dijkstra_path, nx.dijkstra_path_length, nx.bidirectional_dijkstra):
            assert_same(function, graph, source, target)
        for function in (
            nx.single_source_dijkstra,
            nx.single_source_dijkstra_path,
            nx.single_source_dijkstra_path_length,
            nx.dijkstra_predecessor_and_distance,
        ):
            assert_same(function, graph, source, cutoff=cutoff)
        for function in (
            nx.multi_source_dijkstra,
            nx.multi_source_dijkstra_path,
            nx.multi_source_dijkstra_path_length,
        ):
            assert_same(function, graph, [source, *list(graph)[::4]], cutoff=cutoff)
        for function in (
            nx.all_pairs_dijkstra,
            nx.all_pairs_dijkstra_path,
            nx.all_pairs_dijkstra_path_length,
        ):
            assert_same(function, graph, cutoff=cutoff)
        assert_same(nx.single_source_dijkstra, graph, source, target, cutoff)
        assert_same(nx.single_source_dijkstra, graph, source, source)
        assert_same(nx.single_source_dijkstra, graph, source, weight=None)
        assert_same(nx.dijkstra_path, graph, source, "absent")
        assert_same(nx.dijkstra_path, graph, "absent", target)


def test_all_pairs_on_several_threads(kind):
    graph = kind(nx.gnm_random_graph(130, 500, seed=1))
    assert_same(nx.all_pairs_dijkstra_path_length, graph)


@pytest.mark.parametrize("weights", [*WEIGHTS.values(), [-2, -1, 1, 2, 3, 4, 5, 6, 7, 8, 9]])
def test_bellman_ford(kind, weights):
    for seed in range(25):
        graph = random_graph(seed, kind, 12, weight=weights)
        source, target = ends(graph)
        for function in (
            nx.bellman_ford_path,
            nx.bellman_ford_path_length,
            nx.single_source_bellman_ford,
        ):
            assert_same(function, graph, source, target)
        for function in (
            nx.single_source_bellman_ford,
            nx.single_source_bellman_ford_path,
            nx.single_source_bellman_ford_path_length,
            nx.bellman_ford_predecessor_and_distance,
        ):
            assert_same(function, graph, source)
        for function in (
            nx.all_pairs_bellman_ford_path,
            nx.all_pairs_bellman_ford_path_length,
            nx.johnson,
            nx.negative_edge_cycle,
        ):
            assert_same(function, graph)
        assert_same(nx.negative_edge_cycle, graph, heuristic=False)
