"""GraphML. As in networkx, a node's label is its id, as text."""

from __future__ import annotations

from typing import Any

from .._tabular.network import Network
from .._tabular.source import Source, quoted
from . import xmltree
from .graphs import Record, Records, network_of
from .xmltree import Element


def read_network(source: Source) -> Network:
    root = xmltree.parse(source, "graphml")
    graphs = root.all("graph")
    if len(graphs) != 1:
        raise source.error(f"expected one <graph>, but found {len(graphs)}", root.line)
    graph = graphs[0]
    for element in (*graph.all("hyperedge"), *graph.all("node", "graph")):
        raise source.error("hyperedges and nested graphs are not supported", element.line)
    direction = graph.attributes.get("edgedefault", "undirected").strip().lower()
    if direction not in ("directed", "undirected"):
        message = f'edgedefault is {quoted(direction)}; give "directed" or "undirected"'
        raise source.error(message, graph.line)
    nodes, edges = (_records(source, root, graph, kind) for kind in ("node", "edge"))
    return network_of(nodes, edges, direction == "directed")


def _records(source: Source, root: Element, graph: Element, kind: str) -> Records:
    names, defaults = {}, {}
    for key in root.all("key"):
        if key.attributes.get("for", "all") in (kind, "all"):
            identifier = key.attributes.get("id", "")
            names[identifier] = key.attributes.get("attr.name", identifier)
            if key.all("default"):
                defaults[names[identifier]] = key.text_of("default")
    records = []
    for element in graph.all(kind):
        attributes: dict[str, Any] = {}
        for data in element.all("data"):
            identifier = data.attributes.get("key", "")
            attributes[names.get(identifier, identifier)] = data.text
            for shape in data.children:  # As yEd draws a node.
                for geometry in shape.all("Geometry"):
                    attributes.update({axis: geometry.attributes.get(axis) for axis in "xy"})
        records.append(Record(element.line, attributes | element.attributes))
    return Records(source, records, defaults)
