"""Products in a graph's attributes. A node's `demand`, or an edge's cost, capacity or minimum, is
one number, or a mapping from products to numbers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .._support.arrays import Floats
from .._support.errors import warn
from .._support.limits import MAX_FIELDS
from . import products
from .network import ByProduct, Supplies

#: Makes the error for a fault in one node or edge.
Blame = Callable[[int, str], ValueError]


def supplies(demands: Sequence[Any], blame: Blame, labels: Sequence[Hashable] = ()) -> Supplies:
    """As in networkx, a negative demand is a supply. None is no demand."""
    named = [key for demand in demands if isinstance(demand, Mapping) for key in demand]
    known = {str(label) for label in labels}
    labels = [*labels, *dict.fromkeys(key for key in named if str(key) not in known)]
    labels = labels or [products.UNNAMED]
    if len(labels) > 1:
        for node, demand in enumerate(demands):
            if not isinstance(demand, Mapping) and demand is not None and demand != 0:
                raise blame(node, "demand is one number, but other nodes have several products")
    table = _table(demands, labels, "demand", blame)
    return Supplies(labels, 0.0 - np.where(np.isnan(table), 0, table))


def by_product(
    labels: Sequence[Hashable], values: Mapping[str, Sequence[Any]], blame: Blame
) -> ByProduct:
    """From each edge's "cost", "capacity" and "minimum", as far as those are given.

    An edge whose costs are by product is closed to a product that has none.
    """
    found = {name: _table(each, labels, name, blame) for name, each in values.items()}
    cost, capacity, minimum = (found.get(name) for name in ("cost", "capacity", "minimum"))
    if capacity is not None:
        capacity[np.isnan(capacity)] = np.inf
    if cost is not None:
        closed = np.isnan(cost) & [isinstance(value, Mapping) for value in values["cost"]]
        cost[np.isnan(cost)] = 0.0
        if closed.any():
            capacity = np.where(closed, 0.0, np.inf if capacity is None else capacity)
    if minimum is not None:
        minimum[np.isnan(minimum)] = 0.0
    return ByProduct(cost, capacity, minimum)


def _table(values: Sequence[Any], labels: Sequence[Hashable], name: str, blame: Blame) -> Floats:
    """Products × values, with NaN for none."""
    if len(labels) * len(values) > MAX_FIELDS:
        raise blame(0, f"products times nodes or edges are more than the limit of {MAX_FIELDS:,}")
    # The keys of JSON are text, whatever the labels are.
    index: dict[Hashable, int] = {str(label): row for row, label in enumerate(labels)}
    index |= {label: row for row, label in enumerate(labels)}
    table, unknown = np.full((len(labels), len(values)), np.nan), dict[Hashable, int]()
    for at, value in enumerate(values):
        if not isinstance(value, Mapping):
            table[:, at] = np.nan if value is None else _number(value, name, at, blame)
            continue
        for key, amount in value.items():
            if key in index:
                table[index[key], at] = _number(amount, f"{name}[{key!r:.60}]", at, blame)
            else:
                unknown.setdefault(key, at)
    for key, at in list(unknown.items())[:1]:
        warn(str(blame(at, f"its {name} names {key!r:.60}, which no node supplies or needs")))
    return table


def _number(value: Any, name: str, at: int, blame: Blame) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = np.nan
    if np.isnan(number):
        advice = "give a number" + ", or one for each product in a dict" * ("[" not in name)
        raise blame(at, f"{name} is {value!r:.60}; {advice}")
    return number
