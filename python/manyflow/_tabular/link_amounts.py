"""The capacity and the cost of each row of links."""

from __future__ import annotations

import numpy as np

from .._support.errors import warn
from . import amounts, roles
from .amounts import Amounts
from .choices import option
from .columns import Column
from .fields import Fields
from .source import FormatError, listed


def capacity(fields: Fields, count: int, needed: bool) -> Amounts | None:
    """With NaN for each link that is to get the default."""
    choices = fields.source.choices
    if choices.capacity is not None:
        return Amounts(np.full(count, choices.capacity))
    best = roles.choose(fields, "capacity")
    if best is None:
        similar = [] if fields.fixed else [c.position for c in roles.candidates(fields, "capacity")]
        if choices.default_capacity is not None:
            if similar:
                fields.source.warn(
                    f"every link got the default capacity, but {fields.quoted(*similar)} may hold "
                    f"the capacities; pass {option('capacity')} to settle it"
                )
            return Amounts(np.full(count, np.nan))
        if not (needed and count):
            return None
        names = [title.text for _, title in fields.unused()]
        choice = f", or one of {listed(names)}" if names else ""
        raise fields.source.error(
            f"it has no capacities; pass {option('capacity')} with a number for every link{choice}"
        )
    found, column = amounts.read(fields, "capacity", best.position)
    absent = amounts.missing(column, found.values)
    if choices.default_capacity is None:
        if absent.any() and not needed and best.match != roles.Match.USUAL:
            del fields.roles["capacity"]
            return None
        options = f"{option('capacity')} or default_capacity= (--default-capacity)"
        column.refuse(absent, f"give a number, or pass {options}")
    column.refuse(np.isnan(found.values) & ~absent, f"give a number, or pass {option('capacity')}")
    column.refuse(found.values < 0, "it cannot be negative")
    return found


def optional(fields: Fields, role: str, position: int, shown: str) -> tuple[Amounts, Column]:
    """A column of costs or bounds under the role that is `shown`, with NaN for each empty cell."""
    found, column = amounts.read(fields, shown, position, is_cost=role == "cost")
    absent = amounts.missing(column, found.values)
    column.refuse(np.isnan(found.values) & ~absent, "give a number")
    if role == "cost":
        column.refuse(np.isinf(found.values), "give a finite number")
    else:
        column.refuse(found.values < 0, "it cannot be negative")
    return found, column


def cost(fields: Fields, empty: float | None = None) -> Amounts | None:
    """A cell may be `empty` only if that has a value."""
    best = roles.choose(fields, "cost")
    is_named = "cost" in fields.source.choices.columns
    if best is None or (fields.column(best.position).empty().all() and not is_named):
        return None
    try:
        found, column = amounts.read(fields, "cost", best.position)
        bad = ~np.isfinite(found.values)
        if empty is not None:
            bad &= ~column.empty()
            found.values[column.empty()] = empty
        column.refuse(bad, "give a finite number")
    except FormatError as error:
        if best.match == roles.Match.USUAL:
            raise
        fields.roles.pop("cost", None)
        warn(f"{error}, or pass {option('cost')}; the costs were left out")
        return None
    return found
