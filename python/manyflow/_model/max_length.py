"""The `max_length` option: its short forms, and the error of a search that outgrows its limit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from .. import _core
from .._support.arrays import Floats, numbers
from .topology import Topology

#: As `MaxLength::MOST_LABELS` in rust/core/src/instance/max_length.rs.
MOST_LABELS = 2_000_000


def spelled_out(given: Any, columns: Mapping[str, Any], least: Callable[[Any], Floats]) -> Any:
    """`given` with numbers in place of a column's name, and of a multiple such as "1.5x"."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        return given
    length, most = given
    if isinstance(length, str):
        length = _column(columns, length)
    if isinstance(most, str):
        most = _multiple(most) * least(length)
    return length, most


def from_graph(graph: Any, given: Any) -> Any:
    """`given` with the values of a networkx graph's edge attribute in place of its name."""
    named = isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[0], str)
    if not (named and hasattr(graph, "is_multigraph")):
        return given
    edges = list(graph.edges(data=given[0]))
    for tail, head, length in edges:
        if length is None:
            raise ValueError(f"max_length needs {given[0]!r} on the edge {tail!r} to {head!r}")
    return numbers([edge[2] for edge in edges], given[0]), given[1]


def require_exact(problem: Topology, instance: _core.Instance) -> None:
    """Gives up if a search of `instance` has, since its paths are then no longer the shortest."""
    if (commodity := instance.outgrown()) is not None:
        raise too_many_labels(problem, commodity)


def too_many_labels(problem: Topology, commodity: int) -> ValueError:
    return ValueError(
        f"the search within max_length for {problem._commodity_place(commodity)} needs more than "
        f"the limit of {MOST_LABELS:,} labels; round the lengths to fewer digits, or give paths="
    )


def _column(columns: Mapping[str, Any], name: str) -> Any:
    if name not in columns:
        raise ValueError(
            f"max_length names the column {name!r}, but the problem has only "
            f"{', '.join(map(repr, columns))}; keep it with manyflow.read(..., keep=[{name!r}])"
        )
    if isinstance(columns[name], tuple):
        raise ValueError(f"max_length names the column {name!r}, which holds text; give numbers")
    return columns[name]


def _multiple(text: str) -> float:
    try:
        multiple = float(text[:-1]) if text.endswith(("x", "X")) else math.nan
    except ValueError:
        multiple = math.nan
    if not 1 <= multiple < math.inf:
        raise ValueError(
            f"max_length's most is {text!r}; give a number, or a multiple of each pair's least "
            "length that is 1 or more, such as '1.5x'"
        )
    return multiple
