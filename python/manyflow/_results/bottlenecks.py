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
from .._model.rows import Sums, row_name, shared_rows
from .._model.task import CONGESTION_OBJECTIVES, DELAY_OBJECTIVES, Objective
from .._model.tolerance import EXACT_FIT
from .._model.verify import volume
from .._support.arrays import Bools, Floats, Ints, dot
from .._support.public import public
from .times import capacity_worth

# A price below this share of the largest is the residue of an iterative method.
_NOISE = 1e-3


@public("manyflow")
class Bottleneck(NamedTuple):
    """A link that limits a result; or a node's capacity, or one of the problem's `limits`.

    Attributes:
        edge: its index in the problem. None for a node or a limit.
        tail: the label of one end, as `head` is of the other. Both are a node's own label.
        utilisation: `load` over `capacity`.
        worth: the most that an added unit of capacity improves the value by. It holds only at the
            margin, and may not be unique: full links in series share one worth, and gain nothing
            unless they grow together. To value an upgrade, solve again with it.
    """

    edge: int | None
    name: str
    tail: Hashable
    head: Hashable
    load: float
    capacity: float
    utilisation: float
    worth: float


def ratio(use: Floats, limit: Floats) -> Floats:
    """Use over limit. What is not used has zero."""
    with np.errstate(divide="ignore"):
        quotient: Floats = np.divide(use, limit, out=np.zeros(len(use)), where=use != 0)
    return quotient


def utilisation(flow: Answer) -> Floats:
    return ratio(flow.edge_flow, flow.problem.capacity)


def row_use(flow: Answer) -> Floats:
    """What the flow uses of each of `Problem._row_limit`: the edges, then any nodes and limits."""
    problem, load = flow.problem, flow.edge_flow
    if problem.products is None:
        sums = Sums(load, flow.routed, 0.0)
        return np.concatenate([rows.use(sums) for rows in shared_rows(problem, problem._row_limit)])
    back = np.zeros(len(load)) if flow._backward is None else flow._backward.sum(axis=0)
    entered = np.append(problem.head, problem.tail)
    inflow = np.bincount(entered, np.append(load - back, back), len(problem.nodes))
    named = [dot(use, load) for use, _ in problem.limits.values()]
    return np.concatenate((load, inflow if problem.node_capacity is not None else [], named))


def worth(flow: Answer) -> Floats:
    """The marginal worth of each row's limit. It is NaN for a capacity of zero, which the proof
    leaves out."""
    problem, objective, price = flow.problem, flow.objective, flow._row_price
    limit = problem._row_limit
    if objective == Objective.FEASIBLE:
        price = np.zeros(len(price))
    elif objective in (Objective.UNSPLITTABLE, Objective.ECMP):
        # Its prices belong to the best routing's bound. The value is set by the fullest rows.
        price = np.divide(flow.value, limit, out=np.zeros(len(price)), where=_full(flow, EXACT_FIT))
    elif objective in DELAY_OBJECTIVES:
        price = capacity_worth(flow)
    elif objective in (Objective.CONCURRENT, Objective.MIN_CONGESTION):
        # The bound is proportional to what is paid, or to its inverse.
        paid = volume(problem, price) + (flow.budget or 0.0) * flow.budget_price
        known = paid > 0 and math.isfinite(flow.bound)
        price = price / paid * flow.bound if known else np.zeros(len(price))
    signed = np.arange(len(limit)) >= len(limit) - len(problem.limits) * bool(problem.products)
    return np.where((limit > 0) | signed, price, np.nan)


def limiting_rows(flow: Answer) -> Ints:
    """The rows that are full and have a price, with the highest worth first."""
    gain, limit = np.nan_to_num(worth(flow)), flow.problem._row_limit
    # Where capacities differ by orders of magnitude, a low price may still carry the proof.
    stake = gain * np.where(np.isinf(limit), 0.0, np.abs(limit))
    priced = (gain > _NOISE * gain.max(initial=0.0)) | (stake > _NOISE * stake.max(initial=0.0))
    # Σ price·slack is at most the gap, so rows with more slack than its root hold little price.
    rows = np.flatnonzero(priced & _full(flow, max(math.sqrt(flow.gap), _NOISE)))
    # Worths that differ only by rounding are a tie, which the order of the rows breaks.
    rank = np.round(gain[rows] / gain.max(initial=0.0), 6)
    return rows[np.argsort(-rank, kind="stable")]


def limiting_nodes(flow: Answer) -> Ints:
    problem = flow.problem
    nodes = limiting_rows(flow) - len(problem.tail)
    return nodes[(nodes >= 0) & (nodes < len(problem.nodes) * (problem.node_capacity is not None))]


def bottlenecks(flow: Answer) -> list[Bottleneck]:
    problem, use, limit = flow.problem, row_use(flow), flow.problem._row_limit
    numbers = np.stack((use, limit, ratio(use, limit), np.nan_to_num(worth(flow))), axis=1)
    edges, named, found = len(problem.tail), len(limit) - len(problem.limits), []
    for row in limiting_rows(flow).tolist():
        if row < edges:
            tail, head = problem.nodes[problem.tail[row]], problem.nodes[problem.head[row]]
            edge, name = row, problem._edge_name(row)
        else:
            tail = head = problem.nodes[row - edges] if row < named else None
            edge, name = None, row_name(problem, row)
        found.append(Bottleneck(edge, name, tail, head, *numbers[row].tolist()))
    return found


def _full(flow: Answer, slack: float) -> Bools:
    """The rows that are within `slack` of as used as the objective lets them be."""
    use, limit = row_use(flow), flow.problem._row_limit
    used = ratio(use, limit)
    if flow.objective in DELAY_OBJECTIVES:
        return used > 0  # A link slows its traffic long before it is full.
    level = flow.value if flow.objective in CONGESTION_OBJECTIVES else 1.0
    # Only a limit on products can be negative, where it stands for a minimum.
    signed = used <= 1 + slack if flow.problem.products is not None else False
    return np.where(limit > 0, (used > 0) & (used >= level * (1 - slack)), signed)
