"""The Dijkstra and Bellman–Ford families."""

from collections.abc import Collection, Hashable, Iterator
from typing import Any, TypeAlias

import networkx as nx

from .._core import single
from .._support.cores import cores
from .serving import Graph, Node, serve_if, served

_Lengths: TypeAlias = dict[Node, float]
_Paths: TypeAlias = dict[Node, list[Node]]
_Route: TypeAlias = tuple[float, list[Node]]
_Cutoff: TypeAlias = float | None


def _found(route: _Route | None, otherwise: str, *nodes: Node) -> _Route:
    if route is None:
        raise nx.NetworkXNoPath(otherwise.format(*nodes))
    return route


def _from_all(G: Graph, sources: Collection[Node], weight: Hashable, **goal: Any) -> single.Tree:
    serve_if(isinstance(sources, Collection) and sources, "there is no collection of sources")
    return single.dijkstra(G, weight, sources, **goal)


@served
def multi_source_dijkstra(
    G: Graph, sources: Collection[Node], target: Node, cutoff: _Cutoff, weight: Hashable
) -> tuple[_Lengths, _Paths] | _Route:
    tree = _from_all(G, sources, weight, target=target, cutoff=cutoff)
    if target is None:
        return tree.lengths(), tree.paths()
    return _found(tree.route(), "No path to {}.", target)


@served
def multi_source_dijkstra_path(
    G: Graph, sources: Collection[Node], cutoff: _Cutoff, weight: Hashable
) -> _Paths:
    return _from_all(G, sources, weight, cutoff=cutoff).paths()


@served
def multi_source_dijkstra_path_length(
    G: Graph, sources: Collection[Node], cutoff: _Cutoff, weight: Hashable
) -> _Lengths:
    return _from_all(G, sources, weight, cutoff=cutoff).lengths()


@served
def single_source_dijkstra(
    G: Graph, source: Node, target: Node, cutoff: _Cutoff, weight: Hashable
) -> tuple[_Lengths, _Paths] | _Route:
    return multi_source_dijkstra(G, [source], target, cutoff, weight)


@served
def single_source_dijkstra_path(
    G: Graph, source: Node, cutoff: _Cutoff, weight: Hashable
) -> _Paths:
    return single.dijkstra(G, weight, [source], cutoff=cutoff).paths()


@served
def single_source_dijkstra_path_length(
    G: Graph, source: Node, cutoff: _Cutoff, weight: Hashable
) -> _Lengths:
    return single.dijkstra(G, weight, [source], cutoff=cutoff).lengths()


@served
def dijkstra_path(G: Graph, source: Node, target: Node, weight: Hashable) -> _Paths | list[Node]:
    return single_source_dijkstra(G, source, target, None, weight)[1]


@served
def dijkstra_path_length(G: Graph, source: Node, target: Node, weight: Hashable) -> float:
    route = single.dijkstra(G, weight, [source], target=target).route()
    return _found(route, "Node {} not reachable from {}", target, source)[0]


@served
def dijkstra_predecessor_and_distance(
    G: Graph, source: Node, cutoff: _Cutoff, weight: Hashable
) -> tuple[_Paths, _Lengths]:
    tree = single.dijkstra(G, weight, [source], cutoff=cutoff, ties=True)
    return tree.predecessors(), tree.lengths()


@served
def bidirectional_dijkstra(G: Graph, source: Node, target: Node, weight: Hashable) -> _Route:
    route = single.bidirectional_dijkstra(G, weight, source, target)
    return _found(route, "No path between {} and {}.", source, target)


@served
def all_pairs_dijkstra(
    G: Graph, cutoff: _Cutoff, weight: Hashable
) -> Iterator[tuple[Node, tuple[_Lengths, _Paths]]]:
    for source, tree in single.AllPairs.dijkstra(G, weight, cutoff, cores()):
        yield source, (tree.lengths(), tree.paths())


@served
def all_pairs_dijkstra_path(
    G: Graph, cutoff: _Cutoff, weight: Hashable
) -> Iterator[tuple[Node, _Paths]]:
    for source, tree in single.AllPairs.dijkstra(G, weight, cutoff, cores()):
        yield source, tree.paths()


@served
def all_pairs_dijkstra_path_length(
    G: Graph, cutoff: _Cutoff, weight: Hashable
) -> Iterator[tuple[Node, _Lengths]]:
    for source, tree in single.AllPairs.dijkstra(G, weight, cutoff, cores()):
        yield source, tree.lengths()


@served
def single_source_bellman_ford(
    G: Graph, source: Node, target: Node, weight: Hashable
) -> tuple[_Lengths, _Paths] | _Route:
    serve_if(source != target, "the source is the target")
    tree = single.bellman_ford(G, weight, source, target=target)
    if target is None:
        return tree.lengths(), tree.paths()
    return _found(tree.route(), "Target {} cannot be reached from given sources", target)


@served
def single_source_bellman_ford_path(G: Graph, source: Node, weight: Hashable) -> _Paths:
    return single.bellman_ford(G, weight, source).paths()


@served
def single_source_bellman_ford_path_length(G: Graph, source: Node, weight: Hashable) -> _Lengths:
    return single.bellman_ford(G, weight, source).lengths()


@served
def bellman_ford_path(
    G: Graph, source: Node, target: Node, weight: Hashable
) -> _Paths | list[Node]:
    return single_source_bellman_ford(G, source, target, weight)[1]


@served
def bellman_ford_path_length(G: Graph, source: Node, target: Node, weight: Hashable) -> float:
    serve_if(source != target, "the source is the target")
    route = single.bellman_ford(G, weight, source, target=target).route()
    return _found(route, "node {} not reachable from {}", target, source)[0]


@served
def bellman_ford_predecessor_and_distance(
    G: Graph, source: Node, target: Node, weight: Hashable, heuristic: bool
) -> tuple[_Paths, _Lengths]:
    """As in networkx, `target` is unused, and a negative self-loop counts even if unreached."""
    serve_if(len(G) > 1, "the graph has no pair of nodes")
    tree = single.bellman_ford(G, weight, source, heuristic=bool(heuristic), ties=True)
    loops = nx.selfloop_edges(G, data=True)
    serve_if(all(data.get(weight, 1) >= 0 for *_, data in loops), "a self-loop is negative")
    return tree.predecessors(), tree.lengths()


@served
def all_pairs_bellman_ford_path(G: Graph, weight: Hashable) -> Iterator[tuple[Node, _Paths]]:
    for source, tree in single.AllPairs.bellman_ford(G, weight):
        yield source, tree.paths()


@served
def all_pairs_bellman_ford_path_length(
    G: Graph, weight: Hashable
) -> Iterator[tuple[Node, _Lengths]]:
    for source, tree in single.AllPairs.bellman_ford(G, weight):
        yield source, tree.lengths()


@served
def negative_edge_cycle(G: Graph, weight: Hashable, heuristic: bool) -> bool:
    return single.has_negative_cycle(G, weight, bool(heuristic))


@served
def johnson(G: Graph, weight: Hashable) -> dict[Node, _Paths]:
    return {source: tree.paths() for source, tree in single.AllPairs.johnson(G, weight, cores())}
