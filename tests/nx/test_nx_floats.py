"""Floats are right, even where networkx is not. The judge is networkx on exact fractions."""

import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from nx_support import (
    assert_meets,
    assert_same,
    in_rust,
    installed,
    outcome,
    plant_demands,
    random_graph,
)

pytestmark = [installed, pytest.mark.timeout(60)]

_rng = random.Random(0)
FLOATS = {
    "tenths": [index / 10 for index in range(1, 40)],
    "thirds": [index / 3 for index in range(1, 12)],
    "random": [_rng.random() for _ in range(50)],
    "wide": [_rng.random() * 10 ** _rng.randint(-6, 8) for _ in range(50)],
}
# These span more bits than Rust's integers have.
VAST = {
    "kernel": [math.exp(-300 * _rng.random()) for _ in range(50)],
    "sentinels": [0.1, 0.2, 0.7, 1 / 3, 10**18, 1e100, 1e300],
}


def digraph(attribute, *edges):
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(edges, weight=attribute)
    return graph


def exact(graph):
    copy = graph.copy()
    for *_, data in copy.edges(data=True):
        data.update({name: Fraction(value) for name, value in data.items()})
    return copy


def test_one_edge_on_which_networkx_never_returns():
    graph = nx.DiGraph([(0, 1, {"capacity": 4, "weight": 0.4})])
    nx.set_node_attributes(graph, {0: -2, 1: 2}, "demand")
    assert in_rust(nx.network_simplex, graph) == (0.8, {0: {1: 2}, 1: {}})


def test_no_negative_flow():
    graph = nx.DiGraph(
        [(0, 2, {"capacity": 3, "weight": 0.3}), (1, 2, {"capacity": 2, "weight": 0.1})]
    )
    nx.set_node_attributes(graph, {0: -2, 2: 2}, "demand")
    assert in_rust(nx.network_simplex, graph) == (0.6, {0: {2: 2}, 1: {2: 0}, 2: {}})


def fork(*demands):
    graph = digraph("weight", ("a", "b", 1), ("a", "c", 2))
    nx.set_node_attributes(graph, dict(zip("abc", demands, strict=True)), "demand")
    return graph


def test_demands_that_balance_as_written():
    assert in_rust(nx.min_cost_flow_cost, fork(-0.3, 0.1, 0.2)) == 0.5


def test_demands_that_balance_up_to_rounding():
    assert in_rust(nx.min_cost_flow_cost, fork(-(0.1 + 0.2), 0.1, 0.2)) == pytest.approx(0.5)
    assert in_rust(nx.min_cost_flow_cost, fork(-1, 1 / 3, 2 / 3)) == pytest.approx(5 / 3)


@pytest.mark.parametrize(
    "demands",
    [(-0.3, 0.1, 0.2 + 1e-13), (-1e15, 1e15, 1.0), (0, 0, 1e-30), (-2e11, 1e11, 1e11 + 0.5)],
)
def test_a_small_true_imbalance_is_refused(demands):
    assert in_rust(nx.min_cost_flow_cost, fork(*demands)) is nx.NetworkXUnfeasible


def test_a_demand_that_fits_up_to_rounding():
    graph = nx.DiGraph([(0, 1, {"capacity": 0.3, "weight": 1})])
    nx.set_node_attributes(graph, {0: -(0.1 + 0.2), 1: 0.1 + 0.2}, "demand")
    assert in_rust(nx.min_cost_flow, graph) == {0: {1: 0.3}, 1: {}}
    graph[0][1]["capacity"] = 0.3 - 1e-13
    assert in_rust(nx.min_cost_flow, graph) is nx.NetworkXUnfeasible


def test_a_maximum_flow_on_which_networkx_raises():
    graph = digraph("capacity", (0, 3, 0.4), (0, 2, 0.6), (1, 4, 0.3), (1, 3, 0.3), (2, 1, 0.5))
    value, flows = in_rust(nx.maximum_flow, graph, 0, 4)
    assert value == 0.3
    assert_meets(graph, flows, {0: -0.3, 4: 0.3})


def test_the_sides_cut_the_value():
    graph = digraph("capacity", (0, 2, 3.7), (2, 1, 3.9), (0, 1, 1.2), (2, 3, 0.8), (1, 3, 3.9))
    assert in_rust(nx.minimum_cut, graph, 0, 3) == (4.7, ({0, 1, 2}, {3}))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("floats", FLOATS | VAST)
