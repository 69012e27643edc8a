"""What a cut is worth, and what a flow proves about every cut.

A cut's bound comes from the flow itself, never from its prices: whatever the flow carries between
the two sides must fit in the cut. Prices bound the flow from above, and say nothing about how small
a cut can be.
"""

from __future__ import annotations

import enum
import math
from typing import Any

import numpy as np

from .. import _core
from .._model.problem import Problem
from .._results.flow import Flow
from .._support.arrays import Bools, Ints
from .uniform import NO_HUB, uniform_rate


class Kind(enum.StrEnum):
    """What a cut was chosen for."""

    SPARSEST = "sparsest"
    MULTICUT = "multicut"
    BALANCED = "balanced"


def components(problem: Problem, kept: Bools) -> Ints:
    """Each node's connected component over the `kept` edges, numbered from zero."""
    found = _core.cuts.components(len(problem.nodes), problem.tail[kept], problem.head[kept])
    return found.astype(np.int64)


def crossing(problem: Problem, part: Any) -> Ints:
    """The edges whose ends lie in different parts."""
    return np.flatnonzero(part[problem.tail] != part[problem.head])


def parted(problem: Problem, part: Any) -> Bools:
    """Which commodities have demand, and ends in different parts."""
    apart: Bools = part[problem.source] != part[problem.target]
    return apart & problem._active


def least_side(nodes: int, balance: float) -> int:
    """The fewest nodes on a side. An odd number splits no more evenly than to within one."""
    return min(math.ceil(balance * nodes * (1 - 1e-12)), nodes // 2)


def fewest_parted(members: int, nodes: int, least: int) -> int:
    """The fewest pairs of members parted by a cut with `least` nodes on each side."""
    inside = max(0, least - (nodes - members))
    return inside * (members - inside)


def value(problem: Problem, kind: Kind, edges: Ints, inside: Bools | None) -> float:
    capacity = float(np.sum(problem.capacity[edges]))
    if kind != Kind.SPARSEST or inside is None:
        return capacity
    demand = float(inside.sum() * (~inside).sum())
    if len(problem.source):
        demand = float(np.sum(problem.demand[parted(problem, inside)]))
    return capacity / demand if demand > 0 else math.inf


def bound(
    problem: Problem, kind: Kind, flow: Flow | None, hub: Ints | None, balance: float | None
) -> float:
    """What a feasible `flow` proves. With `hub`, it routes a substitute for uniform demand."""
    if flow is None:
        return 0.0
    used = flow.edge_flow > 0
    # A flow may exceed a capacity in the last digits, which a bound must not build on.
    routed = flow.routed / np.max(flow.edge_flow[used] / problem.capacity[used], initial=1.0)
    active = problem._active
    if kind == Kind.MULTICUT:
        return float(np.sum(routed[active]))
    if kind == Kind.SPARSEST and len(problem.source):
        return float(np.min(routed[active] / problem.demand[active], initial=math.inf))
    if hub is None:
        return 0.0
    rate = uniform_rate(hub, flow.problem.source, flow.problem.target, routed)
    members = int(np.sum(hub != NO_HUB))
    if kind == Kind.BALANCED and balance is not None:
        return rate * fewest_parted(members, len(hub), least_side(len(hub), balance))
    return rate if members == len(hub) else 0.0
