"""The part of a flow that a failure displaces, as a small problem of its own."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from .. import _core
from .._model.paths import PathSet
from .._model.problem import Problem
from .._support.arrays import Bools, Floats, Ints


class Displaced(NamedTuple):
    #: The commodities that lose a path and are still wanted, and how much of each was on it.
    commodities: Ints
    amounts: Floats
    #: The loads of all other flow.
    kept: Floats


def displaced(paths: PathSet, load: Floats, edges: tuple[int, ...], after: Problem) -> Displaced:
    moved = paths.take(np.flatnonzero(broken(paths, edges, after)))
    kept = np.maximum(load - _core.edge_flow(moved, len(load)), 0.0)
    kept[list(edges)] = 0
    amounts = moved.routed(len(after.source))
    commodities = np.flatnonzero((amounts > 0) & after._active)
    return Displaced(commodities, amounts[commodities], kept)


def broken(paths: PathSet, edges: tuple[int, ...], after: Problem) -> Bools:
    """Which paths cross a failed edge, or serve a demand that is no longer there."""
    failed = np.zeros(len(after.tail), dtype=bool)
    failed[list(edges)] = True
    chosen: Bools = ~after._active[paths.commodity]
    chosen[np.searchsorted(paths.start, np.flatnonzero(failed[paths.edges]), "right") - 1] = True
    return chosen


def part(problem: Problem, commodities: Ints, demand: Floats, capacity: Floats) -> Problem:
    """The problem of just these commodities, given in rising order, with no costs."""
    candidates, longest = problem._candidates, problem.max_length
    if candidates is not None:
        candidates = candidates.take(np.flatnonzero(np.isin(candidates.commodity, commodities)))
        renumbered = np.searchsorted(commodities, candidates.commodity).astype(np.uint32)
        candidates = candidates._replace(commodity=renumbered)
    return dataclasses.replace(
        problem,
        capacity=capacity,
        cost=np.zeros(len(capacity)),
        source=problem.source[commodities],
        target=problem.target[commodities],
        demand=demand,
        max_hops=None if problem.max_hops is None else problem.max_hops[commodities],
        max_length=longest and (longest[0], longest[1][commodities]),
        edge_data={},
        _candidates=candidates,
    )
