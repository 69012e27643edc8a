"""The links that limit a result, and what more capacity on each is worth.

A bound stays true, with the same prices, when capacities change. Its derivative in a capacity is
therefore the most that the optimum can improve for each unit added there, and the least that it
worsens for each unit taken away. Where the optimal prices are unique, the two are the same.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from .._model.answer import Answer
from .._model.task import Objective
from .._model.verify import EXACT_FIT, volume
from .._support.arrays import Bools, Floats
from .._support.public import public

# A price below this share of the largest is the residue of an iterative method.
_NOISE = 1e-3


@public("manyflow")
class Bottleneck(NamedTuple):
    """A link that limits a result.

    Attributes:
        edge: its index in the problem.
        tail: the label of one end, as `head` is of the other.
        utilisation: `load` over `capacity`.
        worth: the most that an added unit of capacity improves the value by. It holds only at the
            margin, and may not be unique: full links in series share one worth, and gain nothing
            unless they grow together. To value an upgrade, solve again with it.
    """

    edge: int
    name: str
    tail: Hashable
    head: Hashable
    load: float
    capacity: float
    utilisation: float
    worth: float


def utilisation(flow: Answer) -> Floats:
    """Load over capacity for each edge. An edge with no load has zero."""
    load = flow.edge_flow
    ratio: Floats = np.divide(load, flow.problem.capacity, out=np.zeros(len(load)), where=load > 0)
    return ratio


def worth(flow: Answer) -> Floats:
    """The marginal worth of each edge's capacity. It is NaN for an edge of zero capacity, which
    the proof leaves out."""
    problem, objective, price = flow.problem, flow.objective, flow.edge_price
    if objective == Objective.FEASIBLE:
        price = np.zeros(len(price))
    elif objective == Objective.UNSPLITTABLE:
        # Its prices belong to the fractional bound. The value is set by the fullest edges.
        fullest = _full(flow, EXACT_FIT)
        price = np.divide(flow.value, problem.capacity, out=np.zeros(len(price)), where=fullest)
    elif objective in (Objective.CONCURRENT, Objective.MIN_CONGESTION):
        # The bound is proportional to what is paid, or to its inverse.
        paid = volume(problem, price) + (flow.budget or 0.0) * flow.budget_price
        known = paid > 0 and math.isfinite(flow.bound)
        price = price / paid * flow.bound if known else np.zeros(len(price))
    return np.where(problem.capacity > 0, price, np.nan)


def bottlenecks(flow: Answer) -> list[Bottleneck]:
    problem = flow.problem
    gain, used = np.nan_to_num(worth(flow)), utilisation(flow)
    # Where capacities differ by orders of magnitude, a low price may still carry the proof.
    stake = gain * np.where(np.isinf(problem.capacity), 0.0, problem.capacity)
    priced = (gain > _NOISE * gain.max(initial=0.0)) | (stake > _NOISE * stake.max(initial=0.0))
    # Σ price·slack is at most the gap, so edges with more slack than its root hold little price.
    edges = np.flatnonzero(priced & _full(flow, max(math.sqrt(flow.gap), _NOISE)))
    # Worths that differ only by rounding are a tie, which the order of the edges breaks.
    rank = np.round(gain[edges] / gain.max(initial=0.0), 6)
    return [
        Bottleneck(
            edge,
            problem._edge_name(edge),
            problem.nodes[problem.tail[edge]],
            problem.nodes[problem.head[edge]],
            float(flow.edge_flow[edge]),
            float(problem.capacity[edge]),
            float(used[edge]),
            float(gain[edge]),
        )
        for edge in edges[np.argsort(-rank, kind="stable")].tolist()
    ]


def _full(flow: Answer, slack: float) -> Bools:
    """The edges that are within `slack` of as loaded as the objective lets them be."""
    congestion = flow.objective in (Objective.MIN_CONGESTION, Objective.UNSPLITTABLE)
    used = utilisation(flow)
    return (used > 0) & (used >= (flow.value if congestion else 1.0) * (1 - slack))
