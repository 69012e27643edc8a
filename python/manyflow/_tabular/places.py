"""Tables of places: what each supplies and needs of each product, and how much it can handle.

A long table has a row for each place and product. A wide one has a column for each product, or one
for each place.
"""

from __future__ import annotations

import dataclasses
from functools import cache

import numpy as np

from .._support.arrays import Bools, Floats, Ints
from .._support.positions import placed
from . import amounts, layout, left_out, place_layout, place_titles, products, titles
from .amounts import Amounts
from .choices import option
from .columns import Column
from .fields import Fields
from .layout import Table
from .network import Network, PlaceTable, Stock
from .nodes import NodeIndex, find_nodes
from .place_titles import NEED, SUPPLY
from .rows import Rows

_SAMPLE = 50


def read(rows: Rows, network: Network, *, only_limits: bool = False) -> PlaceTable | None:
    """None if the rows are no such table."""
    found = place_layout.find(rows, network)
    if found is None or (found.along_top and only_limits):
        return None
    table = Table.below(rows, found.header).between(found.label, found.label)
    fields = table.fields()
    fields.column = cache(table.column)
    fields.state_units(table.units or [])
    if found.along_top:
        return _places_along_top(rows[found.header : found.header + 1], table, fields, network)
    fields.roles["place"] = found.label
    coordinates = _take_coordinates(fields)
    limit, is_bare = _limit_column(fields)
    stocks = [] if only_limits else _stocks(table, fields, limit if is_bare else None)
    stated = None if limit is None else _limits_of_rows(fields, limit, stocks)
    # A row that says nothing, or nothing but where its place is, may be for one with no lanes.
    matters = (
        np.zeros(len(table.rows), dtype=bool) if stated is None else np.isfinite(stated.values)
    )
    for stock in stocks:
        matters[stock.node[stock.amounts.values != 0]] = True
    nodes = _nodes(fields.column(found.label), matters, network)
    for stock in stocks:
        stock.node = nodes[stock.node].clip(min=0)
    result, known = PlaceTable(fields, stocks), nodes >= 0
    if limit is not None and stated is not None:
        result.limit = _by_node(stated, fields.column(limit), nodes, len(network.nodes))
    if coordinates is not None:
        both = np.full((2, len(network.nodes)), np.nan)
        both[:, nodes[known]] = coordinates[:, known]
        result.positions = placed(both[0], both[1], network.tail, network.head)
    if not only_limits:
        product = fields.roles.get("product")
        codes = 0 * nodes if product is None else fields.column(product).distinct()[1]
        left_out.warn(fields, left_out.PLACES, nodes, codes)
    return result


def node_capacities(fields: Fields, position: int) -> Amounts:
    """With NaN where a cell is empty."""
    found, column = amounts.read(fields, "node_capacity", position)
    absent = amounts.missing(column, found.values)
    column.refuse(np.isnan(found.values) & ~absent, "give a number, or nothing for no limit")
    column.refuse(found.values < 0, "it cannot be negative")
    return found


def _nodes(column: Column, matters: Bools, network: Network) -> Ints:
    """Each row's node, or -1 for an unknown one in a row that does not matter."""
    each = (NodeIndex(names).look_up(column) for names in network.node_namings)
    nodes = max(
        each, key=lambda found: (bool((found[matters] >= 0).all()), int((found >= 0).sum()))
    )
    if (nodes[matters] < 0).any():
        find_nodes([column.take(matters)], *network.node_namings)
    return nodes


def _limits_of_rows(fields: Fields, position: int, stocks: list[Stock]) -> Amounts | None:
    """The rows in which the same column is a supply do not count."""
    is_supply = fields.roles.get("supply") == position
    found = node_capacities(fields, position)
    if is_supply:
        found.values[stocks[0].signs == SUPPLY] = np.nan
        if np.isnan(found.values).all():
            del fields.roles["node_capacity"]
            return None
    return found


