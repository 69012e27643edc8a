"""`Flow`: an answer as users hold it, with its check, tables, plots and files.

`saved`, `report` and `exact` are slow to import (json, html, fractions), so each waits for its use.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from .._model.answer import Answer
from .._model.paths import Path
from .._model.product_paths import product_paths
from .._model.verify import verify_flow
from .._support.arrays import Floats
from .._support.files import FilePath
from .._support.public import public
from . import plot, tables, times, usage
from .bottlenecks import Bottleneck, bottlenecks

if TYPE_CHECKING:
    from .._model.exact import Interval


@public("manyflow")
@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Flow(Answer):
    """A feasible flow, and edge prices that bound what any flow can reach.

    Attributes:
        problem: what was solved, with any hop limits and candidate paths.
        objective: what was asked.
        weights: those of a throughput objective, or None.
        budget: that of a concurrent flow, or None.
        method: the name of the method that ran.
        value: the objective of this flow.
        bound: what the prices prove; the optimum lies between `value` and `bound`.
        status: "optimal" only if `gap` is within the tolerance asked for.
        iterations: the method's rounds.
        edge_flow: the load on each edge. An undirected edge counts both directions.
        edge_price: the price of each edge, which is the proof.
        budget_price: the price of the budget; zero without one.
        node_price: the price of each node's capacity, or None if the problem has none.
        limit_price: the price of each of the problem's `limits`, by name.
        level_price: for max-min shares, a row of edge prices for each bottleneck; or None.
        routed: the amount of each commodity, or of each product that reaches its needs.
        product_flow: products × edges: the load of each product. None for a problem of pairs.
        potential: products × nodes: what a unit is worth at each node, which completes the proof.
        history: a (seconds, value, bound) row for each time that the solve was watched.
    """

    @classmethod
    def _wrap(cls, answer: Answer) -> Flow:
        return cls(**vars(answer))

    @property
    def edge_time(self) -> Floats | None:
        """Each edge's time at its load, for an equilibrium or the least delay. Otherwise None."""
        return times.edge_time(self)

    @property
    def relative_gap(self) -> float | None:
        """The share of all travel time that would be saved if everyone had a shortest path at
        these times. For the least delay it is by marginal times. None for other objectives."""
        return times.relative_gap(self)

    def skim(self, zones: Iterable[Hashable] | None = None) -> tuple[tuple[Hashable, ...], Floats]:
        """The zones, and the matrix of the shortest times between them, under `edge_time`.

        By default the zones are the nodes where demand starts or ends, and those closed to through
        traffic. A pair with no path has an infinite time. Limits on paths do not apply.
        """
        return times.skim(self, zones)

    def paths(self) -> Iterator[Path]:
        """Every path that carries flow, in order of commodity.

        A product's flow is split into paths from its supplies to its needs, and `commodity` is the
        product's index. A cycle, for a minimum or a gain, is a path that ends where it began.
        """
        return super().paths() if self.product_flow is None else product_paths(self)

    def to_dict(self) -> dict[Hashable, dict[Hashable, Any]]:
        """The flow as networkx gives it: `result[u][v]` is what moves from `u` to `v`.

        An undirected edge appears in both directions. For a networkx multigraph it is
        `result[u][v][key]`; otherwise parallel edges are added up.
        """
        problem = self.problem
        forward, backward = self.edge_flow, np.zeros(len(problem.tail))
        if self._backward is not None:
            backward = self._backward.sum(axis=0)
            forward = np.maximum(forward - backward, 0.0)
        elif not problem.directed:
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

    @overload
    def verify(self, *, exact: Literal[False] = False) -> None: ...
    @overload
    def verify(self, *, exact: Literal[True]) -> Interval: ...
    @overload
    def verify(self, *, exact: bool) -> Interval | None: ...
    def verify(self, *, exact: bool = False) -> Interval | None:
        """Recomputes feasibility, the value and the bound from the problem alone.

        With `exact`, it does so again with no rounding, and returns `(lower, upper)`: two
        `Fraction`s that the optimum lies between. An end that is not proved is `math.inf`.

        Raises:
            VerificationError: if any of them does not hold.
        """
        verify_flow(self)
        if not exact:
            return None
        from .._model.exact import exact_interval

        return exact_interval(self)

    def bottlenecks(self) -> list[Bottleneck]:
        """The links that limit the result, with the highest `worth` first.

        Worth is a price at the margin, and may not be unique. An upgrade may gain less, or
        nothing: see `Bottleneck`.
        """
        return bottlenecks(self)

    def save(self, path: FilePath) -> None:
        """Writes the problem, the paths and the prices as one JSON file, for `manyflow.load`.

        If the save fails or is killed, a file that was at `path` stays whole.
        """
        from . import saved

        saved.save(self, path)

    def to_frame(self, table: str = "links") -> Any:
        """A table as a pandas data frame: "links", "commodities", "paths", "nodes" or "limits";
        "usage", which is by commodity and link; or "splits", which is by node and target. Products
        have "products", by product and link, and "places" for the commodities and paths."""
        return tables.to_frame(self, table)

    def to_csv(self, path: FilePath, table: str = "links") -> None:
        """Writes one of the tables of `to_frame`. It needs no pandas.

        A label that a spreadsheet would run as a formula gets an apostrophe in front.
        """
        tables.to_csv(self, path, table)

    def users(self, edge: int) -> Floats:
        """How much of each commodity, or of each product, crosses the edge with this index."""
        return usage.users(self, edge)

    def to_networkx(self) -> Any:
        """The network as a graph whose edges have their `flow`, `capacity` and other figures."""
        from . import exchange

        return exchange.to_networkx(self)

    def to_geojson(self, path: FilePath | None = None) -> dict[str, Any]:
        """The table of links as GeoJSON lines, which are also written if there is a `path`."""
        from . import exchange

        return exchange.to_geojson(self.problem, tables.table(self, "links").whole(), path)

    def plot(self, ax: Any = None, *, pos: Any = None, cmap: Any = None) -> Any:
        """Draws the network coloured by utilisation, and returns the matplotlib axes.

        Nodes are at `pos`, which maps each to (x, y), or else at `problem.positions`, if there are
        any. `cmap` is a matplotlib colour map or its name. The first bottlenecks are numbered.
        """
        return plot.plot_flow(self, ax, pos=pos, cmap=cmap)

    def plot_gap(self, ax: Any = None) -> Any:
        """Draws the gap against the time of the solve, and returns the matplotlib axes."""
        return plot.plot_gap(self, ax)

    def save_report(self, path: FilePath, *, title: str | None = None) -> None:
        """Writes one self-contained HTML page with the answer, a map and the tables."""
        from . import report

        report.save_report(self, path, title)

    def _repr_html_(self) -> str:
        from . import notebook

        return notebook.flow_view(self)

    def __repr__(self) -> str:
        return (
            f"<Flow: {self.objective}, value={self.value:.7g}, bound={self.bound:.7g}, "
            f"gap={self.gap:.2g}, status={self.status}>"
        )


def load(path: FilePath) -> Flow:
    """The result that `Flow.save` wrote, with the same bits and the same labels.

    Loading checks that the file is well formed, and runs no code from it. Call `verify()` on the
    result to check what it claims.

    Raises:
        ValueError: if the file is damaged, too large, not a result, or has a later format version.
    """
    from . import saved

    return Flow._wrap(saved.load(path))
