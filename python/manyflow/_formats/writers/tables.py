"""CSV and TSV: a table of links, and one of demands beside it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ..._model.problem import Problem
from ..._tabular.nodes import guarded
from .common import Files, commodities, edges, number


def comma_separated(problem: Problem) -> Files:
    return {"": _links(problem, ","), **demand_file(problem)}


def tab_separated(problem: Problem) -> Files:
    return {"": _links(problem, "\t"), **demand_file(problem, "\t")}


def demand_file(problem: Problem, delimiter: str = ",") -> Files:
    name = ".demands.csv" if delimiter == "," else ".demands.tsv"
    return {name: _demands(problem, delimiter)} if len(problem.source) else {}


def _links(problem: Problem, delimiter: str) -> Iterator[str]:
    names = None if problem.edge_names is None else _cells(problem.edge_names)
    direction = [] if problem.directed else ["false"]
    extra = ["name"] * (names is not None) + ["directed"] * len(direction)
    yield delimiter.join(["from", "to", "capacity", "cost", *extra])
    for edge, (tail, head, capacity, cost) in enumerate(edges(problem, _cells(problem.nodes))):
        name = [] if names is None else [names[edge]]
        yield delimiter.join([tail, head, number(capacity), number(cost), *name, *direction])


def _demands(problem: Problem, delimiter: str) -> Iterator[str]:
    width = 3 if problem.max_hops is None else 4
    yield delimiter.join(["source", "target", "demand", "max_hops"][:width])
    for source, target, demand, hops in commodities(problem, _cells(problem.nodes)):
        cells = [source, target, number(demand), "" if hops is None else str(hops)]
        yield delimiter.join(cells[:width])


def _cells(labels: Iterable[object]) -> list[str]:
    texts = (guarded(str(label)) for label in labels)
    return ['"' + t.replace('"', '""') + '"' if re.search(r'[",;|\t\r\n]', t) else t for t in texts]
