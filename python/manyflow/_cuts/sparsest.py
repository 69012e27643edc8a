"""The sparsest cut, by rounding the prices of a maximum concurrent flow."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .._model.task import Objective, Task
from .._solving.options import Options
from .._support.errors import Unbounded
from . import measure
from .cut import Cut
from .measure import Kind
from .request import Request


def sparsest_cut(problem: Any, demands: Any = None, **options: Unpack[Options]) -> Cut:
    """A cut of low capacity over the demand that it separates, in an undirected network.

    With no demands, every two nodes have a unit between them, so the value is the capacity over
    the product of the sides' sizes. In a networkx graph with no capacities, each edge has 1.

    The options are the solvers', and steer the flow behind the bound. `tol` is that flow's gap:
    1e-4, or 0.03 on a large network. `max_hops`, `max_length` and `paths` do not apply.
    With no demands, `method="kpst"` routes an expander of constant degree in place of all pairs.

    >>> import networkx as nx
    >>> cut = sparsest_cut(nx.barbell_graph(4, 0))
    >>> sorted(cut.side), cut.value
    ([0, 1, 2, 3], 0.0625)

    Raises:
        Unbounded: if every cut that separates demand has an edge of infinite capacity.
    """
    request = Request("sparsest cut", problem, demands, options)
    return _of_demands(request) if len(request.problem.source) else _of_all_pairs(request)


def _of_demands(request: Request) -> Cut:
    problem, pieces = request.problem, request.pieces()
    if not problem._active.any():
        raise ValueError(
            "no cut separates any demand, since each is zero or within one node; "
            "leave the demands out for a unit between every two nodes"
        )
    apart = measure.parted(problem, pieces)
    if apart.any():
        return Cut._of(problem, Kind.SPARSEST, pieces == pieces[problem.source[np.argmax(apart)]])
    if not measure.parted(problem, request.blocks()).any():
        raise Unbounded("no cut is finite: every pair has a path of infinite capacity")
    flow = request.flow(Task(request.plain, Objective.CONCURRENT))
    search = request.search(request.plain)
    request.explore(search, flow.edge_price, flow.value, len(problem.source))
    return Cut._of(problem, Kind.SPARSEST, search.side(), flow)


def _of_all_pairs(request: Request) -> Cut:
    problem, pieces = request.problem, request.pieces()
    request.require_two_nodes()
    if pieces.any():
        return Cut._of(problem, Kind.SPARSEST, pieces == np.argmax(np.bincount(pieces)))
    if not request.blocks().any():
        raise Unbounded("no cut is finite: edges of infinite capacity join all the nodes")
    everyone = np.ones(len(problem.nodes), dtype=bool)
    demands, hub = request.substitute(everyone)
    flow = request.flow(Task(demands, Objective.CONCURRENT))
    search = request.search(request.network, everyone)
    request.explore(search, flow.edge_price, flow.value)
    return Cut._of(problem, Kind.SPARSEST, search.side(), flow, hub)
