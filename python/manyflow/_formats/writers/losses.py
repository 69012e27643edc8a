"""What a problem has that a format may not hold, in words."""

from __future__ import annotations

import shlex
from collections.abc import Iterable

from ..._model.problem import Problem
from ..._support.words import printable
from ..._tabular.network import unbalanced
from ..._tabular.source import listed
from . import mnetgen, numbered, tables
from .common import by_product, curve, number, unlinked

_CHANGES = ", which can change the answer"


def losses(problem: Problem, format: str, kept: Iterable[str]) -> dict[str, str]:
    """Words for each thing that the problem has, beyond directed edges and demands."""
    if format == "omx":
        return {"network": "the network or any limit, only the demands"}
    columns = [name for name in kept if format != "tntp" or name not in ("length", "toll")]
    limits, products = _limits(problem, format), problem.products or ()
    is_numbered = format in ("dimacs", "mnetgen") or not tables.has_distinct_products(products)
    is_renamed = is_numbered and len(products) > 1 and products != (*range(1, len(products) + 1),)
    features = {
        "node_capacity": (problem.node_capacity is not None, f"node capacities{_CHANGES}"),
        "limits": (bool(limits), limits),
        "minimum": (by_product(problem)[2].any(), f"minimums{_CHANGES}"),
        "surplus": (
            problem.supply is not None and unbalanced(problem.supply).any(),
            "supplies that differ from the needs, so a new last node takes any that is left over",
        ),
        "product names": (
            is_renamed and format != "json",
            "the products' names, so they are numbered",
        ),
        "max_length": (problem.max_length is not None, f"bounds on a path's length{_CHANGES}"),
        "delay": (bool(curve(problem)), "delay curves"),
        "costs": ("time" in curve(problem), "costs beside the free-flow times"),
        "edge_data": (bool(columns), f"the columns {listed(columns)}"),
        "undirected": (not problem.directed, "undirected links; read it with --undirected"),
        "transit": (
            not problem.transit.all(),
            f"nodes that traffic may not pass through{_CHANGES}",
        ),
        "max_hops": (problem.max_hops is not None, f"hop limits{_CHANGES}"),
        "paths": (problem._candidates is not None, f"admissible paths{_CHANGES}"),
        "labels": (numbered.renumbers(problem, format), "these node labels, so nodes are numbered"),
        "edge_names": (problem.edge_names is not None, "the names of links"),
        "positions": (problem.positions is not None, "coordinates"),
        "unlinked": (
            unlinked(problem).any(),
            "nodes with no links; any with demand gets a loop of no capacity",
        ),
    }
    return {feature: words for feature, (present, words) in features.items() if present}


def _limits(problem: Problem, format: str) -> str:
    if format in ("csv", "tsv"):
        names = tables.lane_minimums(problem)[1]
        stated = (f"{tables.use_title(n)}={number(problem.limits[n][1])}" for n in names)
        flags = " ".join(f"--limit {printable(shlex.quote(text))}" for text in stated)
        return flags and f"the size of the limits {listed(names)}; read it with {flags}"
    names = mnetgen.shared_capacities(problem)[2] if format == "mnetgen" else [*problem.limits]
    return f"the limits {listed(names)}{_CHANGES}" if names else ""
