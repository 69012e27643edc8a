"""SNDlib's native format, with a model file where the network needs one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from ..._model.problem import Problem
from ..._support.errors import warn
from .common import Files, commodities, edges, number


def native(problem: Problem) -> Files:
    needs_model = (
        problem.directed or problem.max_hops is not None or problem._candidates is not None
    )
    nodes = _ids(problem.nodes, "N")
    links = _ids(problem.edge_names or [f"L{edge + 1}" for edge in range(len(problem.tail))], "L")
    model = {".model.sndlib": _model(problem)} if needs_model else {}
    return {"": _network(problem, nodes, links), **model}


def _ids(labels: Sequence[object], prefix: str) -> list[str]:
    """Distinct words that cannot be taken for a section's name."""
    texts = [str(label) for label in labels]
    ids = [re.sub(r"[\s()#?]", "_", text) for text in texts]
    reserved = {"", "META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS"}
    if len(set(ids)) < len(ids) or reserved.intersection(map(str.upper, ids)):
        ids = [f"{prefix}{position + 1}_{text}" for position, text in enumerate(ids)]
    for text, changed in zip(texts, ids, strict=True):
        if text != changed:
            warn(f"SNDlib's names are distinct single words, so {text!r} becomes {changed!r}")
            break
    return ids


def _network(problem: Problem, nodes: list[str], links: list[str]) -> Iterator[str]:
    yield "?SNDlib native format; type: network; version: 1.0\n\nNODES ("
    for node, name in enumerate(nodes):
        place = [] if problem.positions is None else problem.positions[node].tolist()
        yield f"  {name}" + (f" ( {number(place[0])} {number(place[1])} )" if place else "")
    yield ")\n\nLINKS ("
    for name, (tail, head, capacity, cost) in zip(links, edges(problem, nodes), strict=True):
        yield f"  {name} ( {tail} {head} ) {number(capacity)} 0 {number(cost)} 0 ( )"
    yield ")\n\nDEMANDS ("
    for position, (source, target, demand, hops) in enumerate(commodities(problem, nodes), 1):
        limit = "UNLIMITED" if hops is None else hops
        yield f"  D{position} ( {source} {target} ) 1 {number(demand)} {limit}"
    yield ")\n\nADMISSIBLE_PATHS ("
    if (paths := problem._candidates) is not None:
        order = np.argsort(paths.commodity, kind="stable").tolist()
        for commodity, own in groupby(order, key=paths.commodity.tolist().__getitem__):
            yield f"  D{commodity + 1} ("
            for position, path in enumerate(own):
                steps = paths.edges[paths.start[path] : paths.start[path + 1]]
                yield f"    P{position} ( {' '.join(links[edge] for edge in steps)} )"
            yield "  )"
    yield ")"


def _model(problem: Problem) -> Iterator[str]:
    direction = "DIRECTED" if problem.directed else "UNDIRECTED"
    settings = {
        "LINK": direction,
        "NODE": "NO_NODE_HARDWARE",
        "DEMAND": direction,
        "LINK_CAPACITY": "MODULAR_LINK_CAPACITIES",
        "ROUTING": "CONTINUOUS",
        "ADMISSIBLE_PATH": "ALL_PATHS" if problem._candidates is None else "EXPLICIT_LIST",
        "HOP_LIMIT": "IGNORE_HOP_LIMITS" if problem.max_hops is None else "INDIVIDUAL_HOP_LIMITS",
        "SURVIVABILITY": "NO_SURVIVABILITY",
        "FIXED_CHARGE": "NO",
        "OBJECTIVE": "MINIMIZE_TOTAL_COST",
    }
    yield "?SNDlib native format; type: model; version: 1.0\n"
    yield from (f"{name}_MODEL = {value}" for name, value in settings.items())
