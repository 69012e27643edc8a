"""The networkx backend. networkx finds `backend` through the entry point `networkx.backends`."""

from types import SimpleNamespace
from typing import Any

from . import connectivity, max_flow, min_cost, shortest_paths  # noqa: F401
from .serving import FUNCTIONS

__all__ = ["backend"]

# Up to this many nodes, networkx finishes one Dijkstra search sooner than it can hand it over.
_TINY = 16
_ONE_SEARCH = {name for name in FUNCTIONS if "dijkstra" in name and "all_pairs" not in name}


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """networkx asks this only when the caller named no backend."""
    if name in _ONE_SEARCH and args:
        # Counting the nodes of a view would take longer than a short search.
        nodes = getattr(args[0], "_node", None)
        if type(nodes) is dict and len(nodes) <= _TINY:
            return "the graph is tiny"
    return True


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


backend = SimpleNamespace(
    convert_from_nx=convert_from_nx, convert_to_nx=convert_to_nx, should_run=should_run, **FUNCTIONS
)
