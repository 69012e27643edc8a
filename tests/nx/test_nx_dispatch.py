"""Switching the backend on, falling back, and reading the live graph."""

import collections
import gc
import os
import pickle
import re
import signal
import subprocess
import sys
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms import connectivity, flow

from manyflow._nx import backend
from manyflow._nx.serving import FUNCTIONS
from nx_support import (
    CLASSES,
    assert_meets,
    assert_same,
    fallbacks,
    in_rust,
    installed,
    outcome,
    plant_demands,
    random_graph,
    spelled_out,
)

pytestmark = installed


def diamond(number=int):
    graph = nx.DiGraph()
    for tail, head, capacity, weight in [(0, 1, 3, 1), (0, 2, 2, 4), (1, 3, 2, 1), (2, 3, 3, 1)]:
        graph.add_edge(tail, head, capacity=number(capacity), weight=number(weight))
    graph.add_nodes_from(range(20))
    nx.set_node_attributes(graph, {0: number(-3), 3: number(3)}, "demand")
    return graph


def run_python(code, **environment):
    command = [sys.executable, "-W", "error", "-c", code]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.fixture(params=["keyword", "priority"])
def switch(request, monkeypatch):
    """The keyword arguments of a call, with the backend on in either way."""
    if request.param == "keyword":
        return {"backend": "manyflow"}
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["manyflow"])
    return {}


def test_importing_networkx_imports_nothing_heavy():
    code = """
import sys, networkx
assert "manyflow" in networkx.maximum_flow.backends
print([name for name in ("manyflow", "numpy") if name in sys.modules])"""
    assert run_python(code, NETWORKX_BACKEND_PRIORITY="manyflow") == "[]"


def test_the_environment_variable_switches_it_on():
    # networkx alone puts node 1 on the sink's side, and so cuts 4.9.
    code = """
import networkx as nx
G = nx.DiGraph()
edges = [(0, 2, 3.7), (2, 1, 3.9), (0, 1, 1.2), (2, 3, 0.8), (1, 3, 3.9)]
G.add_weighted_edges_from(edges, weight="capacity")
nx.minimum_cut(G, 0, 3)
print(nx.minimum_cut(G, 0, 3), nx.is_tree(G))"""
    assert run_python(code, NETWORKX_BACKEND_PRIORITY="manyflow") == "(4.7, ({0, 1, 2}, {3})) False"


def test_the_lists_of_functions_agree():
    assert set(nx.utils.backends.backend_info["manyflow"]["functions"]) == set(FUNCTIONS)
    page = (Path(__file__).parents[2] / "docs" / "networkx.md").read_text(encoding="utf-8")
    section = page.split("## Functions served")[1].split("\n## ")[0]
    table = "".join(line for line in section.splitlines() if line.startswith("|"))
    assert set(re.findall(r"`(\w+)`", table)) == set(FUNCTIONS)


def test_an_edit_in_place_is_seen(switch):
    graph = diamond()
    with warnings.catch_warnings(), fallbacks() as left:
        warnings.simplefilter("error")
        for capacity, weight, expected in [
            (2, 1, (4, 9, 2)),
            (3, 2, (5, 9, 3)),
            (1, 7, (3, 18, 5)),
        ]:
            graph[1][3].update(capacity=capacity, weight=weight)
            assert expected == (
                nx.maximum_flow_value(graph, 0, 3, **switch),
                nx.min_cost_flow_cost(graph, **switch),
                nx.dijkstra_path_length(graph, 0, 3, **switch),
            )
    assert not left


def test_a_call_leaves_no_trace(switch):
    graph = diamond()
    before = pickle.dumps((graph._adj, graph._node))
    nx.max_flow_min_cost(graph, 0, 3, **switch)
    assert pickle.dumps((graph._adj, graph._node)) == before
    assert not any(graph.__networkx_cache__.values())
    assert gc.isenabled()


def own_flow_func(*args, **kwargs):
    return flow.edmonds_karp(*args, **kwargs, cutoff=1)


