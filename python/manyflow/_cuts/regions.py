"""Multicut, by region growing on the prices of a maximum multicommodity flow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from .. import _core
from .._model.explain import listing
from .._model.task import Objective, Task
from .._solving.options import Options
from .._support.errors import Unbounded
from . import measure
from .cut import Cut
from .measure import Kind
from .request import Request


def multicut(problem: Any, demands: Any = None, **options: Unpack[Options]) -> Cut:
    """Edges of low total capacity whose removal separates every pair, in an undirected network.

    Every commodity with demand above zero is a pair; the amounts do not matter, so with a graph,
    `demands` may be just `(source, target)` tuples. No edge of the cut is needless. In a networkx
    graph with no capacities, each edge has 1. The options are as for `sparsest_cut`.

    >>> import networkx as nx
    >>> multicut(nx.star_graph(3), [(1, 2), (2, 3), (3, 1)]).value
    2.0

    Raises:
        Unbounded: if a pair has a path of infinite capacity.
    """
    if demands is None and hasattr(problem, "is_multigraph"):
        raise TypeError("a multicut of a graph needs pairs too, such as [(source, target)]")
    request = Request("multicut", problem, _with_amounts(demands), options)
    problem, settings = request.problem, request.settings
    fused = np.flatnonzero(problem._active & ~measure.parted(problem, request.blocks()))
    if len(fused):
        pairs = listing(fused, problem._pair_name)
        raise Unbounded(f"no multicut is finite: there is a path of infinite capacity for {pairs}")

    endless = request.plain.replace(demand=np.where(problem._active, np.inf, 0.0))
    task = Task(endless, Objective.THROUGHPUT, np.ones(len(problem.source)))
    flow = request.flow(task)
    search = _core.cuts.Multicut(task.instance, flow.edge_price, settings.seed, settings.threads)
    for rounds in request.batches(len(problem.source)):
        if request.meets(search.value, flow.value):
            break
        search.explore(rounds)
    return Cut._of(problem, Kind.MULTICUT, search.parts(), flow)


def _with_amounts(demands: Any) -> Any:
    """Bare `(source, target)` tuples as rows. Any other form of demands is left as it is."""
    if isinstance(demands, Mapping | str) or hasattr(demands, "shape") or not np.iterable(demands):
        return demands
    return [(*row, 1) if isinstance(row, tuple) and len(row) == 2 else row for row in demands]
