"""What a device is asked to iterate on, and what it offers in return."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple, Protocol

import numpy as np

from ..._model.problem import Problem
from ..._support.arrays import Floats, Ints


class Rates(NamedTuple):
    """The step sizes of a gradient variant, and its momentum."""

    first: float
    least: float
    most: float
    momentum: float


#: The parameters of the paper's section 7.2.1. The least rate is 1/K, filled in for each problem.
#: K counts commodities even where they share a column, and twice where edges have two directions.
VARIANTS = {"eso": None, "agd": Rates(0.25, 0.0, 0.5, 0.0), "gdm": Rates(0.1, 0.0, 0.2, 0.9)}


@dataclasses.dataclass(frozen=True, eq=False)
class Plan:
    """A problem with its commodities in columns, and the rule for a step."""

    problem: Problem
    #: The column of each commodity that needs a route, and the node that each column starts from.
    column: Ints
    source: Ints
    #: None for the exact step.
    rates: Rates | None
    keep_capacities: bool

    @classmethod
    def of(
        cls, problem: Problem, variant: str, *, merge: bool = True, keep_capacities: bool = False
    ) -> Plan:
        if not isinstance(variant, str) or variant not in VARIANTS:
            raise ValueError(f"variant is {variant!r}; give 'eso', 'agd' or 'gdm'")
        if keep_capacities and variant != "eso":
            raise ValueError("only the exact step can keep the capacities; give variant='eso'")
        active, rates = problem._active, VARIANTS[variant]
        source, column = problem.source, np.arange(len(problem.source))
        if merge:
            source = np.unique(problem.source[active])
            column = np.where(active, np.searchsorted(source, problem.source), 0)
        if rates is not None:
            flows = max(1, int(active.sum())) * (1 if problem.directed else 2)
            rates = rates._replace(least=min(1 / flows, rates.most))
        return cls(problem, column.astype(np.int64), source, rates, keep_capacities)

    @property
    def columns(self) -> int:
        return len(self.source)

    @property
    def arcs(self) -> int:
        return len(self.problem.tail) * (1 if self.problem.directed else 2)

    @property
    def has_velocity(self) -> bool:
        return self.rates is not None and self.rates.momentum > 0

    @property
    def rows(self) -> int:
        """The numbers that an iterate holds for each column: flows, velocities and heights."""
        return self.arcs * (1 + self.has_velocity) + len(self.problem.nodes)


class Iteration(Protocol):
    """The method in progress on one device. A matrix is returned as its rows, end to end."""

    def objective(self) -> float:
        """The objective of the present pseudo-flow."""

    def advance(self, most: int, min_change: float) -> Floats:
        """Takes from 1 to `most` iterations, a fraction of a second's worth, and returns the
        objective after each. Stops after one that changes it by less than `min_change`."""

    def set_capacity(self, capacity: Floats) -> None:
        """Goes on with other capacities, which are zero on the same edges."""

    def congestion(self) -> Floats:
        """ψ for each edge."""

    def flow(self, start: int, stop: int) -> Floats:
        """The columns `start:stop` of the pseudo-flow, with a row for each arc."""

    def heights(self) -> Floats:
        """A row for each node."""