def with_weight(weight):
    graph = diamond()
    graph[0][1]["weight"] = weight
    return graph


class Reversed(nx.DiGraph):
    @property
    def edges(self):
        return nx.DiGraph.reverse(self, copy=False).edges


UNSUPPORTED = [
    (nx.maximum_flow, (diamond(Fraction), 0, 3), {}),
    (nx.minimum_cut, (diamond(lambda value: value << 70), 0, 3), {}),
    (nx.network_simplex, (diamond(Decimal),), {}),
    (nx.min_cost_flow_cost, (diamond(lambda value: value * 10**30),), {}),
    (nx.maximum_flow_value, (diamond(), 0, 3), {"flow_func": own_flow_func}),
    (nx.maximum_flow_value, (diamond(), 0, 3), {"flow_func": flow.edmonds_karp, "cutoff": 1}),
    (nx.maximum_flow_value, (diamond(), 0, 3), {"cutoff": 1}),
    (nx.maximum_flow, (diamond(), 0, 0), {}),
    (nx.maximum_flow, (diamond(), 0, []), {}),
    (nx.edge_connectivity, (diamond(), 0, 3), {"flow_func": flow.preflow_push, "cutoff": 1}),
    (connectivity.local_edge_connectivity, (diamond(), 0, 1), {"auxiliary": diamond()}),
    (nx.dijkstra_path, (diamond(), 0, 3), {"weight": lambda u, v, data: 9 - data["weight"]}),
    (nx.all_pairs_dijkstra, (diamond(),), {"weight": lambda u, v, data: v}),
    (nx.all_pairs_bellman_ford_path_length, (diamond(Fraction),), {}),
    (nx.single_source_dijkstra, (diamond(), 0), {"cutoff": Fraction(3, 2)}),
    (nx.single_source_dijkstra, (with_weight(None), 0), {}),
    (nx.single_source_dijkstra, (with_weight(-1), 0), {}),
    (nx.single_source_dijkstra, (with_weight("1"), 0), {}),
    (nx.single_source_dijkstra, (with_weight(2**53 + 1), 0), {}),
    (nx.dijkstra_path, (with_weight(float("nan")), 0, 3), {}),
    (nx.multi_source_dijkstra, (diamond(), []), {}),
    (nx.network_simplex, (with_weight(float("inf")),), {}),
    (nx.network_simplex, (nx.DiGraph(),), {}),
    (nx.node_connectivity, (nx.Graph(),), {}),
    (nx.dijkstra_path, (Reversed(diamond()), 0, 3), {}),
]


@pytest.mark.parametrize(("function", "args", "kwargs"), UNSUPPORTED)
def test_what_we_cannot_serve_gets_the_answer_of_networkx(function, args, kwargs, switch):
    with fallbacks() as left:
        ours = outcome(function, *args, **kwargs, **switch)
    assert left
    nx.config.backend_priority.algos = []
    assert spelled_out(ours) == spelled_out(outcome(function, *args, **kwargs))


@pytest.mark.parametrize(
    ("number", "plain"), [(np.int32, int), (np.int64, int), (np.float64, float)]
)
def test_numpy_scalars_come_back_as_plain_numbers(number, plain):
    for function, *args in [(nx.maximum_flow, 0, 3), (nx.network_simplex,), (nx.johnson,)]:
        expected = in_rust(function, diamond(plain), *args)
        assert spelled_out(in_rust(function, diamond(number), *args)) == spelled_out(expected)


def test_equal_labels_of_other_types_name_the_same_node():
    graph = diamond()
    graph.add_edge(np.int64(1), 2.0, capacity=1)
    assert in_rust(nx.maximum_flow_value, graph, 0.0, np.int8(3)) == 5


def test_other_attribute_names():
    graph = nx.DiGraph([(0, 1, {"room": 2, 7: 3, "weight": 1}), (1, 2, {"capacity": 0})])
    nx.set_node_attributes(graph, {0: -2, 2: 2}, ("need",))
    assert assert_same(nx.network_simplex, graph, ("need",), "room", 7)[0] == 6
    assert assert_same(nx.maximum_flow_value, graph, 0, 2, capacity="room") == 2


