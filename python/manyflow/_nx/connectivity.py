"""Node and edge connectivity, and the minimum node and edge cuts.

A graph's connectivity is the least over a few pairs of nodes (Esfahanian, "Connectivity
algorithms"). A digraph's pairs are ordered. Self-loops join nothing, and parallel edges count as
one, as they do between two given nodes in networkx.
"""

import itertools
import sys
from collections.abc import Iterable
from typing import Any

import networkx as nx
from networkx.algorithms import flow

from .._core import single
from .serving import Graph, Node, check_flow_func, serve_if, served

_Pairs = list[tuple[Node, Node]]
_UNLIMITED = sys.maxsize


def _network(
    graph: Graph, flow_func: object, *prebuilt: Graph | None, by_node: bool
) -> single.Connectivity:
    check_flow_func(flow_func)
    serve_if(all(network is None for network in prebuilt), "auxiliary or residual is given")
    return single.Connectivity(graph, by_node)


def _limit(cutoff: object, flow_func: object) -> int:
    """Only Edmonds–Karp, the default, is sure to stop at the cutoff itself."""
    if cutoff is None:
        return _UNLIMITED
    if type(cutoff) is int and cutoff >= 0 and flow_func in (None, flow.edmonds_karp):
        return min(cutoff, _UNLIMITED)
    raise single.Unsupported("the answer depends on where flow_func stops")


def _is_connected(graph: Graph) -> bool:
    serve_if(len(graph) > 0, "the graph has no nodes")
    return bool((nx.is_weakly_connected if graph.is_directed() else nx.is_connected)(graph))


def _smallest_star(graph: Graph) -> tuple[Node, _Pairs]:
    """The node that is cut off by the fewest edges, all leaving it or all entering, and those."""
    sides = (graph.succ, graph.pred) if graph.is_directed() else (graph.adj,)
    node, side = min(
        itertools.product(graph, sides),
        key=lambda at: len(at[1][at[0]]) - (at[0] in at[1][at[0]]),
    )
    others = [other for other in side[node] if other != node]
    return node, [(node, other) if side is sides[0] else (other, node) for other in others]


def _pairs_among(graph: Graph, nodes: Iterable[Node]) -> Iterable[tuple[Node, Node]]:
    if graph.is_directed():
        return itertools.permutations(nodes, 2)
    return itertools.combinations(nodes, 2)


def _node_pairs(graph: Graph, pivot: Node) -> _Pairs:
    """A minimum node cut either spares `pivot`, or separates two of its neighbours."""
    around = dict.fromkeys(node for node in nx.all_neighbors(graph, pivot) if node != pivot)
    pairs = [(pivot, other) for other in set(graph) - set(around) - {pivot}]
    if graph.is_directed():
        pairs += [(pivot, other) for other in around]
        pairs += [pair[::-1] for pair in pairs]
    pairs += _pairs_among(graph, around)
    return [pair for pair in pairs if not graph.has_edge(*pair)]


def _edge_pairs(graph: Graph) -> _Pairs:
    """Every cut splits a ring of all nodes; one below the least degree, a dominating set."""
    if len(graph) == 1:
        return []
    if graph.is_directed():
        nodes = list(graph)
        return list(itertools.pairwise(nodes + nodes[:1]))
    for start in graph:
        dominating = nx.dominating_set(graph, start_with=start)
        if len(dominating) > 1:
            first = dominating.pop()
            return [(first, other) for other in dominating]
    return []


@served
def local_node_connectivity(
    G: Graph, s: Node, t: Node, flow_func: object, auxiliary: Graph, residual: Graph, cutoff: object
) -> int:
    limit = _limit(cutoff, flow_func)
    return _network(G, flow_func, auxiliary, residual, by_node=True).least([(s, t)], limit)


