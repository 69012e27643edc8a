"""Travel times under a delay: on edges, between nodes, and the gap that traffic modellers quote."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable

import numpy as np

from .._model.answer import Answer
from .._model.convex import Terms
from .._model.delay import Piecewise, Queue
from .._model.problem import Problem
from .._model.task import DELAY_OBJECTIVES, Objective
from .._support.arrays import Floats, dot, frozen
from .._support.cores import cores
from .._support.labels import as_list, index_labels, look_up

# The pairs that are searched at once. More is quicker, and fewer takes less memory.
_PAIRS = 1 << 21


def edge_time(flow: Answer) -> Floats | None:
    delay = flow.problem.delay
    if delay is None or flow.objective not in DELAY_OBJECTIVES:
        return None
    return frozen(delay.time(flow.problem, flow.edge_flow))


def relative_gap(flow: Answer) -> float | None:
    problem = flow.problem
    if flow.objective not in DELAY_OBJECTIVES:
        return None
    if flow.objective == Objective.MIN_DELAY and isinstance(problem.delay, Piecewise):
        return flow.gap  # At a kink there is no one marginal time.
    length, active = Terms(flow).slope(flow.edge_flow), problem._active
    spent = dot(flow.edge_flow, length)
    shortest = dot(problem.demand[active], _distances(problem, length)[active])
    return max(1 - shortest / spent, 0.0) if spent > 0 else 0.0


def commodity_times(flow: Answer, time: Floats) -> Floats:
    """The mean time of what each commodity routes, or NaN if that is nothing."""
    paths, unknown = flow._paths, np.full(len(flow.routed), np.nan)
    if not len(paths.amount):
        return unknown
    spent = np.add.reduceat(time[paths.edges], paths.start[:-1]) * paths.amount
    total = np.bincount(paths.commodity, spent, len(unknown))
    mean: Floats = np.divide(total, flow.routed, out=unknown, where=flow.routed > 0)
    return mean


def capacity_worth(flow: Answer) -> Floats:
    """What a unit of each edge's capacity takes off the value, at the margin."""
    problem, terms = flow.problem, Terms(flow)
    saved = terms.conjugate(terms.lengths(flow.edge_price), flow.edge_flow)
    if isinstance(problem.delay, Queue):
        # A queue's term is a function of load / capacity, and not capacity times one.
        curve = problem.delay._on(problem)
        saved += terms.at(flow.edge_flow) - flow.edge_flow * (curve.free_time + curve.fixed_cost)
    priced = (flow.edge_price > 0) & (problem.capacity > 0)
    return np.divide(np.maximum(saved, 0), problem.capacity, out=np.zeros(len(saved)), where=priced)


def skim(flow: Answer, zones: Iterable[Hashable] | None) -> tuple[tuple[Hashable, ...], Floats]:
    problem, time = flow.problem, edge_time(flow)
    if time is None:
        raise ValueError(
            f"a flow for '{flow.objective}' has no times; use equilibrium_flow or min_delay_flow"
        )
    if zones is None:
        is_zone = ~problem.transit
        is_zone[problem.source] = is_zone[problem.target] = True
        nodes = np.flatnonzero(is_zone)
    else:
        nodes = look_up(as_list(zones, "zones"), index_labels(problem.nodes), "zones")
    count, times = len(nodes), np.zeros((len(nodes), len(nodes)))
    rows = max(1, _PAIRS // max(count, 1))
    for first in range(0, count, rows):
        sources = nodes[first : first + rows]
        pairs = dataclasses.replace(
            problem,
            source=np.repeat(sources, count),
            target=np.tile(nodes, len(sources)),
            demand=np.ones(len(sources) * count),
            cost=time,
            max_hops=None,
            max_length=None,
            _candidates=None,
        )
        times[first : first + rows] = _distances(pairs, time).reshape(-1, count)
    return tuple(problem.nodes[node] for node in nodes.tolist()), times


def _distances(problem: Problem, length: Floats) -> Floats:
    return problem._instance().distances(length, 0.0, cores())
