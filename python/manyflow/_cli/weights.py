"""The file behind --weights."""

from __future__ import annotations

import numpy as np

from .._model.explain import listing
from .._model.problem import Problem
from .._support.arrays import Floats
from .._tabular import layout, tables
from .._tabular.choices import Choices
from .._tabular.network import Network
from .._tabular.rows import Rows
from .._tabular.source import Source


def read_weights(path: str, problem: Problem) -> Floats:
    """From one number on each line, in the order of the commodities, or from a table of source,
    target and weight."""
    source = Source.open(path)
    numbers = Rows.of_words(source, separators=",;")
    if np.any(numbers.width > 1):
        return _by_pair(source, problem)
    if len(numbers) != len(problem.source):
        raise source.error(f"it has {len(numbers):,} weights for {len(problem.source):,} demands")
    return numbers.column(0, "weight").amounts()


def _by_pair(source: Source, problem: Problem) -> Floats:
    rows = layout.split(source)
    source.positional = True
    if layout.row_with(rows, ["weight"]) is not None:
        source.choices = Choices({"demand": "weight"})
    table = tables.demands(rows, Network.of_nodes(problem.nodes))
    given: dict[tuple[int, int], float] = {}
    for origin, target, weight in zip(table.source, table.target, table.demand, strict=True):
        if given.setdefault((origin, target), weight) != weight:
            raise source.error(f"it has two weights for {problem._joined(origin, target, True)}")
    pairs = zip(problem.source.tolist(), problem.target.tolist(), strict=True)
    weights = np.array([given.get(pair, np.nan) for pair in pairs], dtype=np.float64)
    if len(missing := np.flatnonzero(np.isnan(weights) & problem._active)):
        raise source.error(f"no row gives a weight for {listing(missing, problem._pair_name)}")
    return np.where(problem._active, weights, 0.0)
