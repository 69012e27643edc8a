"""The forms in which users give demands."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Set
from typing import Any

import numpy as np

from .._support.arrays import Floats, Ints, numbers
from .._support.errors import warn
from .._support.labels import look_up

_FORMS = "a {(source, target): demand} mapping, (source, target, demand) rows, or a square matrix"


def parse_demands(demands: Any, index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Any]:
    """Sources and targets as node indices, and the amounts, from any form but a frame."""
    if hasattr(demands, "tocoo"):
        return _from_sparse(demands, index)
    if isinstance(demands, Mapping) or hasattr(demands, "items"):
        return _from_rows([row for item in demands.items() for row in _keyed_rows(*item)], index)
    if isinstance(demands, str | bytes) or not np.iterable(demands):
        raise ValueError(f"demands must be {_FORMS}, not {demands!r}")
    rows = demands if isinstance(demands, np.ndarray) else list(demands)
    if is_matrix(rows, len(index)):
        return _from_matrix(rows, index)
    return _from_rows(rows.tolist() if isinstance(rows, np.ndarray) else rows, index)


def is_matrix(rows: Any, nodes: int) -> bool:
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


def _keyed_rows(key: Any, value: Any) -> list[tuple[Any, ...]]:
    """The rows of one entry of `{(s, t): d}`, or of `{s: {t: d}}`."""
    if isinstance(value, Mapping):
        return [(key, *item) for item in value.items()]
    if not isinstance(key, tuple) or len(key) != 2:
        raise ValueError(f"the demands' key {key!r} is not a (source, target) pair")
    return [(*key, value)]


def _from_rows(rows: list[Any], index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Any]:
    for position, row in enumerate(rows):
        if isinstance(row, str | Mapping | Set) or not hasattr(row, "__len__") or len(row) != 3:
            raise ValueError(
                f"demands[{position}] is {row!r}; give {_FORMS} with a row and a column for "
                f"each of the {len(index)} nodes"
            )
    source, target, amount = ([row[column] for row in rows] for column in range(3))
    return look_up(source, index, "source"), look_up(target, index, "target"), amount


def _from_matrix(matrix: Any, index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Floats]:
    """Rows and columns follow the order of the nodes."""
    amounts = numbers(matrix, "demands")
    _check_square(amounts.shape, len(index))
    source, target = np.nonzero(amounts)
    return source, target, amounts[source, target]


def _from_sparse(matrix: Any, index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Floats]:
    _check_square(matrix.shape, len(index))
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    order = np.lexsort((entries.col, entries.row))
    return entries.row[order], entries.col[order], numbers(entries.data[order], "demands")


def _check_square(shape: tuple[int, ...], nodes: int) -> None:
    if shape != (nodes, nodes):
        raise ValueError(f"the demand matrix is {shape}, but there are {nodes} nodes")


def from_matrix_frame(frame: Any, index: Mapping[Hashable, int]) -> tuple[Ints, Ints, Floats]:
    """An empty cell is no demand."""
    amounts = numbers(frame.to_numpy(na_value=0), "demands")
    rows, columns = np.nonzero(amounts)
    source = look_up(frame.index.tolist(), index, "the demands' index")[rows]
    target = look_up(frame.columns.tolist(), index, "the demands' columns")[columns]
    return source, target, amounts[rows, columns]


def is_matrix_frame(frame: Any, index: Mapping[Hashable, int]) -> bool:
    """Whether nodes label both axes. Columns 0, 1 and 2 are what unnamed rows get, too."""
    labels = frame.columns.tolist()
    if not all(label in index for label in labels):
        return False
    if not all(label in index for label in frame.index):
        return False
    if any(isinstance(cell, str) for cell in frame.select_dtypes(exclude="number").to_numpy().flat):
        return False
    if labels != [0, 1, 2]:
        return True
    if frame.index.is_unique and set(frame.index) == set(labels):
        return is_matrix(frame.loc[labels].to_numpy(na_value=0), 3)
    cells = frame.to_numpy(na_value=0)
    if not all(end in index for end in cells[:, :2].flat):
        return True
    is_numbered = frame.index.tolist() == list(range(len(frame)))
    diagonal = [row[int(at)] for at, row in zip(frame.index, cells, strict=True) if at in labels]
    if diagonal and not any(diagonal) and not is_numbered:
        warn(
            "the frame of demands was read as rows of source, target and demand, but may be a "
            "matrix; name its columns so, or give the matrix a row for each column"
        )
    return False
