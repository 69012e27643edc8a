"""SNDlib: what a network file means, which depends on its model file."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._model.paths import PathSet
from .._tabular.columns import Column
from .._tabular.fields import Fields
from .._tabular.network import Demands, Network
from .._tabular.nodes import find_nodes
from .._tabular.source import CUT_SHORT, Source, listed, quoted
from . import sndlib_syntax, xmltree
from .graphs import Records, network_of
from .sndlib_syntax import Document

_CHOICES = {
    "LINK_MODEL": ["UNDIRECTED", "DIRECTED", "BIDIRECTED"],
    "HOP_LIMIT_MODEL": ["IGNORE_HOP_LIMITS", "INDIVIDUAL_HOP_LIMITS"],
    "ADMISSIBLE_PATH_MODEL": ["ALL_PATHS", "EXPLICIT_LIST"],
}
_AMOUNTS = ("capacity", "module_capacity", "cost")
# A Problem cannot state any other value of these.
_ASSUMED = {"ROUTING_MODEL": "CONTINUOUS", "SURVIVABILITY_MODEL": "NO_SURVIVABILITY"}


class Model(NamedTuple):
    links: str
    hop_limits: bool
    admissible_paths: bool


def read_model(source: Source) -> Model:
    if source.head.lstrip().startswith("<"):
        settings = {
            re.sub("(?=[A-Z])", "_", element.tag).upper(): (element.text.upper(), element.line)
            for element in xmltree.parse(source, "model").children
        }
    else:
        lines = enumerate(source.head.upper().split("\n"), 1)
        pairs = ((re.match(r"\s*(\w++)\s*=\s*(\w*)", text), line) for line, text in lines)
        settings = {pair[1]: (pair[2], line) for pair, line in pairs if pair}
    for name, choices in _CHOICES.items():
        if name not in settings:
            raise source.error(f"{name} is missing; it is not an SNDlib model, or {CUT_SHORT}")
        value, line = settings[name]
        if value not in choices:
            raise source.error(f"{name} is {quoted(value)}; give one of {listed(choices)}", line)
    for name, assumed in _ASSUMED.items():
        if name in settings and settings[name][0] != assumed:
            source.warn(f"{name} is {quoted(settings[name][0])}, which is not applied")
    links, hops, paths = (settings[name][0] for name in _CHOICES)
    return Model(links, hops == "INDIVIDUAL_HOP_LIMITS", paths == "EXPLICIT_LIST")


def read_network(source: Source, model: Model | None = None) -> Network:
    document = sndlib_syntax.parse(source)
    links = dataclasses.replace(document.links, defaults={"capacity": "0"})
    directed = model is not None and model.links != "UNDIRECTED"
    is_duplex = source.choices.duplex or (model is not None and model.links == "BIDIRECTED")
    if is_duplex:
        links = _both_ways(links)
    network = network_of(document.nodes, links, directed or is_duplex)
    readers: dict[str, Callable[[], Column]] = {
        name: partial(links.column, name) for name in links.names() if name in _AMOUNTS
    }
    if len(links.records) and not links.column("capacity").numbers().any():
        del readers["capacity"]  # Nothing is installed: it is a network to be designed.
    else:
        readers["capacity"] = partial(_installed, links)
    names = links.column("id").texts()
    return dataclasses.replace(
        network,
        fields=Fields.of(source, readers),
        is_duplex=is_duplex,
        keys=None,
        node_fields=None,
        edge_names=names if all(names) else None,
        demands=lambda: _own_demands(document, network, names, model),
    )


def read_demands(source: Source, network: Network) -> Demands:
    """The demands alone, as in SNDlib's series of traffic matrices."""
    demands = _demands(sndlib_syntax.parse(source).demands, network)
    if demands.max_hops is not None:
        source.warn("its hop limits are not applied, since it serves only as a file of demands")
    return dataclasses.replace(demands, max_hops=None)


def _both_ways(links: Records) -> Records:
    """Each link, followed by its reverse with a capacity of its own."""
    records = []
    for link in links.records:
        ends = {"source": link.attributes.get("target"), "target": link.attributes.get("source")}
        records += [link, link._replace(attributes=link.attributes | ends)]
    return dataclasses.replace(links, records=records)


def _installed(links: Records) -> Column:
    capacity = links.column("capacity").amounts(
        advice="give a number, or pass capacity= (--capacity)"
    )
    if links.source.choices.default_capacity is not None:
        capacity[capacity == 0] = np.nan
    elif not capacity.all():
        links.source.warn(
            f"{(capacity == 0).sum():,} of its {len(capacity):,} links have no installed capacity "
            "and carry nothing; pass default_capacity= (--default-capacity) to give them one"
        )
    return Column.of_numbers(links.source, "capacity", capacity)


def _demands(records: Records, network: Network) -> Demands:
    source, target = find_nodes([*map(records.column, ("source", "target"))], *network.namings)
    amounts, hops = records.column("demand").amounts(), records.column("max_hops").hop_limits()
    return Demands(source, target, amounts, hops)


def _own_demands(
    document: Document, network: Network, links: list[str], model: Model | None
) -> Demands:
    demands, source = _demands(document.demands, network), document.demands.source
    if model is None:
        stated = {"hop limits": demands.max_hops is not None, "admissible paths": document.paths}
        if unused := " and ".join(name for name in stated if stated[name]):
            source.warn(f"its {unused} are not applied; pass a model file as model= (--model)")
    if model is None or not model.hop_limits:
        demands.max_hops = None
    if model is not None and model.admissible_paths:
        if document.paths:
            demands.candidates = _candidates(document, network, links, demands)
        else:
            source.warn("it lists no admissible paths for its model, so every path is allowed")
    return demands


def _candidates(
    document: Document, network: Network, links: list[str], demands: Demands
) -> PathSet:
    source = document.demands.source
    names = document.demands.column("id")
    names.refuse_repeats(names.distinct()[1], "each demand needs its own id, for its paths")
    commodities = {name: position for position, name in enumerate(names.texts())}
    edges: dict[str, list[int]] = {}
    for edge, name in enumerate(links):
        edges.setdefault(name, []).append(edge)
    paths = []
    for path in document.paths:
        if path.demand not in commodities:
            raise source.error(
                f"this path is for an unknown demand, {quoted(path.demand)}", path.line
            )
        for link in path.links:
            if link not in edges:
                raise source.error(f"this path has an unknown link, {quoted(link)}", path.line)
        commodity = commodities[path.demand]
        steps = [edges[link] for link in path.links]
        ends = int(demands.source[commodity]), int(demands.target[commodity])
        walk = _walk(steps, ends, network) or _walk(steps[::-1], ends, network)
        if walk is None:
            raise source.error(
                f"this path does not join the ends of {quoted(path.demand)}", path.line
            )
        paths.append((commodity, walk, 0.0))
    return PathSet.of(sorted(paths, key=lambda path: path[0]))


def _walk(steps: list[list[int]], ends: tuple[int, int], network: Network) -> list[int] | None:
    """One edge for each step, leaving from the node reached where there is a choice."""
    node, walk = ends[0], []
    for choices in steps:
        forward = [edge for edge in choices if network.tail[edge] == node]
        usable = forward or [edge for edge in choices if network.head[edge] == node]
        if not usable:
            return None
        walk.append(usable[0])
        node = int((network.head if forward else network.tail)[usable[0]])
    return walk if node == ends[1] else None
