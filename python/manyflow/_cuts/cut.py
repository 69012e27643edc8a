"""`Cut`: a set of edges, and the flow that proves how good it is."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from .._model.answer import relative_gap
from .._model.problem import Problem
from .._model.tolerance import ACCURACY
from .._results.flow import Flow
from .._results.plot import plot_cut
from .._support.arrays import Bools, Ints, frozen
from .._support.errors import VerificationError, warn
from .._support.public import public
from . import measure
from .measure import Kind


@public("manyflow")
@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cut:
    """Edges to remove, and a bound that no cut of the same kind can beat.

    Attributes:
        problem: the network, and any demands, as given.
        kind: "sparsest", "multicut" or "balanced".
        value: the capacity of `edges`; for a sparsest cut, over the demand separated.
        bound: what `flow` proves; the optimum lies between `bound` and `value`.
        edges: the indices of the edges cut, in order.
        side: the labels of the smaller side's nodes. None for a multicut.
        balance: for a balanced cut, the least share of the nodes on each side.
        flow: the flow behind the bound. None where the bound is zero without one.
    """

    problem: Problem
    kind: Kind
    value: float
    bound: float
    edges: Ints
    side: set[Hashable] | None
    balance: float | None
    flow: Flow | None
    #: For uniform demand: each node's hub in `flow`, as `uniform.Substitute` has it.
    _hub: Ints | None

    def __post_init__(self) -> None:
        object.__setattr__(self, "edges", frozen(np.array(self.edges)))

    @classmethod
    def _of(
        cls,
        problem: Problem,
        kind: Kind,
        part: Any,
        flow: Flow | None = None,
        hub: Ints | None = None,
        balance: float | None = None,
    ) -> Cut:
        """The cut between the nodes of different `part`. Two sides are given as booleans."""
        edges, side, inside = measure.crossing(problem, part), None, None
        if kind != Kind.MULTICUT:
            inside = part == part[0]
            inside = inside if 2 * inside.sum() <= len(inside) else ~inside
            side = {problem.nodes[node] for node in np.flatnonzero(inside).tolist()}
        value = measure.value(problem, kind, edges, inside)
        bound = measure.bound(problem, kind, flow, hub, balance)
        if not bound <= value * (1 + ACCURACY):
            warn(
                f"the bound of {bound:.10g} is above a cut of {value:.10g}, and was dropped. "
                "That is a fault in manyflow; please report it"
            )
            bound, flow, hub = 0.0, None, None
        # A bound that meets the value may pass it in the last bits.
        bound = min(value, bound)
        claims: dict[str, Any] = {"value": value, "bound": bound, "edges": edges, "side": side}
        cut = cls(problem=problem, kind=kind, balance=balance, flow=flow, _hub=hub, **claims)
        cut._check_cut()  # The flow has passed its own check.
        return cut

    @property
    def gap(self) -> float:
        """The difference between `value` and `bound`, over the larger."""
        return relative_gap(self.value, self.bound)

    def verify(self) -> None:
        """Recomputes the cut, its value and its bound from the problem and the flow's paths alone.

        Raises:
            VerificationError: if any of them does not hold.
        """
        self._check_cut()
        if self.flow is not None:
            self.flow.verify()

    def _check_cut(self) -> None:
        problem, edges, inside = self.problem, self.edges, None
        if not np.array_equal(edges, np.intersect1d(edges, np.arange(len(problem.tail)))):
            raise VerificationError("edges must be indices of the problem's edges, in order")
        edges = edges.astype(np.int64)
        if self.kind == Kind.MULTICUT:
            self._check_separated(edges)
        else:
            inside = self._checked_side()
        if self.flow is not None:
            self._check_flow(self.flow)
        value = measure.value(problem, self.kind, edges, inside)
        bound = measure.bound(problem, self.kind, self.flow, self._hub, self.balance)
        for name, claimed, actual in (("value", self.value, value), ("bound", self.bound, bound)):
            if not math.isclose(claimed, actual, rel_tol=ACCURACY):
                raise VerificationError(
                    f"the {name} is given as {claimed:.10g}, but works out as {actual:.10g}"
                )

    def _check_separated(self, edges: Ints) -> None:
        problem, kept = self.problem, np.ones(len(self.problem.tail), dtype=bool)
        kept[edges] = False
        joined = problem._active & ~measure.parted(problem, measure.components(problem, kept))
        if joined.any():
            place = problem._commodity_place(int(np.argmax(joined)))
            raise VerificationError(f"{place} still has a path without the cut's edges")

    def _checked_side(self) -> Bools:
        problem, side = self.problem, self.side or set()
        inside = np.fromiter((node in side for node in problem.nodes), bool, len(problem.nodes))
        if inside.sum() != len(side):
            raise VerificationError("side holds a label that is not a node of the problem")
        least = 1 if self.balance is None else measure.least_side(len(inside), self.balance)
        if (smaller := min(len(side), len(inside) - len(side))) < least:
            raise VerificationError(f"one side has {smaller} nodes, but needs at least {least}")
        if not np.array_equal(self.edges, measure.crossing(problem, inside)):
            raise VerificationError("edges are not the edges between side and the other nodes")
        return inside

    def _check_flow(self, flow: Flow) -> None:
        shared = ["tail", "head", "capacity", "directed"]
        shared += ["source", "target"] if self._hub is None else []
        for name in shared:
            if not np.array_equal(getattr(flow.problem, name), getattr(self.problem, name)):
                raise VerificationError(f"the flow is for a problem with another {name}")

    def plot(self, ax: Any = None) -> Any:
        """Draws the network with the cut's edges and sides, and returns the matplotlib axes."""
        return plot_cut(self, ax)

    def __repr__(self) -> str:
        sides = ""
        if self.side is not None:
            sides = (
                f", sides of {len(self.side):,} and {len(self.problem.nodes) - len(self.side):,}"
            )
        return (
            f"<Cut: {self.kind}, value={self.value:.7g}, bound={self.bound:.7g}, gap={self.gap:.2g}"
            f", {len(self.edges):,} edge{'' if len(self.edges) == 1 else 's'}{sides}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"kind": str(self.kind)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, kind=Kind(state["kind"]))
        self.__post_init__()
