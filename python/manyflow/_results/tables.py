"""A result as tables of links, commodities and paths: as data frames, as CSV, for the report."""

from __future__ import annotations

import csv
import dataclasses
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .._model.answer import Answer
from .._model.problem import Problem
from .._support.arrays import Floats, Ints
from .._support.extras import require
from .._support.files import FilePath, atomic_write
from .bottlenecks import utilisation, worth

#: Each column is an array of numbers, or a list of labels, names or tuples.
Columns = dict[str, Any]

# The rows built at once for a CSV file: more is quicker, fewer takes less memory.
_BLOCK = 1 << 17
# What a spreadsheet takes for the start of a formula. A plain negative number is none.
_FORMULA = re.compile(r"(?!-\d+(\.\d+)?\Z)(\s*[=+\-@＝＋－＠]|[\t\r\n])")


def _labels(problem: Problem, nodes: Ints) -> list[Any]:
    return [problem.nodes[node] for node in nodes.tolist()]


def _links(flow: Answer, rows: Ints) -> Columns:
    problem, names = flow.problem, flow.problem.edge_names
    return {
        "edge": rows,
        "name": [names[edge] if names else problem._edge_name(edge) for edge in rows.tolist()],
        "tail": _labels(problem, problem.tail[rows]),
        "head": _labels(problem, problem.head[rows]),
        "capacity": problem.capacity[rows],
        "cost": problem.cost[rows] if problem.cost.ndim == 1 else np.full(len(rows), np.nan),
        "load": flow.edge_flow[rows],
        "utilisation": utilisation(flow)[rows],
        "price": flow.edge_price[rows],
        "worth": worth(flow)[rows],
    }


def _pairs(problem: Problem, commodities: Ints) -> Columns:
    return {
        "commodity": commodities,
        "source": _labels(problem, problem.source[commodities]),
        "target": _labels(problem, problem.target[commodities]),
    }


def share_routed(flow: Answer) -> Floats:
    """Routed over demand for each commodity, or NaN for one that needs no route."""
    problem, unknown = flow.problem, np.full(len(flow.routed), np.nan)
    share: Floats = np.divide(flow.routed, problem.demand, out=unknown, where=problem._active)
    return share


def _commodities(flow: Answer, rows: Ints) -> Columns:
    return _pairs(flow.problem, rows) | {
        "demand": flow.problem.demand[rows],
        "routed": flow.routed[rows],
        "share": share_routed(flow)[rows],
        "paths": np.bincount(flow._paths.commodity, minlength=len(flow.routed))[rows],
    }


def _paths(flow: Answer, rows: Ints) -> Columns:
    chosen, cost = flow._paths.take(rows), flow.problem.cost
    walks = list(dataclasses.replace(flow, _paths=chosen).paths())
    path = np.repeat(np.arange(len(rows)), chosen.hops)
    step_cost = cost[chosen.edges] if cost.ndim == 1 else cost[chosen.commodity[path], chosen.edges]
    return _pairs(flow.problem, chosen.commodity.astype(np.int64)) | {
        "amount": chosen.amount,
        "hops": chosen.hops,
        "cost": np.bincount(path, step_cost, len(rows)).astype(np.float64),
        "nodes": [walk.nodes for walk in walks],
        "edges": [walk.edges for walk in walks],
    }


#: Each table's columns, for the rows with the given indices.
TABLES: dict[str, Callable[[Answer, Ints], Columns]] = {
    "links": _links,
    "commodities": _commodities,
    "paths": _paths,
}


def all_rows(flow: Answer, table: str) -> Ints:
    if table not in TABLES:
        raise ValueError(f"there is no table {table!r}; choose from {', '.join(TABLES)}")
    counted = {"links": flow.edge_flow, "commodities": flow.routed, "paths": flow._paths.amount}
    return np.arange(len(counted[table]), dtype=np.int64)


def to_frame(flow: Answer, table: str) -> Any:
    pandas = require("pandas", "pandas", "a data frame")
    rows = all_rows(flow, table)
    # With the type `object`, pandas leaves each label as it is: 1 does not become 1.0.
    return pandas.DataFrame(
        {
            name: pandas.Series(column, dtype=object) if isinstance(column, list) else column
            for name, column in TABLES[table](flow, rows).items()
        }
    )


def flat_rows(columns: Columns) -> Iterable[tuple[Any, ...]]:
    """The rows in plain Python values, with a path's nodes and edges each joined into one text."""
    flat = {
        name: column if isinstance(column, list) else column.tolist()
        for name, column in columns.items()
    }
    for name, separator in (("nodes", " -> "), ("edges", " ")):
        if name in flat:
            flat[name] = [separator.join(map(str, parts)) for parts in flat[name]]
    return zip(*flat.values(), strict=True)


def to_csv(flow: Answer, path: FilePath, table: str) -> None:
    rows, build, problem = all_rows(flow, table), TABLES[table], flow.problem
    blocks = (build(flow, rows[start : start + _BLOCK]) for start in range(0, len(rows), _BLOCK))
    lines = itertools.chain.from_iterable(map(flat_rows, blocks))
    write_csv(path, list(build(flow, rows[:0])), lines, problem)


def write_csv(
    path: FilePath, header: Sequence[str], rows: Iterable[Iterable[Any]], problem: Problem
) -> None:
    """Writes a table about `problem`, in UTF-8. Excel needs a byte-order mark to tell that from a
    code page, so there is one if any name of the problem is not ASCII."""
    plain = all(str(name).isascii() for name in (*problem.nodes, *(problem.edge_names or ())))
    encoding = "utf-8" if plain else "utf-8-sig"
    with atomic_write(path) as file:
        text = io.TextIOWrapper(file, encoding, errors="backslashreplace", newline="")
        writer = csv.writer(text)
        writer.writerow(header)
        writer.writerows(map(csv_text, row) for row in rows)
        text.detach()


def csv_text(cell: object) -> str:
    """A cell's text, with an apostrophe before any that a spreadsheet would run as a formula."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(cell)
    text = str(cell)
    return f"'{text}" if _FORMULA.match(text) and not isinstance(cell, Real) else text
