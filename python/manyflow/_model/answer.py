"""The record of an answer: a routing, and the prices that prove how good it is."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .. import _core
from .._support.arrays import Floats, frozen
from .._support.public import public
from .paths import Path, PathSet
from .problem import Problem
from .task import CONGESTION_OBJECTIVES, COST_OBJECTIVES, DELAY_OBJECTIVES, Objective, Task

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
        objective in COST_OBJECTIVES + CONGESTION_OBJECTIVES + DELAY_OBJECTIVES,
    )
    crossed = bound > value if minimises else bound < value
    allowed = _EXACT_FIT_GAIN if objective in COST_OBJECTIVES else _ROUNDING
    return 1.0 if crossed and gap > allowed else gap


def prices_by_kind(problem: Problem, price: Floats | None) -> dict[str, Any]:
    """The fields for a price on each of `Problem._row_limit`. Missing side prices are zero."""
    edges, rows = len(problem.tail), len(problem._row_limit)
    price = np.zeros(rows) if price is None else price
    if not problem._has_side_limits:
        return {"edge_price": price}
    price, limits = np.append(price, np.zeros(rows))[:rows], rows - len(problem.limits)
    return {
        "edge_price": price[:edges],
        "node_price": None if problem.node_capacity is None else price[edges:limits],
        "limit_price": dict(zip(problem.limits, price[limits:].tolist(), strict=True)),
    }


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
    node_price: Floats | None = None
    limit_price: Mapping[str, float] = dataclasses.field(default_factory=dict)
    product_flow: Floats | None = None
    potential: Floats | None = None
    level_price: Floats | None = None
    _paths: PathSet
    #: The part of `product_flow` that goes from head to tail, where edges are undirected.
    _backward: Floats | None = None

    def __post_init__(self) -> None:
        for array in (*vars(self).values(), *self._paths):
            if isinstance(array, np.ndarray):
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
        """The flow that `paths` make, in order of commodity, as an answer to `task`.

        `edge_price` may go on with the prices of the side limits, as `_row_price` does.
        """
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
            **prices_by_kind(problem, edge_price),
            budget_price=budget_price,
            routed=paths.routed(len(problem.source)),
            history=np.array(history, dtype=np.float64).reshape(-1, 3),
            _paths=paths,
        )

    def _as(self, task: Task, paths: PathSet | None = None, **changes: Any) -> Answer:
        """This result as the answer to another task."""
        kept = ("method", "value", "bound", "status", "iterations", "history")
        fields = {name: getattr(self, name) for name in kept}
        fields |= {"edge_price": self._row_price} | changes
        return Answer._of(task, self._paths if paths is None else paths, **fields)

    @property
    def _row_price(self) -> Floats:
        """A price for each of `Problem._row_limit`."""
        if not self.problem._has_side_limits:
            return self.edge_price
        nodes = () if self.node_price is None else self.node_price
        limits = [self.limit_price[name] for name in self.problem.limits]
        return np.concatenate((self.edge_price, nodes, limits))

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
        vars(self).update({"limit_price": {}} | state, _paths=PathSet(*state["_paths"]))
        self.__post_init__()
