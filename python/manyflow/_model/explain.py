"""Messages that name the pairs and edges at fault."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.arrays import Floats
from .._support.errors import Infeasible
from .problem import Problem

_MOST_NAMED = 5
# An edge with a smaller share than this of the largest price is noise, not a bottleneck.
_LEAST_PRICE_SHARE = 1e-3


def listing(indices: Any, name: Callable[[int], str]) -> str:
    names = ", ".join(name(int(index)) for index in indices[:_MOST_NAMED])
    more = len(indices) - _MOST_NAMED
    return f"{names} and {more:,} more" if more > 0 else names


def no_path(problem: Problem, stranded: Any) -> str:
    limited = problem.max_hops is not None or problem._candidates is not None
    rule = " within the hop limits and candidate paths" if limited else ""
    return f"there is no path{rule} for {listing(stranded, problem._pair_name)}"


def infeasible(problem: Problem, fraction: float, edge_price: Floats) -> Infeasible:
    """The error for prices which prove that the demand does not fit."""
    priced = np.flatnonzero(edge_price > _LEAST_PRICE_SHARE * edge_price.max(initial=0.0))
    priced = priced[np.argsort(-(edge_price[priced] * problem.capacity[priced]), kind="stable")]
    return Infeasible(
        f"the demand does not fit: {fraction:.6g} of it does. "
        f"The bottleneck is {listing(priced, problem._edge_name)}",
        fraction,
        edge_price,
    )
