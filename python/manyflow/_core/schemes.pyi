"""The papers' approximation schemes."""

from typing import TypeAlias

from . import Instance, Run, _Floats, _Paths

__all__ = ["augmenting", "budget_search", "greedy", "kpst"]

_Goal: TypeAlias = tuple[_Floats | None, float | None, list[tuple[_Floats, float]]]

def augmenting(
    instance: Instance, method: str, goal: _Goal, epsilon: float | None, threads: int
) -> Run: ...
def budget_search(
    instance: Instance, goal: _Goal, paths: _Paths, target: float, threads: int
) -> Run: ...
def greedy(instance: Instance, threads: int) -> Run: ...
def kpst(instance: Instance, seed: int | None, epsilon: float | None, threads: int) -> Run: ...