def _by_node(limits: Amounts, column: Column, nodes: Ints, count: int) -> Amounts:
    stated, each = ~np.isnan(limits.values) & (nodes >= 0), np.full(count, np.nan)
    each[nodes[stated][::-1]] = limits.values[stated][::-1]
    column.refuse(
        stated & (each[nodes] != limits.values),
        "an earlier row gives this place another, but one limit is shared by all products",
    )
    return dataclasses.replace(limits, values=each)


def _take_coordinates(fields: Fields) -> Floats | None:
    names = [title.name for title in fields.titles]
    x, y = titles.find(names, titles.X), titles.find(names, titles.Y)
    if x is None or y is None:
        return None
    # Products are often called X, Y and Z.
    is_all = len([*fields.unused()]) == 2 and place_titles.is_of_amounts(fields.source.title)
    if (names[x], names[y]) == ("x", "y") and (is_all or "z" in names):
        return None
    fields.roles |= {"x": x, "y": y}
    return np.array([fields.column(at).coordinates() for at in (x, y)])


def _limit_column(fields: Fields) -> tuple[int | None, bool]:
    """Its position, and whether its title says no more than "capacity"."""
    named, supply = fields.given("node_capacity"), fields.given("supply")
    if named is not None or fields.source.choices.node_capacity is not None:
        if named is not None:
            fields.take("node_capacity", named)
        return named, False
    found = [(-place_titles.limit(title), at) for at, title in fields.unused() if at != supply]
    found = sorted((rank, at) for rank, at in found if rank and not _is_text(fields.column(at)))
    if not found:
        return None, False
    rank, best = found[0]
    if rivals := [at for other, at in found[1:] if other == rank]:
        fields.source.warn(
            f"{fields.quoted(best)} was read as the handling limit, but {fields.quoted(*rivals)} "
            f"could be that too; pass {option('node_capacity')} to settle it"
        )
    if rank == -2:
        fields.take("node_capacity", best)
    return best, rank == -1


def _is_text(column: Column) -> bool:
    cells = column.take(~column.empty()).top(_SAMPLE)
    return bool(cells) and not any(map(amounts.is_amount, cells))


def _stocks(table: Table, fields: Fields, capacity: int | None) -> list[Stock]:
    """Their nodes are rows of the table. A plant's bare `capacity` is what it can supply."""
    side = _sides_of_rows(fields, len(table.rows))
    product = products.find(fields)
    if product is not None:
        fields.take("product", product)
    titled = _titled_amounts(fields)
    is_wide = product is None and _name_products(titled)
    if is_wide or (product is None and not titled):
        columns = titled or {
            at: (0, products.without_unit(title))
            for at, title in fields.unused()
            if place_titles.may_be_product(title) and _has_amount(fields.column(at))
        }
        if columns:
            return [_wide(table, fields, columns, side)]
    chosen = _one_for_each_side(fields, titled)
    if not chosen and product is not None and capacity is None:
        chosen = _by_position(fields)
    is_supply = capacity is not None and (side == SUPPLY).any() and not {SUPPLY, 0} & {*chosen}
    if capacity is not None and is_supply:
        chosen = {SUPPLY: capacity} | chosen
    if chosen and product is None:
        _warn_of_unread_products(fields, [*chosen.values()])
    labels, codes = list[str](), np.full(len(side), products.EVERY)
    if product is not None:
        labels, codes = products.read(fields.column(product))
    stocks = []
    for own, position in chosen.items():
        role = {SUPPLY: "supply", NEED: "demand", 0: "amount"}[own]
        found, column = amounts.read(fields, role, position)
        if position == capacity:
            found.values[side != SUPPLY] = 0.0
        # In a table with one amount, an empty cell is more likely a slip than a zero.
        is_alone = len(chosen) == 1 and "node_capacity" not in fields.roles and capacity is None
        slip = column.empty() & is_alone & ((side != 0) | ("kind" not in fields.roles))
        found.values[amounts.missing(column, found.values) & ~slip] = 0.0
        column.refuse(np.isnan(found.values), "give a number")
        if product is not None:
            unnamed = (codes == products.EVERY) & (found.values != 0)
            fields.column(product).refuse(unnamed, "name one product")
        titled_side = side * (side == SUPPLY) if position == capacity else np.full(len(side), own)
        signs = _signs(found.values, titled_side, side)
        stocks.append(Stock(np.arange(len(side)), labels, codes, found, signs, column))
    return stocks


