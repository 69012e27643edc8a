"""Taking the cycles out of a method's answer."""

from __future__ import annotations

import dataclasses

from .. import _core
from .._model.answer import Answer
from .._model.paths import PathSet
from .._model.task import COST_OBJECTIVES, Task
from .._support.arrays import dot

# With fewer steps of paths than this for each, threads cost more to start than they save.
_STEPS_PER_THREAD = 100_000


def without_cycles(task: Task, answer: Answer, threads: int) -> Answer:
    """The same amounts and the same proof. Neither the cost nor any edge's load rises."""
    threads = min(threads, 1 + len(answer._paths.edges) // _STEPS_PER_THREAD)
    mended = task.instance.without_cycles(answer._paths.contiguous(), threads)
    if mended is None:
        return answer
    paths, problem = PathSet(*mended), task.problem
    load, value = _core.edge_flow(paths, len(problem.tail)), answer.value
    if task.objective in COST_OBJECTIVES:
        value = dot(problem.cost, load) if problem.cost.ndim == 1 else paths.cost(problem.cost)
    return dataclasses.replace(answer, value=value, edge_flow=load, _paths=paths)
