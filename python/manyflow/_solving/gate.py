"""The one way out for every answer, and for every claim that there is none."""

from __future__ import annotations

from collections.abc import Callable

from .._model.answer import Answer
from .._model.task import Task
from .options import Settings

#: Returns the record of an answer, or raises `Infeasible`, `Unbounded` or `NoFlowFound`.
Work = Callable[[Task, Settings], Answer]


def proved(work: Work, task: Task, settings: Settings) -> Answer:
    return work(task, settings)
