"""Feasible flow by potential difference reduction."""

from __future__ import annotations

from .._flow import Flow
from .._task import Objective, Settings, Task
from . import Method


def _solve(task: Task, settings: Settings) -> Flow:
    raise NotImplementedError(f"method {settings.method!r} is not built yet")


METHODS = {
    f"pdr-{variant}": Method(_solve, {Objective.FEASIBLE: {"device='cuda'"}})
    for variant in ("eso", "agd", "gdm")
}
