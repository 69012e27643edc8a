"""Equal-cost multipath: each node splits its traffic for a target equally among its links on
shortest paths. The work is in rust/core/src/ecmp."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from .. import _core
from .._support.arrays import Floats, Ints
from .paths import PathSet
from .problem import Problem


class EqualSplits(NamedTuple):
    load: Floats
    #: The commodities with no path.
    stranded: Ints
    #: Empty for "loads". For "shares", each has one step: an edge, plus the number of edges if it
    #: is crossed from head to tail.
    paths: PathSet


def equal_splits(
    problem: Problem, detail: Literal["loads", "paths", "shares"], threads: int
) -> EqualSplits:
    """The metric is the cost, or the number of hops if every cost is zero."""
    _check(problem)
    metric = problem.cost if problem.cost.any() else np.ones(len(problem.tail))
    try:
        load, stranded, paths = _core.ecmp.route(problem._instance(), metric, detail, threads)
    except ValueError as error:
        edge, target = error.args
        raise ValueError(
            f"{problem._edge_place(edge)} has a metric of zero, which sends the traffic for "
            f"{problem.nodes[target]} round a loop; give it a cost above zero"
        ) from None
    return EqualSplits(load, stranded.astype(np.int64), PathSet(*paths))


def _check(problem: Problem) -> None:
    problem._refuse_products("ECMP")
    rules = {
        "max_hops": problem.max_hops is not None,
        "max_length": problem.max_length is not None,
        "paths": problem._candidates is not None,
        "a cost for each commodity": problem.cost.ndim == 2,
    }
    if named := [name for name, given in rules.items() if given]:
        raise ValueError(f"ECMP follows one metric alone, and cannot honour {' or '.join(named)}")
    problem._refuse_costs(problem.cost, problem.cost < 0, "a routing metric is zero or more")
    if not problem.cost.max(initial=0.0) < np.finfo(np.float64).max / (1 + len(problem.nodes)):
        raise ValueError("the costs are too large to add up along a path; scale them down")
    if np.isinf(problem.demand[problem._active]).any():
        raise ValueError("ECMP routes all demand, so none may be infinite")
