"""Paths that no capacity limits."""

from __future__ import annotations

import numpy as np

from .._model.paths import PathSet
from .._model.task import Task
from .._support.arrays import Bools
from .options import Settings


def unlimited(task: Task, settings: Settings) -> Bools:
    """Which commodities have a path that neither a capacity nor the budget limits."""
    limited = np.isfinite(task.problem.capacity)
    if limited.all():
        return np.zeros(len(task.problem.source), dtype=bool)
    cost_weight = float(task.budget is not None)
    distance = task.instance.distances(limited.astype(np.float64), cost_weight, settings.threads)
    free: Bools = task.problem._active & (distance == 0)
    return free


def unlimited_routing(task: Task, settings: Settings) -> PathSet | None:
    """All the demand on such paths, if every commodity has one. For tasks with no budget."""
    if not unlimited(task, settings)[task.problem._active].all():
        return None
    return unlimited_paths(task, settings)


def unlimited_paths(task: Task, settings: Settings) -> PathSet:
    """The demand of each commodity that has such a path, on it. An infinite demand counts as 1."""
    tolls, cost_weight = np.isfinite(task.problem.capacity), float(task.budget is not None)
    found = task.instance.shortest_paths(tolls.astype(np.float64), cost_weight, settings.threads)
    paths = PathSet(*found)
    free = unlimited(task, settings)[paths.commodity]
    paths = paths._replace(amount=np.where(np.isinf(paths.amount), 1.0, paths.amount))
    return paths if free.all() else paths.take(np.flatnonzero(free))
