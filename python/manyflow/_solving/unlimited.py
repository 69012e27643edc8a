"""Paths that no capacity limits."""

from __future__ import annotations

import numpy as np

from .._model.paths import PathSet
from .._model.rows import Toll, shared_rows, total_toll
from .._model.task import Task
from .._support.arrays import Bools
from .options import Settings


def _toll(task: Task) -> Toll:
    """A price on everything that is limited."""
    price = np.isfinite(task.problem._row_limit).astype(np.float64)
    toll = total_toll(shared_rows(task.problem, price))
    return toll._replace(cost=float(task.budget is not None))


def unlimited(task: Task, settings: Settings) -> Bools:
    """Which commodities have a path that uses nothing limited."""
    if np.isfinite(task.problem.capacity).all():
        return np.zeros(len(task.problem.source), dtype=bool)
    toll = _toll(task)
    # An infinite length ends a search where a finite one would only delay it.
    length = np.where(toll.edge > 0, np.inf, 0.0)
    distance = task.instance.distances(length, toll.cost, settings.threads)
    free: Bools = task.problem._active & (distance + toll.commodity == 0)
    return free


def unlimited_routing(task: Task, settings: Settings) -> PathSet | None:
    """All the demand on such paths, if every commodity has one. For tasks with no budget."""
    if not unlimited(task, settings)[task.problem._active].all():
        return None
    return unlimited_paths(task, settings)


def unlimited_paths(task: Task, settings: Settings) -> PathSet:
    """The demand of each commodity that has such a path, on it. An infinite demand counts as 1."""
    toll = _toll(task)
    paths = PathSet(*task.instance.shortest_paths(toll.edge, toll.cost, settings.threads))
    free = unlimited(task, settings)[paths.commodity]
    paths = paths._replace(amount=np.where(np.isinf(paths.amount), 1.0, paths.amount))
    return paths if free.all() else paths.take(np.flatnonzero(free))
