"""From all the tables beside the links, or from pairs, to one supply for each product and node."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence

import numpy as np

from .._support.arrays import Bools, Floats, Ints
from .._support.errors import warn
from .._support.limits import MAX_FIELDS
from . import amounts, products
from .amounts import Amounts
from .choices import option
from .network import Demands, Network, PlaceTable, Stock, Supplies
from .place_titles import NEED, SUPPLY
from .source import FormatError, Source


def joined(parts: Sequence[Demands], network: Network) -> Demands:
    """At most one of the parts may have pairs, or supplies that are complete."""
    whole = [part for part in parts if part.are_given]
    if len(whole) > 1:
        raise FormatError(
            f"{whole[1].origin}: it holds demands, as {whole[0].origin} does; give one"
        )
    tables = [table for part in parts for table in part.places]
    rates = [table for part in parts for table in part.rates]
    found = dataclasses.replace((whole or parts or [Demands.none()])[0], places=tables, rates=rates)
    for table in tables:
        if network.positions is None:
            network.positions = table.positions
    if not whole:
        if stocks := _with_sides(tables):
            found.supplies, found.measured = _gathered(stocks, network)
        elif tables and not any(table.limit or table.is_optional for table in tables):
            tables[0].fields.source.warn(
                'it was read as coordinates, and there are no demands; call it "supply" or '
                '"demand" if its columns are products'
            )
        return found
    for table in tables:
        if any(stock.signs.any() for stock in table.stocks):
            raise table.fields.source.error(
                f"it has supplies or needs by place, but {whole[0].origin or 'the network'} has "
                "demands between pairs of nodes; give one or the other"
            )
        _leave_out(table)
    return found


def from_pairs(demands: Demands, nodes: Sequence[Hashable], source: Source) -> Demands:
    """The same demands as products. Those of one kind that share a source are one product, and so
    are all of a kind that have one target."""
    kinds, kind = [products.UNNAMED], np.zeros(len(demands.source), dtype=np.int64)
    is_named = demands.fields is not None and "product" in demands.fields.roles
    if demands.fields is not None and is_named:
        column = demands.fields.column(demands.fields.roles["product"])
        texts, codes = products.read(column)
        column.refuse(codes == products.EVERY, "name one product")
        index = products.Index()
        kind = index.add(texts)[codes]
        kinds = [*map(str, index.labels)]
    targets = np.bincount(np.unique(kind * len(nodes) + demands.target) // len(nodes))
    origin = np.where(targets[kind] == 1, 0, demands.source)
    _, first, group = np.unique(kind * len(nodes) + origin, return_index=True, return_inverse=True)
    supply = _zeros(len(first), len(nodes), source)
    np.add.at(supply, (group, demands.source), demands.demand)
    np.add.at(supply, (group, demands.target), -demands.demand)
    is_split = np.bincount(kind[first]) > 1
    labels = [
        f"{kinds[own]} from {nodes[node]}" if is_split[own] else kinds[own]
        for own, node in zip(kind[first].tolist(), demands.source[first].tolist(), strict=True)
    ]
    supplies = Supplies(labels, supply, [kinds[own] for own in kind[first].tolist()])
    measured = dataclasses.replace(demands.measured or Amounts(supply), values=supply)
    none = Demands.none()
    return dataclasses.replace(demands, **none.as_pairs(), supplies=supplies, measured=measured)


def node_capacity(tables: Sequence[PlaceTable], network: Network, flow: Amounts) -> Amounts | None:
    """The tightest limit that any table gives each node, in the unit of the `flow`."""
    found = [table.limit for table in tables if table.limit is not None]
    if network.node_capacity is not None:
        found.append(network.node_capacity)
    if (everywhere := network.fields.source.choices.node_capacity) is not None:
        return Amounts(np.full(len(network.nodes), everywhere))
    if not found:
        return None
    amounts.in_one_unit([flow, *found])
    least = np.fmin.reduce([np.full(len(network.nodes), np.inf), *(each.values for each in found)])
    return Amounts(least, origin=found[0].origin) if np.isfinite(least).any() else None


def _with_sides(tables: list[PlaceTable]) -> list[Stock]:
    """Amounts of no stated side are the side that is lacking, or else are no amounts at all."""

    def unknown(stock: Stock) -> Bools:
        return np.asarray((stock.signs == 0) & (stock.amounts.values != 0))

    stocks = [stock for table in tables for stock in table.stocks]
    lacking = [side for side in (SUPPLY, NEED) if not any(stock.has(side) for stock in stocks)]
    doubtful = [table for table in tables if any(unknown(s).any() for s in table.stocks)]
    for table in doubtful:
        stock = next(stock for stock in table.stocks if unknown(stock).any())
        is_unsigned = not any(stock.signs.any() for stock in table.stocks)
        if is_unsigned and len(lacking) == len(doubtful) == 1:
            stock.signs[:] = lacking[0]
        elif is_unsigned and (not lacking or table.is_optional or table.limit is not None):
            _leave_out(table)
        else:
            stock.column.refuse(
                unknown(stock),
                "nothing says whether that is a supply or a need; write needs as negative numbers, "
                'or call the column, the sheet or the file "supply" or "demand"',
            )
    return [stock for table in tables for stock in table.stocks]


def _leave_out(table: PlaceTable) -> None:
    fields = table.fields
    unread = [role for role in fields.roles if role.startswith("amount")]
    if unread and table.limit is None and not (table.is_optional and table.positions is not None):
        fields.source.warn(
            f"{fields.quoted(*(fields.roles[role] for role in unread))} was left out; call the "
            f'table "supply" or "demand" if it is that, or pass {option("node_capacity")} if it '
            "is a handling limit"
        )
    for role in unread:
        del fields.roles[role]
    table.stocks = []


def _gathered(stocks: list[Stock], network: Network) -> tuple[Supplies, Amounts]:
    """Several rows for one place and product add up."""
    index = products.Index()
    codes: list[Ints] = [np.append(index.add(s.labels), 0)[s.product] for s in stocks]
    for stock in stocks if len(index.labels) > 1 else ():
        if not stock.labels and stock.amounts.values.any():
            raise stock.column.source.error(
                f"it has no column of products, but another table has {len(index.labels):,} of "
                "them; add one, or pass columns= (--column product=NAME)"
            )
    labels = index.as_numbers() if index.labels else [products.UNNAMED]
    unit = amounts.in_one_unit([stock.amounts for stock in stocks])
    supply = _zeros(len(labels), len(network.nodes), stocks[0].column.source)
    for stock, product in zip(stocks, codes, strict=True):
        values = np.where(stock.signs == 0, 0, stock.amounts.values) * stock.signs
        stock.column.refuse(values == -np.inf, "a need must be finite")
        np.add.at(supply, (product, stock.node), values)
    if not (supply < 0).any():
        warn(f"{stocks[0].column.source.name}: no place needs anything; a need is negative")
    return Supplies(labels, supply), dataclasses.replace(unit, values=supply)


def _zeros(count: int, nodes: int, source: Source) -> Floats:
    source.check_limit(count * nodes, MAX_FIELDS, "products times nodes")
    return np.zeros((count, nodes))