@served
def local_edge_connectivity(
    G: Graph, s: Node, t: Node, flow_func: object, auxiliary: Graph, residual: Graph, cutoff: object
) -> int:
    limit = _limit(cutoff, flow_func)
    return _network(G, flow_func, auxiliary, residual, by_node=False).least([(s, t)], limit)


@served
def node_connectivity(G: Graph, s: Node, t: Node, flow_func: object) -> int:
    network = _network(G, flow_func, by_node=True)
    if s is not None or t is not None:
        return network.least([(s, t)], _UNLIMITED)
    if not _is_connected(G):
        return 0
    pivot, star = _smallest_star(G)
    return network.least(_node_pairs(G, pivot), len(star))


@served
def edge_connectivity(G: Graph, s: Node, t: Node, flow_func: object, cutoff: object) -> int:
    limit = _limit(cutoff, flow_func)
    network = _network(G, flow_func, by_node=False)
    if s is not None or t is not None:
        return network.least([(s, t)], limit)
    if not _is_connected(G):
        return 0
    return network.least(_edge_pairs(G), min(limit, len(_smallest_star(G)[1])))


@served
def average_node_connectivity(G: Graph, flow_func: object) -> float:
    network = _network(G, flow_func, by_node=True)
    serve_if(len(G) > 1, "the graph has no pair of nodes")
    paths = pairs = 0
    for _, row in itertools.groupby(_pairs_among(G, G), key=lambda pair: pair[0]):
        counts = network.counts(row)
        paths, pairs = paths + sum(counts), pairs + len(counts)
    return paths / pairs


@served
def all_pairs_node_connectivity(
    G: Graph, nbunch: Iterable[Node] | None, flow_func: object
) -> dict[Node, dict[Node, int]]:
    network = _network(G, flow_func, by_node=True)
    nodes = G if nbunch is None else set(nbunch)
    # An iterator is used up by now, so the error cannot be left to networkx.
    if len(nodes) > 1 and (missing := [node for node in nodes if node not in G]):
        raise KeyError(missing[0])
    table: dict[Node, dict[Node, int]] = {node: {} for node in nodes}
    pairs, directed = list(_pairs_among(G, nodes)), G.is_directed()
    for (source, sink), count in zip(pairs, network.counts(pairs), strict=True):
        table[source][sink] = count
        if not directed:
            table[sink][source] = count
    return table


@served
def minimum_st_edge_cut(
    G: Graph, s: Node, t: Node, flow_func: object, auxiliary: Graph, residual: Graph
) -> set[Any] | None:
    network = _network(G, flow_func, auxiliary, residual, by_node=False)
    return network.least_cut([(s, t)], _UNLIMITED)


@served
def minimum_st_node_cut(
    G: Graph, s: Node, t: Node, flow_func: object, auxiliary: Graph, residual: Graph
) -> set[Any] | None:
    network = _network(G, flow_func, auxiliary, residual, by_node=True)
    if G.has_edge(s, t):
        return set()
    return network.least_cut([(s, t)], _UNLIMITED)


@served
def minimum_edge_cut(G: Graph, s: Node, t: Node, flow_func: object) -> set[Any] | None:
    if s is not None or t is not None:
        return minimum_st_edge_cut(G, s, t, flow_func, None, None)
    network = _network(G, flow_func, by_node=False)
    serve_if(_is_connected(G), "the graph is not connected")
    star = set(_smallest_star(G)[1])
    cut = network.least_cut(_edge_pairs(G), len(star))
    return star if cut is None else cut


@served
def minimum_node_cut(G: Graph, s: Node, t: Node, flow_func: object) -> set[Any] | None:
    if s is not None or t is not None:
        return minimum_st_node_cut(G, s, t, flow_func, None, None)
    network = _network(G, flow_func, by_node=True)
    serve_if(_is_connected(G), "the graph is not connected")
    pivot, star = _smallest_star(G)
    neighbours = set(itertools.chain(*star)) - {pivot}
    cut = network.least_cut(_node_pairs(G, pivot), len(star))
    return neighbours if cut is None else cut