def _has_amount(column: Column) -> bool:
    return not column.empty().all() and not _is_text(column)


def _sides_of_rows(fields: Fields, count: int) -> Ints:
    """By a column that says so, or else by the places' title, or the table's own name."""
    for at, title in fields.unused():
        if place_titles.is_kind(title):
            texts, codes = fields.column(at).distinct()
            sides = np.array([place_titles.side_of(text) for text in texts])
            if sides.any():
                fields.take("kind", at)
                return sides[codes]
    own = fields.titles[fields.roles["place"]].text
    return np.full(count, place_titles.side_of(own) or place_titles.side_of(fields.source.title))


def _titled_amounts(fields: Fields) -> dict[int, tuple[int, str]]:
    """The columns whose titles say that they are amounts: their side, and any product."""
    named = {SUPPLY: fields.given("supply"), NEED: fields.given("demand")}
    found = {at: (side, "") for side, at in named.items() if at is not None}
    for at, title in fields.unused():
        said = place_titles.amount(title)
        is_settled = said and (named[said[0]] is not None if said[0] else len(found) > 0)
        if said and at not in found and not is_settled and not _is_text(fields.column(at)):
            found[at] = said
    return found


def _name_products(titled: dict[int, tuple[int, str]]) -> bool:
    """Whether titles such as "barley supply" name products, which "current stock" does not."""
    named = [(side, name) for side, name in titled.values() if name]
    is_twice = len({side for side, _ in named}) < len(named) or len({n for _, n in named}) < len(
        named
    )
    if is_twice:
        for at in [at for at, (_, name) in titled.items() if not name]:
            del titled[at]  # It is their total.
    return is_twice


def _one_for_each_side(fields: Fields, titled: dict[int, tuple[int, str]]) -> dict[int, int]:
    chosen: dict[int, int] = {}
    for side in (SUPPLY, NEED, 0):
        found = sorted((bool(name), at) for at, (own, name) in titled.items() if own == side)
        if not found or (chosen and not side):
            continue
        chosen[side], role = found[0][1], "demand" if side == NEED else "supply"
        if len(found) > 1:
            fields.source.warn(
                f"{fields.quoted(chosen[side])} was read as the {role if side else 'amount'}, but "
                f"{fields.quoted(*(at for _, at in found[1:]))} could be that too; "
                f"pass {option(role)} to settle it"
            )
    return chosen


def _by_position(fields: Fields) -> dict[int, int]:
    rest = [
        at
        for at, title in fields.unused()
        if place_titles.may_be_product(title) and _has_amount(fields.column(at))
    ]
    advice = f"pass {option('supply')} or {option('demand')}"
    if len(rest) > 1 or not (rest or "node_capacity" in fields.roles):
        raise fields.error(f'call the column of amounts "supply" or "demand", or {advice}')
    if rest and fields.titles[rest[0]].as_unit is None:
        fields.source.warn(
            f"{fields.quoted(*rest)} was read as the amount, by position; {advice} to settle it"
        )
    return {0: rest[0]} if rest else {}


def _warn_of_unread_products(fields: Fields, taken: list[int]) -> None:
    """Where a place has several rows, a column of names may tell their products."""
    places = fields.column(fields.roles["place"])
    if len(places.distinct()[0]) == len(places):
        return
    rest = [at for at, title in fields.unused() if at not in taken and _is_text(fields.column(at))]
    rest = [at for at in rest if 1 < len(fields.column(at).distinct()[0]) < len(places)]
    rest = [at for at in rest if not left_out.is_known(fields.titles[at], left_out.PLACES)]
    if rest:
        fields.source.warn(
            f"all rows were read as one product, though {fields.quoted(*rest)} may name several; "
            f"pass {option('product')} if so"
        )


