"""A result as tables: as data frames, as CSV, and for the report."""

from __future__ import annotations

import csv
import dataclasses
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._model.answer import Answer
from .._model.problem import Problem
from .._support.arrays import Floats, Ints
from .._support.extras import require
from .._support.files import FilePath, atomic_write
from . import product_tables, usage
from .bottlenecks import ratio, row_use, worth
from .times import commodity_times, edge_time

#: Each column is an array of numbers, or a list of labels, names or tuples.
Columns = dict[str, Any]
#: The columns that people read as percentages.
RATIOS = ("utilisation", "share", "ratio", "fraction")

# The rows built at once for a CSV file: more is quicker, fewer takes less memory.
_BLOCK = 1 << 17
# What a spreadsheet takes for the start of a formula. A plain negative number is none.
_FORMULA = re.compile(r"(?!-\d+(\.\d+)?\Z)(\s*[=+\-@＝＋－＠]|[\t\r\n])")


class Table(NamedTuple):
    """A table that builds only the rows asked for, by their indices."""

    size: int
    rows: Callable[[Ints], Columns]

    @classmethod
    def of(cls, columns: Columns) -> Table:
        def rows(chosen: Ints) -> Columns:
            return {
                name: [column[i] for i in chosen] if isinstance(column, list) else column[chosen]
                for name, column in columns.items()
            }

        return cls(len(next(iter(columns.values()))), rows)

    def first(self, count: int) -> Columns:
        return self.rows(np.arange(min(count, self.size), dtype=np.int64))

    def whole(self) -> Columns:
        return self.first(self.size)

    def to_frame(self) -> Any:
        pandas = require("pandas", "pandas", "a data frame")
        # With the type `object`, pandas leaves each label as it is: 1 does not become 1.0.
        return pandas.DataFrame(
            {
                name: pandas.Series(column, dtype=object) if isinstance(column, list) else column
                for name, column in self.whole().items()
            }
        )

    def to_csv(self, path: FilePath, problem: Problem) -> None:
        rows = np.arange(self.size, dtype=np.int64)
        blocks = (self.rows(rows[start : start + _BLOCK]) for start in range(0, self.size, _BLOCK))
        lines = itertools.chain.from_iterable(map(flat_rows, blocks))
        write_csv(path, list(self.first(0)), lines, problem)


def _labels(problem: Problem, nodes: Ints) -> list[Any]:
    return [problem.nodes[node] for node in nodes.tolist()]


def link_names(problem: Problem, edges: Ints) -> Columns:
    names = problem.edge_names
    return {
        "edge": edges,
        "name": [names[edge] if names else problem._edge_name(edge) for edge in edges.tolist()],
        "tail": _labels(problem, problem.tail[edges]),
        "head": _labels(problem, problem.head[edges]),
    }


def _row_columns(flow: Answer, rows: Ints, limit: str, use: str) -> Columns:
    """Of rows of `Problem._row_limit`."""
    most, used = flow.problem._row_limit[rows], row_use(flow)[rows]
    return {
        limit: most,
        use: used,
        "utilisation": ratio(used, most),
        "price": flow._row_price[rows],
        "worth": worth(flow)[rows],
    }


def _links(flow: Answer, rows: Ints) -> Columns:
    problem, time = flow.problem, edge_time(flow)
    cost = problem.cost[rows] if problem.cost.ndim == 1 else np.full(len(rows), np.nan)
    return {
        **link_names(problem, rows),
        "capacity": problem.capacity[rows],
        "cost": cost,
        **_row_columns(flow, rows, "capacity", "load"),
        **({} if time is None else {"time": time[rows]}),
    }


def _nodes(flow: Answer) -> Table:
    problem, limits = flow.problem, flow.problem.node_capacity
    nodes = np.flatnonzero(np.isfinite([] if limits is None else limits))
    columns = _row_columns(flow, len(problem.tail) + nodes, "capacity", "load")
    return Table.of({"node": _labels(problem, nodes), **columns})


