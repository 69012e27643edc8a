"""The checks of a problem's products."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from .._support.arrays import Bools, Floats, frozen, numbers
from .._support.labels import as_list
from .._support.limits import MAX_PRODUCT_EDGES, check_count
from .topology import Topology


def supply_table(given: Any) -> Floats:
    """Products × nodes. A single row is a single product."""
    supply = numbers(given, "supply")
    if supply.ndim not in (1, 2):
        raise ValueError(f"supply has shape {supply.shape}; give products × nodes")
    return np.atleast_2d(supply)


def checked_products(network: Topology, given: Any) -> tuple[Hashable, ...]:
    products = tuple(as_list(given, "products"))
    size = max(len(network.tail), len(network.nodes))
    check_count(len(products) * size, MAX_PRODUCT_EDGES, "products × edges")
    if len(set(products)) < len(products):
        twice = next(product for product in products if products.count(product) > 1)
        raise ValueError(f"products lists {twice!r} twice")
    if len(network.source):
        raise ValueError("a problem has either products or pairs, and not both")
    return products


class Tables:
    """Checks arrays that have a row for each product."""

    def __init__(self, network: Topology, products: tuple[Hashable, ...]) -> None:
        self._network, self._products = network, products

    def supply(self, given: Any) -> Floats:
        supply, shape = supply_table(given), (len(self._products), len(self._network.nodes))
        if supply.shape != shape:
            raise ValueError(
                f"supply has shape {supply.shape}; give a row for each of the {shape[0]} products, "
                f"with a number for each of the {shape[1]} nodes"
            )
        self._refuse(np.isnan(supply), supply, "supply", "give a number", self._network._node_place)
        missing = (supply < 0).any(axis=1) & ~(supply > 0).any(axis=1)
        if missing.any():
            product = int(np.argmax(missing))
            place = self._network.nodes[int(np.argmax(supply[product] < 0))]
            raise ValueError(
                f"product {self._products[product]} is needed at {place}, but is never supplied; "
                "a supply is a positive number, and a need a negative one"
            )
        return frozen(supply + 0.0)

    def cost(self, given: Any) -> Floats:
        """One row for all stays one row."""
        cost = self._by_edge(given, "cost")
        self._refuse(~np.isfinite(cost), cost, "cost", "give a finite number")
        return frozen((cost if np.ndim(given) == 2 or not len(cost) else cost[0]) + 0.0)

    def capacity(self, given: Any, name: str = "product_capacity") -> Floats:
        capacity = self._by_edge(given, name)
        self._refuse(~(capacity >= 0), capacity, name, "give a number that is zero or more")
        return frozen(capacity + 0.0)

    def minimum(self, given: Any, own: Floats | None, shared: Floats) -> Floats:
        name = "product_minimum"
        least = self.capacity(given, name)
        self._refuse(np.isinf(least), least, name, "give a finite number")
        for most, whose in ((own, "its product_capacity"), (shared, "the edge's capacity")):
            if most is not None and (over := least > most).any():
                limit = np.broadcast_to(most, least.shape)[over][0]
                self._refuse(over, least, name, f"that minimum is over {whose} of {limit:g}")
        return least

    def _by_edge(self, given: Any, name: str) -> Floats:
        array, shape = numbers(given, name), (len(self._products), len(self._network.tail))
        if array.shape not in ((), shape[1:], (1, shape[1]), shape):
            raise ValueError(
                f"{name} has shape {array.shape}; give a number for each of the {shape[1]} edges, "
                f"or a row of them for each of the {shape[0]} products"
            )
        return np.broadcast_to(array, shape)

    def _refuse(
        self,
        bad: Bools,
        values: Floats,
        name: str,
        advice: str,
        place: Callable[[int], str] | None = None,
    ) -> None:
        if bad.any():
            row, column = map(int, np.argwhere(bad)[0])
            value, where = values[row, column], (place or self._network._edge_place)(column)
            shown = "NaN" if np.isnan(value) else f"{value:g}"
            raise ValueError(
                f"{name}[{row}][{column}], of product {self._products[row]} at {where}, is "
                f"{f'negative ({shown})' if value < 0 else shown}; {advice}"
            )
