"""The record of an answer: a routing, and the prices that prove how good it is."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import _core
from .._support.arrays import Floats, frozen
from .._support.public import public
from .paths import Path, PathSet
from .problem import Problem
from .task import CONGESTION_OBJECTIVES, COST_OBJECTIVES, Objective, Task

# The share by which a true bound may cross the value. A flow of least cost may overload an edge by
# a hair where the demand fits exactly, and so gain more than rounding.
_ROUNDING = 1e-8
_EXACT_FIT_GAIN = 1e-5


@public("manyflow")
class Status(enum.StrEnum):
    """Why a solve ended. Whatever it is, the answer is feasible and the bound is true."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    HEURISTIC = "heuristic"


def relative_gap(value: float, bound: float) -> float:
    """The difference over the larger: 0 if they are equal, 1 if either is unknown."""
    if value == bound:
        return 0.0
    if not (math.isfinite(value) and math.isfinite(bound)):
        return 1.0
    return abs(value - bound) / max(abs(value), abs(bound))


def proved_gap(objective: Objective, value: float, bound: float) -> float:
    """The relative gap; but 1 if the bound crosses the value, since it then proves nothing."""
    gap, minimises = (
        relative_gap(value, bound),
        objective in COST_OBJECTIVES + CONGESTION_OBJECTIVES,
    )
    crossed = bound > value if minimises else bound < value
    allowed = _EXACT_FIT_GAIN if objective in COST_OBJECTIVES else _ROUNDING
    return 1.0 if crossed and gap > allowed else gap


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer:
    """What a method fills in, and what the check, the tables and the saved files read.

    Users get it as a `Flow`, whose docstring explains the fields.
    """

    problem: Problem
    objective: Objective
    weights: Floats | None
    budget: float | None
    method: str
    value: float
    bound: float
    status: Status
    iterations: int
    edge_flow: Floats
    edge_price: Floats
    budget_price: float
    routed: Floats
    history: Floats
    _paths: PathSet

    def __post_init__(self) -> None:
        for array in (self.edge_flow, self.edge_price, self.routed, self.history, *self._paths):
            frozen(array)

    @classmethod
    def _of(
        cls,
        task: Task,
        paths: PathSet,
        *,
        method: str,
        value: float,
        bound: float,
        status: Status = Status.OPTIMAL,
        edge_price: Floats | None = None,
        budget_price: float = 0.0,
        iterations: int = 0,
        history: Any = (),
    ) -> Answer:
        """The flow that `paths` make, in order of commodity, as an answer to `task`."""
        problem = task.problem
        return cls(
            problem=problem,
            objective=task.objective,
            weights=task.weights,
            budget=task.budget,
            method=method,
            value=float(value),
            bound=float(bound),
            status=status,
            iterations=iterations,
            edge_flow=_core.edge_flow(paths, len(problem.tail)),
            edge_price=np.zeros(len(problem.tail)) if edge_price is None else edge_price,
            budget_price=budget_price,
            routed=paths.routed(len(problem.source)),
            history=np.array(history, dtype=np.float64).reshape(-1, 3),
            _paths=paths,
        )

    def _as(self, task: Task, paths: PathSet | None = None, **changes: Any) -> Answer:
        """This result as the answer to another task."""
        kept = ("method", "value", "bound", "status", "edge_price", "iterations", "history")
        fields = {name: getattr(self, name) for name in kept} | changes
        return Answer._of(task, self._paths if paths is None else paths, **fields)

    @property
    def gap(self) -> float:
        """The difference between `value` and `bound`, over the larger."""
        return proved_gap(self.objective, self.value, self.bound)

    def paths(self) -> Iterator[Path]:
        """Every path that carries flow, in order of commodity."""
        problem, paths = self.problem, self._paths
        both_ends, source = (problem.tail + problem.head).tolist(), problem.source.tolist()
        start = paths.start.tolist()
        rows = zip(paths.commodity.tolist(), paths.amount.tolist(), strict=True)
        for index, (commodity, amount) in enumerate(rows):
            edges = tuple(paths.edges[start[index] : start[index + 1]].tolist())
            nodes = [source[commodity]]
            for edge in edges:
                nodes.append(both_ends[edge] - nodes[-1])
            yield Path(commodity, tuple(problem.nodes[node] for node in nodes), edges, amount)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_paths": tuple(self._paths)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _paths=PathSet(*state["_paths"]))
        self.__post_init__()
