"""The checks of what a problem may say about its edges beside their capacity and cost."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._support.arrays import Floats, frozen, non_negative, numbers, one_each, refuse
from .topology import Topology

#: By name: what a unit on each edge uses, and the most that all flow may use.
Limits = Mapping[str, tuple[Floats, float]]
#: By name: a number or a text for each edge.
EdgeData = Mapping[str, Floats | tuple[str, ...]]


def checked_node_capacity(network: Topology, given: Any) -> Floats:
    """A mapping leaves the nodes that it does not name unlimited."""
    if isinstance(given, Mapping):
        named, given = given, np.full(len(network.nodes), math.inf)
        at = network._node_indices(list(named), "node_capacity")
        given[at] = numbers(list(named.values()), "node_capacity")
    capacity = one_each(given, len(network.nodes), "node_capacity", "nodes")
    return non_negative(capacity, "node_capacity", network._node_place)


def checked_limits(network: Topology, given: Any, *, signed: bool) -> Limits:
    """A negative use would be a negative length, so only a problem of products is `signed`."""
    limits = {}
    for name, limit in _by_name(given, "limits", "(use for each edge, most)").items():
        use, most = _pair(limit, f"limits[{name!r}]", "(use for each edge, most)")
        if isinstance(most, np.ndarray) and most.ndim == 0:
            most = most.item()
        least = -sys.float_info.max if signed else 0.0
        if isinstance(most, bool) or not (isinstance(most, Real) and float(most) >= least):
            advice = "give a number" + ("" if signed else " that is zero or more")
            raise ValueError(f"the limit {name!r} is {most!r}; {advice}")
        limits[name] = (_per_edge(network, use, f"limits[{name!r}]", signed), float(most) + 0.0)
    return limits


def checked_max_length(network: Topology, given: Any) -> tuple[Floats, Floats]:
    length, most = _pair(given, "max_length", "(length of each edge, most)")
    most = one_each(most, len(network.source), "max_length's most", "commodities")
    return (
        _per_edge(network, length, "max_length's length"),
        non_negative(most, "max_length's most", network._commodity_place),
    )


def checked_edge_data(network: Topology, given: Any) -> EdgeData:
    columns: dict[str, Floats | tuple[str, ...]] = {}
    for name, values in _by_name(given, "edge_data", "a value for each edge").items():
        if np.ndim(values) != 1 or len(values) != len(network.tail):
            raise ValueError(
                f"edge_data[{name!r}] needs a value for each of the {len(network.tail)} edges"
            )
        numeric = np.asarray(values).dtype.kind in "biuf"
        columns[name] = frozen(numbers(values, name)) if numeric else tuple(map(str, values))
    return columns


def _by_name(given: Any, field: str, value: str) -> Mapping[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise ValueError(f"{field} must map each name, a string, to {value}")
    return given


def _pair(given: Any, name: str, form: str) -> tuple[Any, Any]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise ValueError(f"{name} must be a pair: {form}")
    return given[0], given[1]


def _per_edge(network: Topology, given: Any, name: str, signed: bool = False) -> Floats:
    values = one_each(given, len(network.tail), name, "edges")
    refuse(~np.isfinite(values), values, name, network._edge_place, "give a finite number")
    return frozen(values + 0.0) if signed else non_negative(values, name, network._edge_place)
