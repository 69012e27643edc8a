"""`Flow`: a routing and the prices that prove how good it is."""

from __future__ import annotations

import dataclasses
import enum
import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from .. import _core
from .._model.paths import Path, PathSet
from .._model.problem import Problem
from .._model.task import Objective, Task
from .._model.verify import verify_flow
from .._support.arrays import Floats, frozen
from .._support.files import FilePath
from .bottlenecks import Bottleneck, bottlenecks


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


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Flow:
    """A feasible flow, and edge prices that bound what any flow can reach.

    Attributes:
        problem: what was solved, with any hop limits and candidate paths.
        objective, weights, budget, method: what was asked, and of which method.
        value: the objective of this flow.
        bound: what the prices prove; the optimum lies between `value` and `bound`.
        status: "optimal" only if `gap` is within the tolerance asked for.
        iterations: the method's rounds.
        edge_flow, edge_price: for each edge. An undirected edge counts both directions.
        budget_price: the price of the budget; zero without one.
        routed: for each commodity.
        history: a (seconds, value, bound) row for each time that the solve was watched.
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
    ) -> Flow:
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

    def _as(self, task: Task, paths: PathSet | None = None, **changes: Any) -> Flow:
        """This result as the answer to another task."""
        kept = ("method", "value", "bound", "status", "edge_price", "iterations", "history")
        fields = {name: getattr(self, name) for name in kept} | changes
        return Flow._of(task, self._paths if paths is None else paths, **fields)

    @property
    def gap(self) -> float:
        """The difference between `value` and `bound`, over the larger."""
        return relative_gap(self.value, self.bound)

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

    def to_dict(self) -> dict[Hashable, dict[Hashable, Any]]:
        """The flow as networkx gives it: `result[u][v]` is what moves from `u` to `v`.

        An undirected edge appears in both directions. For a networkx multigraph it is
        `result[u][v][key]`; otherwise parallel edges are added up.
        """
        problem = self.problem
        forward, backward = self.edge_flow, np.zeros(len(problem.tail))
        if not problem.directed:
            forward = backward.copy()
            for path in self.paths():
                for node, edge in zip(path.nodes, path.edges, strict=False):
                    along = problem.nodes[problem.tail[edge]] is node
                    (forward if along else backward)[edge] += path.amount
        result: dict[Hashable, dict[Hashable, Any]] = {node: {} for node in problem.nodes}
        ways = [(problem.tail, problem.head, forward), (problem.head, problem.tail, backward)]
        for starts, ends, amounts in ways[: 1 if problem.directed else 2]:
            for edge, amount in enumerate(amounts.tolist()):
                row, key = result[problem.nodes[starts[edge]]], problem.nodes[ends[edge]]
                if problem._edge_keys is not None:
                    row, key = row.setdefault(key, {}), problem._edge_keys[edge]
                row[key] = row.get(key, 0.0) + amount
        return result

    def verify(self) -> None:
        """Recomputes feasibility, the value and the bound from the problem alone.

        Raises:
            VerificationError: if any of them does not hold.
        """
        verify_flow(self)

    def bottlenecks(self) -> list[Bottleneck]:
        """The links that limit the result, the one most worth upgrading first.

        Each has `edge` (its index), `name`, `tail` and `head` (labels), `load`, `capacity`,
        `utilisation` and `worth`: how much one more unit of capacity improves `value` at the
        margin. Links that limit the result in series share their worth, and must grow together.
        """
        return bottlenecks(self)

    # What follows is built on this class, so each module is imported when it is called.

    def save(self, path: FilePath) -> None:
        """Writes the problem, the paths and the prices as one JSON file, for `manyflow.load`.

        If the save fails or is killed, a file that was at `path` stays whole.
        """
        from .saved import save

        save(self, path)

    def to_frame(self, table: str = "links") -> Any:
        """The table of "links", "commodities" or "paths" as a pandas data frame."""
        from .tables import to_frame

        return to_frame(self, table)

    def to_csv(self, path: FilePath, table: str = "links") -> None:
        """Writes the table of "links", "commodities" or "paths". It needs no pandas.

        A label that a spreadsheet would run as a formula gets an apostrophe in front.
        """
        from .tables import to_csv

        to_csv(self, path, table)

    def plot(self, ax: Any = None) -> Any:
        """Draws the network coloured by utilisation, and returns the matplotlib axes.

        Nodes are at `problem.positions`, if there are any. The first bottlenecks are numbered.
        """
        from .plot import plot_flow

        return plot_flow(self, ax)

    def plot_gap(self, ax: Any = None) -> Any:
        """Draws the gap against the time of the solve, and returns the matplotlib axes."""
        from .plot import plot_gap

        return plot_gap(self, ax)

    def save_report(self, path: FilePath, *, title: str | None = None) -> None:
        """Writes one self-contained HTML page with the answer, the picture and the tables."""
        from .report import save_report

        save_report(self, path, title)

    def __repr__(self) -> str:
        return (
            f"<Flow: {self.objective}, value={self.value:.7g}, bound={self.bound:.7g}, "
            f"gap={self.gap:.2g}, status={self.status}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()