def test_random_maximum_flows(kind, floats):
    for seed in range(30):
        graph = random_graph(seed, kind, capacity=(FLOATS | VAST)[floats])
        source, sink, *_ = graph
        most = float(nx.maximum_flow_value(exact(graph), source, sink))
        best = pytest.approx(most, rel=1e-14, abs=0)
        value, flows = in_rust(nx.maximum_flow, graph, source, sink)
        assert value == best
        largest = max(amount for row in flows.values() for amount in [0, *row.values()])
        assert_meets(graph, flows, {source: -value, sink: value}, 1e-14 * largest)
        value, (near, far) = in_rust(nx.minimum_cut, graph, source, sink)
        crossing = nx.edge_boundary(graph, near, far, data="capacity")
        assert [value, math.fsum(capacity for *_, capacity in crossing)] == [best, best]


@pytest.mark.parametrize("attribute", ["capacity", "weight"])
@pytest.mark.parametrize("floats", VAST)
def test_minimum_cost_flows_over_a_vast_range(attribute, floats):
    for seed in range(40):
        attributes = {"capacity": [1, 2.5], "weight": [0.1, 0.7, 3]}
        attributes[attribute] = attributes[attribute] * 9 + VAST[floats]
        graph = random_graph(seed, nx.DiGraph, **attributes)
        judged = exact(graph)
        source, sink, *_ = graph
        amount = min(2, int(nx.maximum_flow_value(judged, source, sink)))
        for each in (graph, judged):
            nx.set_node_attributes(each, {source: -amount, sink: amount}, "demand")
        cost, flows = nx.network_simplex(graph, backend="manyflow")
        assert cost == pytest.approx(float(nx.min_cost_flow_cost(judged)), rel=1e-14, abs=0)
        assert_meets(graph, flows, {source: -amount, sink: amount}, 1e-14)


def test_floats_that_limit_nothing_leave_integers():
    graph = digraph("capacity", (0, 1, 1e9), (1, 2, 5), (2, 3, 1e9))
    assert_same(nx.minimum_cut, graph, 0, 3)
    graph = fork(-3, 1, 2)
    nx.set_edge_attributes(graph, 2.5, "capacity")
    assert_same(nx.network_simplex, graph)


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("floats", FLOATS)
def test_random_minimum_cost_flows(kind, floats):
    values = FLOATS[floats]
    for seed in range(30):
        graph = random_graph(seed, kind, capacity=values, weight=[*values, -values[0]])
        judged = plant_demands(exact(graph), seed, [0, *map(Fraction, values[:5])])
        demand = {node: float(amount) for node, amount in judged.nodes(data="demand")}
        nx.set_node_attributes(graph, demand, "demand")
        best, scale = nx.min_cost_flow_cost(judged), max(values)
        for function in (nx.network_simplex, nx.capacity_scaling):
            if all(tail == head for tail, head in graph.edges()):
                continue
            cost, flows = in_rust(function, graph)
            assert cost == pytest.approx(float(best), rel=1e-12, abs=1e-13 * scale**2)
            assert_meets(graph, flows, demand, 1e-13 * scale)


@pytest.mark.parametrize("floats", FLOATS)
def test_the_cheapest_maximum_flow_is_always_feasible(floats):
    for seed in range(40):
        graph = random_graph(seed, nx.DiGraph, capacity=FLOATS[floats], weight=FLOATS[floats])
        source, sink, *_ = graph
        best = nx.cost_of_flow(exact(graph), nx.max_flow_min_cost(exact(graph), source, sink))
        flows = in_rust(nx.max_flow_min_cost, graph, source, sink)
        assert nx.cost_of_flow(graph, flows) == pytest.approx(float(best))


@pytest.mark.parametrize("huge", [1e300, 10**40, np.float32(4)])
def test_floats_beyond_rust_are_still_right(huge):
    def ours(function, *args):
        return outcome(function, *args, backend="manyflow")

    graph = digraph("capacity", (0, 2, 3.7), (2, 1, huge), (0, 1, 1.2), (2, 3, 0.8), (1, 3, 3.9))
    assert ours(nx.minimum_cut, graph, 0, 3) == (4.7, ({0, 1, 2}, {3}))
    tree = ours(nx.gomory_hu_tree, graph.to_undirected())
    assert min(tree.edges(data="weight"), key=lambda edge: edge[2])[2] == 4.7
    graph = fork(-(0.1 + 0.2), 0.1, 0.2)
    graph["a"]["b"]["capacity"] = huge
    assert ours(nx.min_cost_flow_cost, graph) == 0.5
    assert ours(nx.capacity_scaling, graph)[1]["a"] == {"b": 0.1, "c": 0.2}
    assert graph.nodes["b"] == {"demand": 0.1}
