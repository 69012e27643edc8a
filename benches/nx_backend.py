"""The networkx backend against networkx, OR-Tools and rustworkx.

Each time is the whole call, from a networkx graph to networkx's result types. Every answer is
checked against ours. manyflow must be installed, so that networkx finds the backend.

    python benches/nx_backend.py [--edges 10000 100000] [--only max_flow] [--families grid]
"""

import argparse
import collections
import functools
import gc
import itertools
import math
import random
import timeit

import networkx as nx
import numpy as np
import rustworkx as rx
from ortools.graph.python import max_flow, min_cost_flow

from common import best_of, print_table, timed

# All-pairs runs on every source up to this many edges; beyond, rustworkx's table takes gigabytes.
ALL_PAIRS_EDGES = 10_000
# networkx would take minutes, so its time is scaled up from this many sources.
SAMPLED_SOURCES = 100


def sparse(edges, rng):
    return nx.gnm_random_graph(edges // 8, edges, seed=rng, directed=True)


def dense(edges, rng):
    return nx.gnm_random_graph(2 * math.isqrt(edges), edges, seed=rng, directed=True)


def grid(edges, rng):
    side = math.isqrt(edges // 4) + 1
    return nx.grid_2d_graph(side, side).to_directed()


def scale_free(edges, rng):
    graph = nx.barabasi_albert_graph(edges // 8, 4, seed=rng).to_directed()
    return nx.relabel_nodes(graph, "node {}".format)


FAMILIES = {"sparse": sparse, "dense": dense, "grid": grid, "scale-free": scale_free}


def instance(family, edges):
    """A graph with capacities, weights and feasible demands, and a source and a sink that are
    joined to its first and last √n nodes."""
    rng = random.Random(0)
    graph = FAMILIES[family](edges, rng)
    nodes = list(graph)
    width = math.isqrt(len(nodes))
    for *_, data in graph.edges(data=True):
        data.update(capacity=rng.randint(1, 100), weight=rng.randint(1, 100))
    graph.add_edges_from((("s", node) for node in nodes[:width]), capacity=1000, weight=1)
    graph.add_edges_from(((node, "t") for node in nodes[-width:]), capacity=1000, weight=1)
    amount = nx.maximum_flow_value(graph, "s", "t", backend="manyflow") // 2
    nx.set_node_attributes(graph, {"s": -amount, "t": amount}, "demand")
    return graph


def arrays(graph, *names):
    index = {node: position for position, node in enumerate(graph)}
    rows = [row for _, row in graph.adjacency()]
    tail = np.repeat(np.arange(len(rows)), list(map(len, rows)))
    head = np.array([index[node] for row in rows for node in row])
    columns = [np.array([data[name] for row in rows for data in row.values()]) for name in names]
    return index, (tail, head, *columns)


def flow_dict(graph, amounts):
    amounts = iter(amounts.tolist())
    return {node: dict(zip(row, amounts, strict=False)) for node, row in graph.adjacency()}


def ortools_preflow(graph, source, sink):
    index, columns = arrays(graph, "capacity")
    solver = max_flow.SimpleMaxFlow()
    arcs = solver.add_arcs_with_capacity(*columns)
    assert solver.solve(index[source], index[sink]) == solver.OPTIMAL
    return solver, arcs


def ortools_maximum_flow(graph, source, sink):
    solver, arcs = ortools_preflow(graph, source, sink)
    return solver.optimal_flow(), flow_dict(graph, solver.flows(arcs))


def ortools_minimum_cut(graph, source, sink):
    solver, _ = ortools_preflow(graph, source, sink)
    nodes = list(graph)
    far = {nodes[index] for index in solver.get_sink_side_min_cut()}
    return solver.optimal_flow(), (set(nodes) - far, far)


def ortools_network_simplex(graph):
    index, columns = arrays(graph, "capacity", "weight")
    solver = min_cost_flow.SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(*columns)
    supply = [-demand for _, demand in graph.nodes(data="demand", default=0)]
    solver.set_nodes_supplies(np.arange(len(index)), np.array(supply))
    assert solver.solve() == solver.OPTIMAL
    return solver.optimal_cost(), flow_dict(graph, solver.flows(arcs))


def rustworkx_lengths(graph, sources):
    nodes = list(graph)
    index = {node: position for position, node in enumerate(nodes)}
    converted = rx.PyDiGraph()
    converted.add_nodes_from(nodes)
    converted.add_edges_from([(index[u], index[v], w) for u, v, w in graph.edges(data="weight")])
    if sources >= len(nodes):
        table = rx.digraph_all_pairs_dijkstra_path_lengths(converted, float)
        rows = (table[source] for source in range(len(nodes)))
    else:
        rows = (rx.dijkstra_shortest_path_lengths(converted, s, float) for s in range(sources))
    for source, row in zip(nodes, rows, strict=False):
        yield (
            source,
            {source: 0} | dict(zip(map(nodes.__getitem__, row), row.values(), strict=True)),
        )


def last(items, count):
    return collections.deque(itertools.islice(items, count), maxlen=1).pop()


def race(ours, *rivals, compared=lambda result: result):
    """Our milliseconds, then each rival's and how many times ours that is."""
    gc.collect()
    seconds, expected = best_of(ours, 7, enough=1.0)
    row = [1000 * seconds]
    for rival in rivals:
        theirs, result = best_of(rival, 7, enough=1.0)
        assert compared(result) == compared(expected)
        row += [1000 * theirs, theirs / seconds]
    return row


def calls(function, *args):
    """The call with our backend, and without."""
    return (lambda: function(*args, backend="manyflow")), (lambda: function(*args))


def first(result):
    return result[0]


def max_flow_rows(graph):
    args = (graph, "s", "t")
    peer = ortools_maximum_flow
    yield "maximum_flow", race(*calls(nx.maximum_flow, *args), lambda: peer(*args), compared=first)
    yield "minimum_cut", race(*calls(nx.minimum_cut, *args), lambda: ortools_minimum_cut(*args))


def min_cost_rows(graph):
    ours, theirs = calls(nx.network_simplex, graph)
    yield (
        "network_simplex",
        race(ours, theirs, lambda: ortools_network_simplex(graph), compared=first),
    )
    yield (
        "min_cost_flow",
        race(
            *calls(nx.min_cost_flow, graph),
            lambda: ortools_network_simplex(graph)[1],
            compared=lambda flows: nx.cost_of_flow(graph, flows),
        ),
    )


def paths_rows(graph):
    sources = len(graph) if graph.size() < 1.1 * ALL_PAIRS_EDGES else SAMPLED_SOURCES
    ours, theirs = calls(nx.all_pairs_dijkstra_path_length, graph)
    peer = functools.partial(rustworkx_lengths, graph, sources)
    ms, *peer_times = race(lambda: last(ours(), sources), lambda: last(peer(), sources))
    seconds, result = timed(lambda: last(theirs(), SAMPLED_SOURCES))
    assert result == last(ours(), SAMPLED_SOURCES)
    scaled = 1000 * seconds * sources / SAMPLED_SOURCES
    yield f"all-pairs lengths, {sources:,} sources", [ms, scaled, scaled / ms, *peer_times]


def other_calls(graph, source, sink):
    undirected = nx.Graph(graph)
    return [
        (nx.gomory_hu_tree, undirected),
        (nx.node_connectivity, undirected),
        (nx.edge_connectivity, undirected),
        (nx.minimum_node_cut, undirected),
        (nx.minimum_edge_cut, undirected),
        (nx.capacity_scaling, graph),
        (nx.max_flow_min_cost, graph, source, sink),
        (nx.single_source_dijkstra, graph, source),
        (nx.dijkstra_path, graph, source, sink),
        (nx.bidirectional_dijkstra, graph, source, sink),
        (nx.single_source_bellman_ford, graph, source),
        (nx.all_pairs_dijkstra_path, graph),
        (nx.all_pairs_bellman_ford_path_length, graph),
    ]


def comparable(result):
    if isinstance(result, nx.Graph):
        return nx.to_dict_of_dicts(result)
    return result[0] if isinstance(result, tuple) else result


def completed(call):
    return lambda: dict(result) if hasattr(result := call(), "__next__") else result


def other_rows():
    graph = instance("sparse", 2000)
    for function, *args in other_calls(graph, "s", "t"):
        yield function.__name__, *race(*map(completed, calls(function, *args)), compared=comparable)


def small_rows():
    graph = instance("sparse", 64)
    graph.remove_edges_from(list(graph.edges(range(8)))[::2])
    nx.set_node_attributes(graph, {"s": -5, "t": 5}, "demand")
    assert len(graph) == 10
    for function, *args in [
        (nx.maximum_flow, graph, "s", "t"),
        (nx.minimum_cut, graph, "s", "t"),
        (nx.network_simplex, graph),
        (nx.min_cost_flow, graph),
        (nx.all_pairs_dijkstra_path_length, graph),
        *other_calls(graph, "s", "t"),
    ]:
        runs = map(completed, calls(function, *args))
        ours, theirs = (min(timeit.repeat(run, number=10, repeat=15)) / 10 for run in runs)
        yield function.__name__, 1e6 * ours, 1e6 * theirs, theirs / ours


LARGE = {
    "max_flow": ("OR-Tools", max_flow_rows),
    "min_cost": ("OR-Tools", min_cost_rows),
    "paths": ("rustworkx", paths_rows),
}


def large_rows(rows, sizes, families):
    for edges, family in itertools.product(sizes, families):
        graph = instance(family, edges)
        for name, times in rows(graph):
            yield name, family, graph.size(), *times


def main():
    parts = [*LARGE, "other", "small"]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--edges", type=int, nargs="+", default=[10_000])
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
    options = parser.parse_args()
    for part, (peer, rows) in LARGE.items():
        if part in options.only:
            header = [
                "call",
                "graph",
                "edges",
                "manyflow ms",
                "networkx ms",
                "×",
                f"{peer} ms",
                "×",
            ]
            print_table(header, large_rows(rows, options.edges, options.families))
    if "other" in options.only:
        print_table(["call, 2,000 edges", "manyflow ms", "networkx ms", "×"], other_rows())
    if "small" in options.only:
        print_table(["call, ten nodes", "manyflow µs", "networkx µs", "×"], small_rows())


if __name__ == "__main__":
    main()
