"""Messages that name the pairs and edges at fault."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._support.arrays import Floats
from .._support.errors import Infeasible
from .answer import prices_by_kind
from .problem import Problem
from .rows import row_name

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
    if problem.max_length is not None:
        rule = f"{rule} and max_length" if rule else " within max_length"
    if problem._closed() is not problem:
        rule += " that keeps to the node capacities and limits of zero"
    return f"there is no path{rule} for {listing(stranded, problem._pair_name)}"


def infeasible(problem: Problem, fraction: float, price: Floats) -> Infeasible:
    """The error for prices, on `Problem._row_limit`, which prove that the demand does not fit."""
    message = (
        f"the demand does not fit: {fraction:.6g} of it does. "
        f"The bottleneck is {priced_rows(problem, price)}"
    )
    return Infeasible(message, fraction, **prices_by_kind(problem, price))


def priced_rows(problem: Problem, price: Floats) -> str:
    """The edges, nodes and limits that have a price, with those that count most first."""
    priced = np.flatnonzero(price > 0)
    worth, plain = price[priced] * problem._row_limit[priced], priced < len(problem.tail)
    # The prices of edges compare with each other. Other rows have units of their own.
    dear = price[priced] > _LEAST_PRICE_SHARE * price[priced[plain]].max(initial=0.0)
    matters = (worth >= _LEAST_PRICE_SHARE * worth.max(initial=0.0)) | (worth == 0)
    named = np.where(plain, dear & (matters | plain.all()), matters)
    order = np.argsort(-worth[named], kind="stable")
    return listing(priced[named][order], lambda row: row_name(problem, row))