def _limits(flow: Answer) -> Table:
    names, count = list(flow.problem.limits), len(flow.problem._row_limit)
    rows = np.arange(count - len(names), count)
    return Table.of({"limit": names, **_row_columns(flow, rows, "most", "used")})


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
    time = edge_time(flow)
    return _pairs(flow.problem, rows) | {
        "demand": flow.problem.demand[rows],
        "routed": flow.routed[rows],
        "share": share_routed(flow)[rows],
        "paths": np.bincount(flow._paths.commodity, minlength=len(flow.routed))[rows],
        **({} if time is None else {"time": commodity_times(flow, time)[rows]}),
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


def _products(problem: Problem, products: Ints) -> Columns:
    return {"product": [(problem.products or ())[product] for product in products.tolist()]}


def _usage(flow: Answer) -> Table:
    problem, (user, arc, amount) = flow.problem, usage.joined(list(usage.by_commodity(flow)))

    def rows(chosen: Ints) -> Columns:
        who = (_pairs if problem.products is None else _products)(problem, user[chosen])
        edge, leaves, enters = usage.ends(problem, arc[chosen])
        way = {"tail": _labels(problem, leaves), "head": _labels(problem, enters)}
        routed = flow.routed[user[chosen]]
        amounts = {"amount": amount[chosen], "share": ratio(amount[chosen], routed)}
        return who | link_names(problem, edge) | way | amounts

    return Table(len(amount), rows)


def _splits(flow: Answer) -> Table:
    problem, (target, arc, amount) = flow.problem, usage.by_target(flow)
    edge, node, onward = usage.ends(problem, arc)
    _, group = np.unique(node * (target.max(initial=0) + 1) + target, return_inverse=True)
    share, order = amount / np.bincount(group, amount)[group], np.argsort(group, kind="stable")

    def rows(chosen: Ints) -> Columns:
        at = order[chosen]
        pairs = problem.products is None
        return {
            "node": _labels(problem, node[at]),
            **(
                {"target": _labels(problem, target[at])}
                if pairs
                else _products(problem, target[at])
            ),
            "next": _labels(problem, onward[at]),
            "edge": edge[at],
            "name": link_names(problem, edge[at])["name"],
            "amount": amount[at],
            "ratio": share[at],
        }

    return Table(len(amount), rows)


_TABLES: dict[str, Callable[[Answer], Table]] = {
    "links": lambda flow: Table(len(flow.edge_flow), partial(_links, flow)),
    "commodities": lambda flow: Table(len(flow.routed), partial(_commodities, flow)),
    "paths": lambda flow: Table(len(flow._paths.amount), partial(_paths, flow)),
    "products": lambda flow: Table.of(product_tables.by_lane(flow)),
    "places": lambda flow: Table.of(product_tables.by_place(flow)),
    "nodes": _nodes,
    "limits": _limits,
    "usage": _usage,
    "splits": _splits,
}


def tables_of(flow: Answer) -> list[str]:
    """The tables that describe this result. The others are empty, or follow from these."""
    problem = flow.problem
    demands = ["commodities", "paths"] if problem.products is None else ["products", "places"]
    side = ["nodes"] * (problem.node_capacity is not None) + ["limits"] * bool(problem.limits)
    return ["links", *side, *demands]


def table(flow: Answer, name: str) -> Table:
    known = list(dict.fromkeys([*tables_of(flow), "nodes", "limits", "usage", "splits"]))
    if name not in known:
        raise ValueError(f"there is no table {name!r}; choose from {', '.join(known)}")
    return _TABLES[name](flow)


def to_frame(flow: Answer, name: str) -> Any:
    return table(flow, name).to_frame()


def to_csv(flow: Answer, path: FilePath, name: str) -> None:
    table(flow, name).to_csv(path, flow.problem)


def flat_columns(columns: Columns) -> Columns:
    """With the tuple of nodes or edges in a cell joined into one text."""
    return columns | {
        name: [separator.join(map(str, parts)) for parts in columns[name]]
        for name, separator in (("nodes", " -> "), ("edges", " "))
        if name in columns
    }


def flat_rows(columns: Columns) -> Iterable[tuple[Any, ...]]:
    """The rows in plain Python values."""
    flat = flat_columns(columns).values()
    return zip(*(c if isinstance(c, list) else c.tolist() for c in flat), strict=True)


def records(columns: Columns) -> list[dict[str, Any]]:
    """Each row by the names of the columns."""
    lists = (c.tolist() if isinstance(c, np.ndarray) else c for c in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def write_csv(
    path: FilePath, header: Sequence[str], rows: Iterable[Iterable[Any]], problem: Problem
) -> None:
    """Writes a table about `problem`, in UTF-8. Excel needs a byte-order mark to tell that from a
    code page, so there is one if any name of the problem is not ASCII."""
    texts = (column for column in problem.edge_data.values() if isinstance(column, tuple))
    names = (
        problem.nodes,
        problem.edge_names or (),
        problem.products or (),
        problem.limits,
        *texts,
    )
    plain = all(str(name).isascii() for name in itertools.chain(*names))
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
