"""What `Problem.from_networkx` is given: a graph or a frame of links, and demands."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._support.arrays import numbers
from .._support.errors import warn
from . import assembly, attributes, frames, lane_titles, roles, supplies, titles
from .amounts import Amounts
from .choices import Choices
from .mixed import with_shared_links
from .network import Demands, Network
from .source import listed, quoted


def frame_fields(frame: Any, demands: Any, capacity: Any, weight: Any) -> dict[str, Any]:
    """The arguments of `Problem`. Under their default names, the columns are found as in a file."""
    if demands is None:
        raise TypeError("a frame of links needs demands too, such as {(source, target): demand}")
    cost = None if weight == "weight" else weight
    choices = Choices.of(None if capacity == "capacity" else capacity, cost)
    network = frames.links(frame, choices)
    links, traffic = assembly.links_of(network, _demands(demands, network, choices))
    return with_shared_links(*assembly.problem_fields(links, traffic))


def graph_fields(
    graph: Any, edges: list[tuple[Any, ...]], demands: Any, capacity: Any, weight: Any
) -> dict[str, Any]:
    """The arguments of `Problem` for a graph's amounts. With no `demands`, its nodes have them."""
    network, data = Network.of_nodes(list(graph)), [edge[-1] for edge in edges]

    def blame(edge: int, message: str) -> ValueError:
        return ValueError(f"edge {edges[edge][:-1]!r}: {message}")

    traffic = _of_nodes(graph) if demands is None else _demands(demands, network, Choices())
    for table in traffic.rates:
        raise table.fields.source.error("a graph has the costs of its products on its edges")
    check_attributes(data, capacity, weight)
    if isinstance(capacity, int | float | np.number):
        shared = [capacity] * len(data)
    else:
        shared = [edge.get(capacity, np.inf) for edge in data]
    costs = [edge.get(weight, 0) for edge in data]
    limit = supplies.node_capacity(traffic.places, network, Amounts(np.zeros(0)))
    handled = [node.get("node_capacity", np.inf) for _, node in graph.nodes(data=True)]
    own = handled if any(most != np.inf for most in handled) else None
    fields: dict[str, Any] = traffic.as_fields() | {"node_capacity": limit.values if limit else own}
    if traffic.supplies is None:
        return fields | {"capacity": shared, "cost": numbers(costs, str(weight))}
    given = {
        "cost": costs,
        "capacity": [
            most if isinstance(most, Mapping) else edge.get("product_capacity")
            for most, edge in zip(shared, data, strict=True)
        ],
        "minimum": [edge.get("product_minimum") for edge in data],
    }
    given = {name: each for name, each in given.items() if any(v is not None for v in each)}
    fields |= {"cost": 0, "capacity": [np.inf if isinstance(c, Mapping) else c for c in shared]}
    fields |= attributes.by_product(traffic.supplies.products, given, blame).as_fields()
    if np.ndim(fields["cost"]) == 2 and not any(isinstance(cost, Mapping) for cost in costs):
        fields["cost"] = fields["cost"][0]
    _warn_of_unread(graph, data)
    return fields


def _demands(demands: Any, network: Network, choices: Choices) -> Demands:
    given = assembly.several(demands) or [("", demands)]
    parts = [assembly.given_demands(each, network, choices, title) for title, each in given]
    return supplies.joined(parts, network)


def _of_nodes(graph: Any) -> Demands:
    nodes = list(graph.nodes(data="demand"))
    if all(demand is None for _, demand in nodes):
        raise TypeError(
            "a graph needs demands too, such as {(source, target): demand}, or nodes that have "
            'the attribute "demand"'
        )

    def blame(node: int, message: str) -> ValueError:
        return ValueError(f"node {nodes[node][0]!r}: {message}")

    return Demands.of_supplies(attributes.supplies([demand for _, demand in nodes], blame))


def _warn_of_unread(graph: Any, edges: list[Mapping[Any, Any]]) -> None:
    """Of the attributes that look like bounds, but have other names."""
    for name in dict.fromkeys(str(key) for edge in edges for key in edge):
        if name != "product_minimum" and lane_titles.bound(titles.parse(name), "minimum"):
            warn(f'the edges\' {quoted(name)} is not honoured; a lower bound is "product_minimum"')
    if any("capacity" in node for _, node in graph.nodes(data=True)):
        warn('the nodes\' "capacity" is not honoured; what may enter a node is "node_capacity"')


def check_attributes(edges: list[Mapping[Any, Any]], capacity: Any, weight: Any) -> None:
    """Warns of an attribute that no edge has, if it was asked for or another looks like it."""
    for role, argument, name, effect in (
        ("capacity", "capacity", capacity, "every edge is unlimited"),
        ("cost", "weight", weight, "every cost is 0"),
    ):
        if name is None or (role == "capacity" and isinstance(name, Real)):
            continue
        if not edges or any(name in edge for edge in edges):
            continue
        others = list(dict.fromkeys(str(key) for edge in edges for key in edge))
        # A graph with no costs is warned of by the solvers that need them.
        if name == argument:
            others = [key for key in others if role == "capacity" and roles.says(key, role)]
        if others or name != argument:
            choice = f"; pass {argument}= with one of {listed(others)}" if others else ""
            warn(f"no edge has the attribute {quoted(str(name))}, so {effect}{choice}")
