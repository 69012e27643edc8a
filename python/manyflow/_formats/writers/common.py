"""What the writers share."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ..._model.problem import Problem
from ..._support.arrays import Bools
from ..._support.limits import NO_HOP_LIMIT
from ..._tabular.nodes import tidy

#: The lines of each file, by what its name ends in. The key of the main file is empty.
Files = dict[str, Iterable[str]]


def number(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(value).removesuffix(".0") if math.isfinite(value) else "inf"


def edges(problem: Problem, labels: Sequence[Any]) -> Iterator[tuple[Any, Any, float, float]]:
    """Tail, head, capacity and cost."""
    tail, head = ([labels[node] for node in ends.tolist()] for ends in (problem.tail, problem.head))
    return zip(tail, head, problem.capacity.tolist(), problem.cost.tolist(), strict=True)


def commodities(
    problem: Problem, labels: Sequence[Any]
) -> Iterator[tuple[Any, Any, float, int | None]]:
    """Source, target, demand and hop limit."""
    hops = problem.max_hops
    limits = np.full(len(problem.source), NO_HOP_LIMIT) if hops is None else hops
    columns = (problem.source, problem.target, problem.demand, limits)
    for source, target, demand, limit in zip(*(c.tolist() for c in columns), strict=True):
        yield labels[source], labels[target], demand, None if limit == NO_HOP_LIMIT else limit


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
