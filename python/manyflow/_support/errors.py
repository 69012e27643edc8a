"""The errors and the warning that manyflow raises."""

from __future__ import annotations

import inspect
import os
import warnings
from collections.abc import Mapping
from typing import Any

from .arrays import Floats
from .public import public


@public("manyflow")
class Infeasible(Exception):
    """Not all of the demand fits.

    Attributes:
        fraction: a share of every demand that does fit, all at once.
        edge_price: the proof. Under these lengths, Σ demand·distance exceeds Σ capacity·price.
        node_price, limit_price, potential, budget_price: the rest of the proof, as on a `Flow`.
    """

    def __init__(
        self,
        message: str,
        fraction: float,
        edge_price: Floats,
        node_price: Floats | None = None,
        limit_price: Mapping[str, float] | None = None,
        potential: Floats | None = None,
        budget_price: float = 0.0,
    ) -> None:
        super().__init__(message)
        self.fraction = fraction
        self.edge_price = edge_price
        self.node_price = node_price
        self.limit_price = dict(limit_price or {})
        self.potential = potential
        self.budget_price = budget_price

    def __reduce__(self) -> tuple[Any, ...]:
        proof = (self.edge_price, self.node_price, self.limit_price, self.potential)
        return type(self), (str(self), self.fraction, *proof, self.budget_price)


@public("manyflow")
class Unbounded(Exception):
    """The objective can grow without limit, along edges of infinite capacity."""


@public("manyflow")
class NoFlowFound(TimeoutError):
    """The solve ended before it knew a feasible flow, or that there is none."""


@public("manyflow")
class VerificationError(ValueError):
    """A result does not prove what it claims."""


@public("manyflow")
class ManyflowWarning(UserWarning):
    """The answer holds, but is not all that was asked for."""


def warn(message: str) -> None:
    """Warns at the first caller outside the package."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ManyflowWarning, stacklevel=level)