def views(graph):
    hidden = list(graph)[1::3]
    yield graph.subgraph(node for node in graph if node not in hidden)
    yield nx.subgraph_view(graph, filter_edge=lambda u, v, *key: u != v and {u, v} - set(hidden))
    yield graph.to_directed(as_view=True)
    yield nx.freeze(graph.copy())
    if graph.is_directed():
        yield graph.reverse(copy=False)

    class Tailored(type(graph)):
        adjlist_inner_dict_factory = collections.OrderedDict
        edge_attr_dict_factory = node_attr_dict_factory = collections.UserDict

    yield Tailored(graph)


@pytest.mark.parametrize("kind", CLASSES)
def test_views_and_subclasses(kind):
    for seed in range(10):
        graph = random_graph(seed, kind, 12, capacity=[1, 2, 3, 7], weight=[None, 1, 2, 3])
        for view in views(plant_demands(graph, seed)):
            if len(view) > 1:
                source, sink, *_ = view
                assert_same(nx.minimum_cut, view, source, sink)
                assert_same(nx.network_simplex, view)
                assert_same(nx.minimum_edge_cut, view, source, sink)
                assert_same(nx.bidirectional_dijkstra, view, source, sink)
                assert_same(nx.single_source_bellman_ford, view, source)
                assert_same(nx.all_pairs_dijkstra, view)


def test_a_short_search_reads_only_what_it_visits():
    graph = nx.path_graph(50)
    graph[30][31]["weight"] = "unreadable"
    assert in_rust(nx.dijkstra_path, graph, 0, 3) == [0, 1, 2, 3]
    assert list(in_rust(nx.single_source_dijkstra_path_length, graph, 0, cutoff=2)) == [0, 1, 2]


def test_one_search_of_a_tiny_graph_is_not_worth_handing_over(monkeypatch):
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["manyflow"])
    monkeypatch.setattr(backend, "dijkstra_path_length", lambda *args: "ours")
    assert nx.dijkstra_path_length(nx.path_graph(10), 0, 3) == 3
    assert nx.dijkstra_path_length(nx.path_graph(10), 0, 3, backend="manyflow") == "ours"
    assert nx.dijkstra_path_length(nx.path_graph(100), 0, 3) == "ours"


def test_a_residual_network_is_read_and_filled():
    graph = diamond()
    del graph[0][1]["capacity"]
    residual = flow.build_residual_network(graph, "capacity")
    residual[0][2]["capacity"] = 1
    options = {"flow_func": flow.edmonds_karp, "residual": residual}
    assert in_rust(nx.minimum_cut, graph, 0, 3, **options) == (3, (set(graph) - {2, 3}, {2, 3}))
    assert_meets(graph, flow.build_flow_dict(graph, residual), {0: -3, 3: 3})
    assert residual[3][1]["flow"] == -2
    assert_same(nx.maximum_flow, graph, 0, 3, **options)


def test_gomory_hu_tree_gains_from_the_priority_too(monkeypatch):
    graph = random_graph(3, nx.Graph, 20, capacity=[0.1, 0.2, 0.3, 0.7])
    expected = in_rust(nx.gomory_hu_tree, graph)
    monkeypatch.setattr(nx.config.backend_priority, "algos", ["manyflow"])
    with fallbacks() as left:
        assert spelled_out(nx.gomory_hu_tree(graph)) == spelled_out(expected)
    assert not left


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
def test_a_signal_stops_long_work():
    graph = nx.grid_2d_graph(150, 150)
    nx.set_edge_attributes(graph, 1, "capacity")
    # This timer counts processor time. Left alone, the call would take far longer.
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
        with pytest.raises(KeyboardInterrupt) as stopped:
            nx.gomory_hu_tree(graph, backend="manyflow")
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert "gomory_hu_edges" in str(stopped.traceback[-1].statement)