def _signs(values: Floats, titled: Ints, of_rows: Ints) -> Ints:
    """What turns each amount into a supply: by its title, by the signs, or by its row."""
    if (values < 0).any():
        of_rows = np.full(len(values), SUPPLY)
    return np.where(titled != 0, titled, of_rows)


def _wide(table: Table, fields: Fields, columns: dict[int, tuple[int, str]], side: Ints) -> Stock:
    if sum(map(bool, table.titles)) > sum(bool(title.text) for title in fields.titles):
        raise fields.error("it has too many columns; give a row for each place and product")
    for at, (own, name) in columns.items():
        fields.take(f"{['amount', 'supply', 'demand'][own]} of {name}", at)
    row, which, found, column = _grid(table, fields, [*columns])
    if side.any() or (found.values < 0).any():
        _warn_of_unread_columns(fields)
    titled = np.array([own for own, _ in columns.values()])[which]
    labels = [name for _, name in columns.values()]
    return Stock(row, labels, which, found, _signs(found.values, titled, side[row]), column)


def _warn_of_unread_columns(fields: Fields) -> None:
    """A product may have a name such as "storage boxes"."""
    rest = [
        at
        for at, title in fields.unused()
        if len(title.words) > 1 + title.is_identifier
        and place_titles.is_other(title)
        and not left_out.is_known(title, left_out.PLACES)
        and _has_amount(fields.column(at))
    ]
    if rest:
        fields.source.warn(
            f"{fields.quoted(*rest)} was not read as a product; if it is one, give the table a "
            "row for each place and product"
        )


def _places_along_top(header: Rows, table: Table, fields: Fields, network: Network) -> PlaceTable:
    fields.roles["product"] = 0
    kept = [at for at, text in enumerate(table.titles) if at and text and not layout.is_total(text)]
    first = np.zeros(len(kept), dtype=np.int64)
    places = header.pick(first, header.first[0] + np.array(kept), "a place")
    (nodes,) = find_nodes([places], *network.node_namings)
    row, which, found, column = _grid(table, fields, kept, has_units=False)
    labels, codes = products.read(fields.column(0))
    fields.column(0).refuse(codes == products.EVERY, "name one product")
    fields.titles = fields.titles[:1]
    side = np.full(len(row), place_titles.side_of(fields.source.title))
    signs = _signs(found.values, 0 * side, side)
    return PlaceTable(fields, [Stock(nodes[which], labels, codes[row], found, signs, column)])


def _grid(
    table: Table, fields: Fields, positions: list[int], *, has_units: bool = True
) -> tuple[Ints, Ints, Amounts, Column]:
    """Every cell of these columns: its row, which of them it is in, and its amount."""
    rows, at = table.rows, np.array(positions)
    row, position = rows.flatten()
    inside = np.isin(position, at)
    row, position = row[inside], position[inside]
    which = np.argsort(at)[np.searchsorted(np.sort(at), position)]
    column = rows.pick(row, rows.first[row] + position, "an amount")
    found = Amounts(column.numbers(), origin=f"the amounts in {fields.source.name}")
    blank = amounts.missing(column, found.values)
    stated = [_unit(table, fields, at) if has_units else "" for at in positions]
    if any(stated) or np.isnan(found.values[~blank]).any():
        beside = Column.of(fields.source, "unit", stated, []).take(which)
        amounts.with_units(found, column, beside, "demand")
        found.in_title = any(stated)
    found.values[blank] = 0.0
    column.refuse(np.isnan(found.values), "give a number")
    return row, which, found, column


def _unit(table: Table, fields: Fields, position: int) -> str:
    title = fields.titles[position]
    is_own = products.without_unit(title) != title.text or any((table.units or [])[position:][:1])
    return title.unit.text if title.unit and is_own else ""
