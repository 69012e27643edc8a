"""Maximum flows, minimum cuts and the Gomory–Hu tree."""

from collections.abc import Hashable
from typing import Any

import networkx as nx
from networkx.algorithms import flow

from .._core import single
from .serving import Graph, Node, check_flow_func, serve_if, served_exactly


def _residual(flow_func: object, options: dict[str, Any]) -> Graph | None:
    """The residual network to work in, if any. Declines options that change the answer."""
    check_flow_func(flow_func)
    serve_if(flow_func is not None or not options, "there are options but no flow_func")
    for name, value in options.items():
        if name == "cutoff":
            harmless = flow_func is not flow.preflow_push and value is None
        elif name == "global_relabel_freq":
            harmless = flow_func is flow.preflow_push and (value is None or value >= 0)
        elif name == "two_phase":
            harmless = flow_func is flow.shortest_augmenting_path
        else:
            harmless = name == "residual" and (value is None or _is_residual(value))
        serve_if(harmless, f"{name} is given")
    return options.get("residual")


def _is_residual(network: Graph) -> bool:
    return type(network) is nx.DiGraph and "inf" in network.graph


def _fill(
    graph: Graph, residual: Graph, source: Node, sink: Node
) -> tuple[float, tuple[set[Node], set[Node]]]:
    """Leaves a maximum flow in `residual`, as networkx does, and returns the minimum cut."""
    serve_if(len(graph) == len(residual) and source in graph and sink in graph, "the nodes differ")
    try:
        cut = single.fill_residual(residual, source, sink, residual.graph["inf"])
    except single.OutOfRange as reason:
        # Fractions in a copy of the graph would not reach the residual network.
        raise single.Unsupported(*reason.args) from None
    residual.graph["flow_value"] = cut[0]
    return cut


@served_exactly
def maximum_flow(
    flowG: Graph, _s: Node, _t: Node, capacity: Hashable, flow_func: object, **options: Any
) -> tuple[float, dict[Node, Any]]:
    if (residual := _residual(flow_func, options)) is None:
        return single.maximum_flow(flowG, _s, _t, capacity)
    return _fill(flowG, residual, _s, _t)[0], flow.build_flow_dict(flowG, residual)


@served_exactly
def maximum_flow_value(
    flowG: Graph, _s: Node, _t: Node, capacity: Hashable, flow_func: object, **options: Any
) -> float:
    if (residual := _residual(flow_func, options)) is None:
        return single.maximum_flow_value(flowG, _s, _t, capacity)
    return _fill(flowG, residual, _s, _t)[0]


@served_exactly
def minimum_cut(
    flowG: Graph, _s: Node, _t: Node, capacity: Hashable, flow_func: object, **options: Any
) -> tuple[float, tuple[set[Node], set[Node]]]:
    if (residual := _residual(flow_func, options)) is None:
        return single.minimum_cut(flowG, _s, _t, capacity)
    return _fill(flowG, residual, _s, _t)


@served_exactly
def minimum_cut_value(
    flowG: Graph, _s: Node, _t: Node, capacity: Hashable, flow_func: object, **options: Any
) -> float:
    return maximum_flow_value(flowG, _s, _t, capacity, flow_func, **options)


@served_exactly
def gomory_hu_tree(G: Graph, capacity: Hashable, flow_func: object) -> Graph:
    check_flow_func(flow_func)
    edges = single.gomory_hu_edges(G, capacity)
    tree = nx.Graph()
    tree.add_nodes_from(G)
    tree.add_weighted_edges_from(edges)
    return tree
