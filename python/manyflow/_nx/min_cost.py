"""Minimum-cost flows."""

from collections.abc import Hashable
from typing import Any

from networkx.utils import BinaryHeap, PairingHeap

from .._core import single
from .serving import Graph, Node, serve_if, served_exactly


@served_exactly
def network_simplex(
    G: Graph, demand: Hashable, capacity: Hashable, weight: Hashable
) -> tuple[float, dict[Node, Any]]:
    return single.network_simplex(G, (demand, capacity, weight))


@served_exactly
def min_cost_flow(
    G: Graph, demand: Hashable, capacity: Hashable, weight: Hashable
) -> dict[Node, Any]:
    return network_simplex(G, demand, capacity, weight)[1]


@served_exactly
def min_cost_flow_cost(G: Graph, demand: Hashable, capacity: Hashable, weight: Hashable) -> float:
    return single.min_cost_flow_cost(G, (demand, capacity, weight))


@served_exactly
def capacity_scaling(
    G: Graph, demand: Hashable, capacity: Hashable, weight: Hashable, heap: object
) -> tuple[float, dict[Node, Any]]:
    serve_if(heap is BinaryHeap or heap is PairingHeap, "heap is not networkx's")
    return single.capacity_scaling(G, (demand, capacity, weight))


@served_exactly
def max_flow_min_cost(
    G: Graph, s: Node, t: Node, capacity: Hashable, weight: Hashable
) -> dict[Node, Any]:
    return single.max_flow_min_cost(G, s, t, ("demand", capacity, weight))
