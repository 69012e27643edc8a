"""What the writers share."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._model.delay import BPR
from ..._model.problem import Problem
from ..._support.arrays import Bools, Floats
from ..._support.limits import NO_HOP_LIMIT
from ..._tabular.nodes import tidy

#: The lines of each file, by what its name ends in. The key of the main file is empty. A file
#: that is not text is bytes.
Files = dict[str, Iterable[str] | bytes]

_TAKEN = ("from", "to", "source", "target", "capacity", "cost", "name", "directed", "product")


def number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(value).removesuffix(".0") if math.isfinite(value) else "inf"


def edges(problem: Problem, labels: Sequence[Any]) -> Iterator[tuple[Any, Any, float, float]]:
    """Tail, head, capacity and cost. Of costs for each product, it is the first product's."""
    tail, head = ([labels[node] for node in ends.tolist()] for ends in (problem.tail, problem.head))
    return zip(
        tail, head, problem.capacity.tolist(), np.atleast_2d(problem.cost)[0].tolist(), strict=True
    )


def commodities(
    problem: Problem, labels: Sequence[Any]
) -> Iterator[tuple[Any, Any, float, int | None]]:
    """Source, target, demand and hop limit."""
    hops = problem.max_hops
    limits = np.full(len(problem.source), NO_HOP_LIMIT) if hops is None else hops
    columns = (problem.source, problem.target, problem.demand, limits)
    for source, target, demand, limit in zip(*(c.tolist() for c in columns), strict=True):
        yield labels[source], labels[target], demand, None if limit == NO_HOP_LIMIT else limit


def by_product(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """Products × edges: the cost, the capacity and the minimum."""
    shape = len(problem.products or ()), len(problem.tail)
    most, least = problem.product_capacity, problem.product_minimum
    return (
        np.broadcast_to(problem.cost, shape),
        np.broadcast_to(np.inf if most is None else most, shape),
        np.broadcast_to(0.0 if least is None else least, shape),
    )


def curve(problem: Problem) -> dict[str, Floats]:
    """The delay's parameters for each edge, under the titles that a reader knows them by."""
    delay = problem.delay
    if not isinstance(delay, BPR):
        return {}
    fixed = delay.fixed_cost if np.any(delay.fixed_cost) else None
    if delay.free_time is None and fixed is None and not np.any(delay.b):
        return {}
    given = {"b": delay.b, "power": delay.power, "time": delay.free_time, "fixed_time": fixed}
    return {k: np.broadcast_to(v, len(problem.tail)) for k, v in given.items() if v is not None}


def further_columns(problem: Problem) -> dict[str, list[Any]]:
    """The delay and the edges' data, with None for a value that is missing."""
    columns: dict[str, list[Any]] = {name: v.tolist() for name, v in curve(problem).items()}
    for name, values in problem.edge_data.items():
        if name.lower() not in (*_TAKEN, *columns):
            given = values if isinstance(values, tuple) else values.tolist()
            columns[name] = [None if value == "" or value != value else value for value in given]
    return columns


def unlinked(problem: Problem) -> Bools:
    """Which nodes have no edge."""
    alone = np.ones(len(problem.nodes), dtype=bool)
    alone[problem.tail] = alone[problem.head] = False
    return alone


def has_distinct_text(labels: Sequence[Hashable]) -> bool:
    """Whether the labels can be told apart once they are written as text."""
    texts = [str(label) for label in labels]
    readable = all(text and text.isprintable() and text == text.strip() for text in texts)
    return readable and len(set(map(tidy, texts))) == len(texts)
