"""The papers' approximation schemes."""

from __future__ import annotations

from .._flow import Flow
from .._task import Settings, Task
from . import Method


def _solve(task: Task, settings: Settings) -> Flow:
    raise NotImplementedError(settings.method)


METHODS = dict.fromkeys(
    ("fleischer", "garg-konemann", "mwu", "greedy", "kpst", "kpst-random"), Method(_solve, {}, 0.05)
)
