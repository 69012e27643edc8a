"""The networkx backend. networkx finds `backend` through the entry point `networkx.backends`."""

from types import SimpleNamespace
from typing import Any

from . import connectivity, max_flow, min_cost, shortest_paths  # noqa: F401
from .serving import FUNCTIONS

__all__ = ["backend"]


def convert_from_nx(graph: Any, **_: Any) -> Any:
    """Converts nothing: Rust reads the graph itself at each call, so an edit is always seen."""
    # networkx is about to cache the result, and would warn at the next call that it may be stale.
    # Once detached, the dictionary that it writes to is thrown away.
    cache = getattr(graph, "__networkx_cache__", None)
    if cache:
        cache.get("backends", {}).pop("manyflow", None)
    return graph


def convert_to_nx(result: Any, **_: Any) -> Any:
    return result


backend = SimpleNamespace(convert_from_nx=convert_from_nx, convert_to_nx=convert_to_nx, **FUNCTIONS)
