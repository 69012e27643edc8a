"""CSV and TSV: a table of links, with demands, supplies and handling limits beside it."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from ..._model.problem import Problem
from ..._support.arrays import Floats
from ..._tabular.nodes import fold, guarded
from ..._tabular.products import means_every
from .common import (
    Files,
    by_product,
    commodities,
    edges,
    further_columns,
    has_distinct_text,
    number,
    unlinked,
)


def comma_separated(problem: Problem) -> Files:
    return _files(problem, ",", "csv")


def tab_separated(problem: Problem) -> Files:
    return _files(problem, "\t", "tsv")


def demand_file(problem: Problem, delimiter: str = ",") -> Files:
    name = ".demands.csv" if delimiter == "," else ".demands.tsv"
    return {name: _demands(problem, delimiter)} if len(problem.source) else {}


def lane_minimums(problem: Problem) -> tuple[Floats, list[str]]:
    """The limits that are just a minimum on one edge, by edge, and the names of the others."""
    least, others = np.zeros(len(problem.tail)), []
    for name, (use, most) in problem.limits.items():
        if np.count_nonzero(use) == 1 and use.min() == -1 and most < 0:
            least = np.maximum(least, use * most + 0.0)
        else:
            others.append(name)
    return least, others


def use_title(limit: str) -> str:
    return "use of " + " ".join(limit.split())


def has_distinct_products(labels: Sequence[Hashable]) -> bool:
    """Whether a table can tell them apart, and takes none of them for "all"."""
    texts = [str(label) for label in labels]
    is_plain = has_distinct_text(labels) and not any(map(means_every, texts))
    return is_plain and len({*map(fold, texts)}) == len(texts)


def _files(problem: Problem, delimiter: str, extension: str) -> Files:
    files: Files = {"": _links(problem, delimiter), **demand_file(problem, delimiter)}
    if problem.supply is not None:
        files[f".supplies.{extension}"] = _supplies(problem, problem.supply, delimiter)
    if problem.node_capacity is not None:
        files[f".places.{extension}"] = _places(problem, problem.node_capacity, delimiter)
    return files


def _links(problem: Problem, delimiter: str) -> Iterator[str]:
    """A row for each link, and under it one for each product that differs there."""
    cost, most, least = by_product(problem)
    is_open = most > 0
    varies = np.asarray((cost != cost[:1]).any(axis=0) & is_open.any(axis=0))
    listed = np.where(varies, is_open, np.isfinite(most)) | (least > 0)
    shared_least, limits = lane_minimums(problem)
    further = further_columns(problem)
    further |= {use_title(name): problem.limits[name][0].tolist() for name in limits}
    names = _lane_names(problem) if listed.any() else problem.edge_names
    columns = {} if names is None else {"name": _cells(names)}
    columns |= {} if problem.directed else {"directed": ["false"] * len(problem.tail)}
    columns |= {title: [*map(_cell, values)] for title, values in further.items()}
    has_minimum, has_product = bool(least.any() or shared_least.any()), bool(listed.any())
    products, links = _product_cells(problem), [*edges(problem, _cells(problem.nodes))]

    def row(edge: int, product: str, capacity: float, price: float | None, minimum: float) -> str:
        cells = [*links[edge][:2], *[product] * has_product, number(capacity), _cell(price)]
        cells += [number(minimum)] * has_minimum + [values[edge] for values in columns.values()]
        return delimiter.join(cells)

    titles = ["from", "to", *["product"] * has_product, "capacity", "cost"]
    yield delimiter.join([*titles, *["minimum"] * has_minimum, *_cells(columns)])
    minimums = shared_least.tolist()
    for edge, (*_, capacity, usual) in enumerate(links):
        yield row(edge, "", capacity, None if varies[edge] else usual, minimums[edge])
        for k in np.flatnonzero(listed[:, edge]).tolist() if has_product else ():
            yield row(edge, products[k], *(table[k, edge].item() for table in (most, cost, least)))


def _lane_names(problem: Problem) -> Sequence[str] | None:
    """Rows for products find their lane by its ends and its name."""
    names = problem.edge_names or [""] * len(problem.tail)
    if len({*zip(problem.tail.tolist(), problem.head.tolist(), names, strict=True)}) == len(names):
        return problem.edge_names
    return [f"{name or 'lane'} {edge}" for edge, name in enumerate(names, 1)]


def _product_cells(problem: Problem) -> list[str]:
    labels = problem.products or ()
    return _cells(labels if has_distinct_products(labels) else range(1, len(labels) + 1))


def _supplies(problem: Problem, supply: Floats, delimiter: str) -> Iterator[str]:
    yield delimiter.join(["place", "product", "supply"])
    nodes = _cells(problem.nodes)
    for product, amounts in zip(_product_cells(problem), supply, strict=True):
        for node in np.flatnonzero(amounts).tolist() or problem.tail[:1].tolist():
            yield delimiter.join([nodes[node], product, number(amounts[node].item())])


def _places(problem: Problem, limits: Floats, delimiter: str) -> Iterator[str]:
    yield delimiter.join(["place", "handling limit"])
    for label, limit, alone in zip(
        _cells(problem.nodes), limits.tolist(), unlinked(problem), strict=True
    ):
        if not alone:
            yield delimiter.join([label, number(limit)])


def _cell(value: float | str | None) -> str:
    return "" if value is None else _cells([value])[0] if isinstance(value, str) else number(value)


def _demands(problem: Problem, delimiter: str) -> Iterator[str]:
    width = 3 if problem.max_hops is None else 4
    yield delimiter.join(["source", "target", "demand", "max_hops"][:width])
    for source, target, demand, hops in commodities(problem, _cells(problem.nodes)):
        cells = [source, target, number(demand), "" if hops is None else str(hops)]
        yield delimiter.join(cells[:width])


def _cells(labels: Iterable[object]) -> list[str]:
    texts = (guarded(str(label)) for label in labels)
    return ['"' + t.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', t) else t for t in texts]
