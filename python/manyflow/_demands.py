"""The forms in which users give demands."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ._arrays import Floats, Ints, numbers
from ._labels import look_up

SOURCE_COLUMNS = ("source", "src", "from", "origin", "o", "s", "a")
TARGET_COLUMNS = ("target", "dst", "dest", "destination", "to", "sink", "t", "d", "b")
DEMAND_COLUMNS = ("demand", "amount", "volume", "traffic", "trips", "flow", "value", "d")

_FORMS = "a {(source, target): demand} mapping, (source, target, demand) rows, or a square matrix"


def parse_demands(demands: Any, index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Any]:
    """Sources and targets as node indices, and the amounts, from any form that users give."""
    if hasattr(demands, "columns") and hasattr(demands, "iloc"):
        return _from_frame(demands, index)
    if hasattr(demands, "toarray"):
        return _from_matrix(demands.toarray(), index)
    if isinstance(demands, Mapping) or hasattr(demands, "items"):
        return _from_rows([_pair_row(*item) for item in demands.items()], index)
    if isinstance(demands, str | bytes) or not np.iterable(demands):
        raise ValueError(f"demands must be {_FORMS}, not {demands!r}")
    rows = demands if isinstance(demands, np.ndarray) else list(demands)
    if _is_matrix(rows, len(index)):
        return _from_matrix(rows, index)
    return _from_rows(rows.tolist() if isinstance(rows, np.ndarray) else rows, index)


def _is_matrix(rows: Any, nodes: int) -> bool:
    """With three nodes, three rows look like a matrix: tuples are rows, as is a used diagonal."""
    if len(rows) != nodes or not all(hasattr(row, "__len__") and len(row) == nodes for row in rows):
        return False
    if nodes != 3:
        return True
    if any(isinstance(row, tuple) for row in rows):
        return False
    return all(rows[node][node] == 0 for node in range(3)) or not all(
        isinstance(end, str) or end in range(4) for row in rows for end in row[:2]
    )


def _pair_row(pair: Any, amount: Any) -> tuple[Any, ...]:
    if not isinstance(pair, tuple) or len(pair) != 2:
        raise ValueError(f"the demands' key {pair!r} is not a (source, target) pair")
    return (*pair, amount)


def _from_rows(rows: list[Any], index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Any]:
    for position, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) != 3:
            raise ValueError(
                f"demands[{position}] is {row!r}; give {_FORMS} with a row and a column for "
                f"each of the {len(index)} nodes"
            )
    source, target, amount = ([row[column] for row in rows] for column in range(3))
    return look_up(source, index, "source"), look_up(target, index, "target"), amount


def _from_matrix(matrix: Any, index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Floats]:
    """Rows and columns follow the order of the nodes."""
    amounts = numbers(matrix, "demands")
    if amounts.shape != (len(index), len(index)):
        raise ValueError(f"the demand matrix is {amounts.shape}, but there are {len(index)} nodes")
    source, target = np.nonzero(amounts)
    return source, target, amounts[source, target]


def _from_frame(frame: Any, index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Any]:
    labels = frame.columns.tolist()
    if set(labels) == set(frame.index) and all(label in index for label in labels):
        amounts = numbers(frame.to_numpy(), "demands")
        if len(labels) != 3 or labels != [0, 1, 2] or _is_matrix(amounts, 3):
            rows, columns = np.nonzero(amounts)
            source = look_up(frame.index.tolist(), index, "the demands' index")[rows]
            target = look_up(labels, index, "the demands' columns")[columns]
            return source, target, amounts[rows, columns]
    chosen = _choose_columns([str(label).strip().lower() for label in labels])
    source_labels, target_labels, amount = (frame.iloc[:, column].tolist() for column in chosen)
    return look_up(source_labels, index, "source"), look_up(target_labels, index, "target"), amount


def _choose_columns(names: list[str]) -> list[int]:
    """Source, target and demand columns by name; in a frame of three, the rest by position."""
    found: list[int | None] = []
    for usual in (SOURCE_COLUMNS, TARGET_COLUMNS, DEMAND_COLUMNS):
        matches = (names.index(name) for name in usual if name in names)
        found.append(next((column for column in matches if column not in found), None))
    rest = [column for column in range(len(names)) if column not in found]
    if None in found and len(names) != 3:
        raise ValueError(
            f"the demands have the columns {names}; name three of them source, target and "
            "demand, or label both the rows and the columns with nodes"
        )
    return [rest.pop(0) if column is None else column for column in found]
