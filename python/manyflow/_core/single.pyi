"""Exact single-commodity algorithms, for the networkx backend."""

from collections.abc import Hashable, Iterable
from typing import Any, Self, TypeAlias, final

__all__ = [
    "AllPairs",
    "Connectivity",
    "OutOfRange",
    "Tree",
    "Unsupported",
    "bellman_ford",
    "bidirectional_dijkstra",
    "capacity_scaling",
    "dijkstra",
    "fill_residual",
    "gomory_hu_edges",
    "has_negative_cycle",
    "max_flow_min_cost",
    "maximum_flow",
    "maximum_flow_value",
    "min_cost_flow_cost",
    "minimum_cut",
    "network_simplex",
]

_Graph: TypeAlias = Any
_Node: TypeAlias = Any
_Cut: TypeAlias = tuple[float, tuple[set[_Node], set[_Node]]]
_Flows: TypeAlias = dict[_Node, Any]
_Names: TypeAlias = tuple[Hashable, Hashable, Hashable]
_Pairs: TypeAlias = Iterable[tuple[_Node, _Node]]
_Route: TypeAlias = tuple[float, list[_Node]]

class Unsupported(Exception): ...
class OutOfRange(Unsupported): ...

@final
class Connectivity:
    def __new__(cls, graph: _Graph, by_node: bool) -> Connectivity: ...
    def counts(self, pairs: _Pairs) -> list[int]: ...
    def least(self, pairs: _Pairs, limit: int) -> int: ...
    def least_cut(self, pairs: _Pairs, limit: int) -> set[Any] | None: ...

@final
class Tree:
    def lengths(self) -> dict[_Node, float]: ...
    def paths(self) -> dict[_Node, list[_Node]]: ...
    def predecessors(self) -> dict[_Node, list[_Node]]: ...
    def route(self) -> _Route | None: ...

@final
class AllPairs:
    @staticmethod
    def dijkstra(
        graph: _Graph, weight: Hashable, cutoff: float | None, threads: int
    ) -> AllPairs: ...
    @staticmethod
    def bellman_ford(graph: _Graph, weight: Hashable) -> AllPairs: ...
    @staticmethod
    def johnson(graph: _Graph, weight: Hashable, threads: int) -> AllPairs: ...
    def __iter__(self) -> Self: ...
    def __next__(self) -> tuple[_Node, Tree]: ...

def maximum_flow(
    graph: _Graph, source: _Node, sink: _Node, capacity: Hashable
) -> tuple[float, _Flows]: ...
def maximum_flow_value(graph: _Graph, source: _Node, sink: _Node, capacity: Hashable) -> float: ...
def minimum_cut(graph: _Graph, source: _Node, sink: _Node, capacity: Hashable) -> _Cut: ...
def fill_residual(residual: _Graph, source: _Node, sink: _Node, infinity: float) -> _Cut: ...
def gomory_hu_edges(graph: _Graph, capacity: Hashable) -> list[tuple[_Node, _Node, float]]: ...
def network_simplex(graph: _Graph, names: _Names) -> tuple[float, _Flows]: ...
def min_cost_flow_cost(graph: _Graph, names: _Names) -> float: ...
def capacity_scaling(graph: _Graph, names: _Names) -> tuple[float, _Flows]: ...
def max_flow_min_cost(graph: _Graph, source: _Node, sink: _Node, names: _Names) -> _Flows: ...
def dijkstra(
    graph: _Graph,
    weight: Hashable,
    sources: Iterable[_Node],
    *,
    target: _Node | None = None,
    cutoff: float | None = None,
    ties: bool = False,
) -> Tree: ...
def bidirectional_dijkstra(
    graph: _Graph, weight: Hashable, source: _Node, target: _Node
) -> _Route | None: ...
def bellman_ford(
    graph: _Graph,
    weight: Hashable,
    source: _Node,
    *,
    target: _Node | None = None,
    heuristic: bool = True,
    ties: bool = False,
) -> Tree: ...
def has_negative_cycle(graph: _Graph, weight: Hashable, heuristic: bool) -> bool: ...
