"""Columns that describe the links and change no answer, such as a latency or a duct."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import Floats
from . import amounts
from .columns import Column
from .fields import Fields
from .network import Network
from .nodes import tidy
from .source import FormatError

# A cell such as "12 ms" is a number. One such as "12A" is a name.
_MEASURED = re.compile(r"[\d.,]+\s*(ms|[uµμ]s|min|km|mi)|[\d.,]+ [smh]")


def read(network: Network) -> dict[str, NDArray[Any]]:
    """The columns that the format always keeps, and those that the user asked for."""
    fields = network.fields
    choices, texts = fields.source.choices, [title.text for title in fields.titles]
    found: dict[str, NDArray[Any]] = {}
    for name in network.described:
        column = fields.column(_take(fields, name, texts.index(name)))
        found[name] = column.cells.numbers(column.index, False)
        found[name][column.empty()] = 0.0
    for name in choices.keep:
        if name not in found:
            found[name] = _numbers_or_text(_column(fields, name, "keep= (--keep)"))
    for name in choices.numbers:
        found[name] = numbers(_column(fields, name, "it"))
    return found


def limits(fields: Fields) -> dict[str, tuple[Floats, float]]:
    """For each named limit: what a unit of flow on each link uses of it, and how much there is."""
    return {
        name: (numbers(_column(fields, title, "limits= (--limit)"), empty=0.0), most)
        for name, (title, most) in fields.source.choices.limits.items()
    }


def numbers(column: Column, empty: float = np.nan) -> Floats:
    """Finite numbers. If the cells have units, they are brought to the commonest."""
    found = amounts.Amounts(column.numbers())
    blank = column.empty()
    if np.isnan(found.values[~blank]).any():
        amounts.with_units(found, column, None, "cost")
    found.values[blank] = empty
    column.refuse(~np.isfinite(found.values), "give a finite number")
    return found.values


def _column(fields: Fields, name: str, option: str) -> Column:
    return fields.column(_take(fields, name, fields.titled(name, f"column for {name}", option)))


def _take(fields: Fields, name: str, position: int) -> int:
    if position not in fields.roles.values():
        fields.take(f"kept as {name}", position)
    return position


def _numbers_or_text(column: Column) -> NDArray[Any]:
    try:
        found = amounts.Amounts(column.numbers())
        others = column.take(np.isnan(found.values) & ~column.empty())
        if not len(others):
            return found.values
        if others.matching(_MEASURED.fullmatch).all():
            amounts.with_units(found, column, None, "cost")
            return found.values
    except FormatError:  # A name may look like an ambiguous number.
        pass
    texts, codes = column.distinct()
    return np.array([tidy(text) for text in texts], dtype=object)[codes]
