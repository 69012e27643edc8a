"""Adding nodes and edges to the fields of a problem, so that every old index stays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Floats, Ints

# What the new edges and nodes have in each field, so that they limit nothing.
_NEUTRAL_EDGE = {"capacity": np.inf, "cost": 0, "product_capacity": np.inf, "product_minimum": 0}
_NEUTRAL_NODE = {"transit": True, "node_capacity": np.inf, "supply": 0}


def with_nodes(
    fields: dict[str, Any], labels: Sequence[Hashable], positions: Floats | None
) -> dict[str, Any]:
    changed = _padded_fields(fields, _NEUTRAL_NODE, len(labels))
    if positions is not None:
        changed["positions"] = np.vstack((fields["positions"], positions))
    return fields | changed | {"nodes": (*fields["nodes"], *labels)}


def with_edges(
    fields: dict[str, Any], tail: Ints, head: Ints, names: Sequence[str] = ()
) -> dict[str, Any]:
    """The new edges are free and unlimited, and take no time."""
    count = len(tail)
    changed = _padded_fields(fields, _NEUTRAL_EDGE, count) | {
        "tail": np.append(fields["tail"], tail),
        "head": np.append(fields["head"], head),
        "limits": {
            n: (_padded(use, 0, count), most) for n, (use, most) in fields["limits"].items()
        },
    }
    for group in ("edge_data", "delay"):
        changed[group] = fields[group] and {
            name: _padded(values, "" if values.dtype == object else 0, count)
            for name, values in fields[group].items()
        }
    if fields["edge_names"]:
        changed["edge_names"] = (*fields["edge_names"], *names)
    return fields | changed


def _padded_fields(fields: dict[str, Any], neutral: dict[str, Any], count: int) -> dict[str, Any]:
    given = [name for name in neutral if fields.get(name) is not None]
    return {name: _padded(fields[name], neutral[name], count) for name in given}


def _padded(values: NDArray[Any], fill: Any, count: int) -> NDArray[Any]:
    more = np.full((*values.shape[:-1], count), fill, dtype=values.dtype)
    return np.concatenate((values, more), axis=-1)
