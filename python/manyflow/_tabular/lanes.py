"""Links that carry products: a row for each lane, or for each lane and product.

A row that names no product is for all of them. A product may use a lane if it has a row there, its
own or one for all, and if it has a cost there, where any costs are given.
"""

from __future__ import annotations

import dataclasses
from functools import cache

import numpy as np

from .._support.arrays import Bools, Floats, Ints
from .._support.limits import MAX_FIELDS
from . import amounts, lane_titles, link_amounts, products, roles
from .amounts import Amounts
from .choices import option
from .columns import Column
from .fields import Fields
from .lane_titles import Whose
from .network import ByProduct, Network, Rates, Supplies
from .products import EVERY
from .source import listed, quoted

_UNRELATED = {"km", "mi", "miles", "distance", "length", "time", "days", "hours", "latency", "year"}


@dataclasses.dataclass
class Lanes:
    #: With one link for each lane.
    network: Network
    capacity: Amounts
    cost: Amounts
    own: ByProduct
    #: The least that all products together must carry.
    minimum: Floats


@dataclasses.dataclass
class _Entries:
    """A column's amounts, with NaN for none, and the lane and the product of each."""

    role: str
    amounts: Amounts
    column: Column
    lane: Ints
    product: Ints
    #: Whether an amount for `EVERY` product holds for each one, rather than for their sum.
    for_each: bool = False


def read(network: Network, supplies: Supplies, rates: list[Rates]) -> Lanes:
    """Adds to the `supplies` any product that only the lanes name."""
    fields = network.fields
    index = products.Index(dict.fromkeys(supplies.kinds or supplies.products))
    product = _products(fields, index, len(network.tail))
    # A bound on a product that has become several must be a bound on an edge of its own.
    is_split = len(index.labels) < len(supplies.products) and (product != EVERY).any()
    lane = np.arange(len(product)) if is_split else _lanes(network, product)
    first = np.unique(lane, return_index=True)[1]
    listings = [(lane, product)]
    entries = _entries(fields, lane, product, index, is_split=is_split)
    for table in rates:
        listings.append(
            (_find_lanes(table, network, first), _products(table.fields, index, len(table.tail)))
        )
        entries += _entries(table.fields, *listings[-1], index, is_main=False)
    fields.source.check_limit(len(index.labels) * len(first), MAX_FIELDS, "products times lanes")
    known = len(supplies.products)
    kind = _kinds(supplies, index)
    shape = len(index.labels), len(first)
    unit = amounts.in_one_unit([e.amounts for e in entries if e.role != "cost"])
    money = amounts.in_one_unit([e.amounts for e in entries if e.role == "cost"])
    shared, own = {}, {}
    for role in ("capacity", "minimum", "cost"):
        shared[role], own[role] = _spread([e for e in entries if e.role == role], shape)
    view = _by_lane(network, lane, first)
    is_open = _open(view, listings, entries, shared["cost"], own["cost"])
    _warn_of_unmatched(fields, supplies, known, is_open[kind])
    cost = np.nan_to_num(np.where(np.isnan(own["cost"]), shared["cost"], own["cost"]))
    most = np.where(is_open, np.where(np.isnan(own["capacity"]), np.inf, own["capacity"]), 0.0)
    least = np.nan_to_num(own["minimum"])
    by_product = ByProduct(
        cost[kind] if (cost != cost[0]).any() else None,
        most[kind] if np.isfinite(most).any() else None,
        least[kind] if least.any() else None,
    )
    capacity = _with_default(fields, shared["capacity"], entries)
    _check_minimums(entries, capacity, most)
    return Lanes(
        view,
        dataclasses.replace(unit, values=capacity),
        dataclasses.replace(money, values=cost[0]),
        by_product,
        np.nan_to_num(shared["minimum"]),
    )


def _products(fields: Fields, index: products.Index, count: int) -> Ints:
    position = products.find(fields)
    if position is None:
        return np.full(count, EVERY)
    fields.take("product", position)
    labels, codes = products.read(fields.column(position))
    if index.labels == [products.UNNAMED] and len(labels) == 1:
        return np.where(codes == EVERY, EVERY, 0)
    if index.labels == [products.UNNAMED] and labels:
        raise fields.source.error(
            f"{fields.quoted(position)} names {len(labels):,} products, but the supplies name "
            f"none; add a column of products to them, or pass {option('product')}"
        )
    return np.append(index.add(labels), EVERY)[codes]


def _kinds(supplies: Supplies, index: products.Index) -> Ints:
    """The row of each of the problem's products among the lanes' products."""
    known = len(dict.fromkeys(supplies.kinds or supplies.products))
    kind = index.add(supplies.kinds) if supplies.kinds else np.arange(known)
    supplies.add(index.labels[known:])
    return np.append(kind, np.arange(known, len(index.labels)))


def _key(*columns: Ints) -> Ints:
    """Numbers the different rows of these columns as they first appear."""
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        _, first, key = np.unique(
            key * (column.max(initial=0) + 2) + column + 1, return_index=True, return_inverse=True
        )
    return np.argsort(np.argsort(first))[key]


def _lanes(network: Network, product: Ints) -> Ints:
    """Each row's lane. Between the same ends, a mode or a name tells lanes apart."""
    fields, count = network.fields, len(product)
    if (product == EVERY).all():
        return np.arange(count)
    lane = _key(network.tail, network.head)
    if (mode := lane_titles.kind_of_lane(fields)) is not None:
        fields.take("mode", mode)
        lane = _key(lane, fields.column(mode).distinct()[1])
    for position in roles.choose_names(fields, usual=True)[:1]:
        names, codes = fields.column(position).distinct()
        # A name that each row has to itself may be only the row's number.
        if len(names) < count or _key(lane, product).max() + 1 < count:
            lane = _key(lane, codes)
    is_plain = np.bincount(lane, product != EVERY)[lane] == 0
    lane = _key(lane, np.where(is_plain, np.arange(count), 0))
    fields.column(fields.roles["product"]).refuse_repeats(
        _key(lane, product),
        'this lane has a row for that already; tell parallel lanes apart in a column "lane"',
    )
    return lane


def _find_lanes(table: Rates, network: Network, first: Ints) -> Ints:
    """The lane of each row of a second table: by its ends, and by a mode or a name in both."""
    own, main, count = table.fields, network.fields, len(first)
    keys = [np.append(network.tail[first], table.tail), np.append(network.head[first], table.head)]
    names = {title.text.casefold(): at for at, title in enumerate(main.titles)}
    named = [own.roles["lane"]] if "lane" in own.roles else roles.choose_names(own, usual=True)
    for at in (lane_titles.kind_of_lane(own), *named[:1]):
        is_parallel = len(np.unique(_key(*keys)[:count])) < count
        if at is not None and (other := names.get(own.titles[at].text.casefold())) is not None:
            if is_parallel:
                texts = main.column(other).take(first).texts() + own.column(at).texts()
                keys.append(np.unique(texts, return_inverse=True)[1])
            own.take("lane", at)
    key, ends = _key(*keys), own.column(own.roles.get("head", own.roles.get("lane", 0)))
    lanes = np.bincount(key[:count], minlength=key.max() + 1)[key[count:]]
    ends.refuse(lanes == 0, f"{main.source.name} has no such lane")
    ends.refuse(lanes > 1, 'several lanes have these ends; name them in a column "lane" of both')
    found = np.zeros(key.max() + 1, dtype=np.int64)
    found[key[:count]] = np.arange(count)
    return found[key[count:]]


def _entries(
    fields: Fields,
    lane: Ints,
    product: Ints,
    index: products.Index,
    *,
    is_main: bool = True,
    is_split: bool = False,
) -> list[_Entries]:
    """Every column of costs, capacities and minimums."""
    every, found = np.full(len(lane), EVERY), []

    def add(role: str, shown: str, position: int, whose: Ints, for_each: bool = False) -> _Entries:
        values, column = link_amounts.optional(fields, role, position, shown)
        found.append(_Entries(role, values, column, lane, whose, for_each))
        return found[-1]

    for role, name, position in lane_titles.wide(fields, index):
        add(role, f"{role} of {name}", position, np.full(len(lane), index.get(name)))
    for whose, position in lane_titles.minimums(fields).items():
        lane_titles.warn_if_minutes(fields, position)
        shown = "minimum" if "minimum" not in fields.roles else "second minimum"
        is_shared = whose == Whose.SHARED or is_split
        add("minimum", shown, position, every if is_shared else product, whose == Whose.OWN)
    shared, own, either = _capacity_columns(fields, (product != EVERY).any(), is_main)
    if (
        is_split
        and (shared is not None or (product == EVERY).any())
        and (own, either) != (None,) * 2
    ):
        raise fields.source.error(
            "its lanes have capacities for each product and for all, which needs supplies and "
            "needs by place, or demands that leave one source for each product"
        )
    if own is not None:
        add("capacity", "product_capacity", own, every if is_split else product, not is_split)
    if shared is not None:
        add("capacity", "capacity", shared, every)
    if either is not None:
        entries = add("capacity", "capacity", either, every if is_split else product)
        _settle_capacity(fields, entries)
    if "cost" not in fields.source.choices.columns and all(e.role != "cost" for e in found):
        lane_titles.guess_cost(fields)
    is_elsewhere = "cost" in fields.source.choices.columns and fields.given("cost") is None
    if not is_elsewhere and (cost := link_amounts.cost(fields, empty=np.nan)) is not None:
        found.append(_Entries("cost", cost, fields.column(fields.roles["cost"]), lane, product))
    return found


def _capacity_columns(
    fields: Fields, has_products: bool, is_main: bool
) -> tuple[int | None, int | None, int | None]:
    """The column that products share, each product's own, and one that may be either."""
    choices = fields.source.choices
    shared = fields.named("capacity") if is_main else None
    own = fields.given("product_capacity")
    titled = {
        w: at for w, at in lane_titles.bounds(fields, "capacity").items() if at not in (shared, own)
    }
    own = titled.get(Whose.OWN) if own is None else own
    has_shared = shared is not None or (is_main and choices.capacity is not None)
    if not has_shared and has_products and Whose.SHARED in titled:
        shared, has_shared = titled[Whose.SHARED], True
    if own is not None:
        fields.take("product_capacity", own)
    if has_shared:
        return shared, titled.get(Whose.EITHER) if own is None and has_products else own, None
    best = roles.choose(fields, "capacity") if is_main else None
    plain = best.position if best else titled.get(Whose.EITHER, titled.get(Whose.SHARED))
    return (None, own, plain) if has_products and own is None else (plain, own, None)


def _settle_capacity(fields: Fields, entries: _Entries) -> None:
    """A lone capacity is each row's own, unless it is just the lane's, repeated in each row."""
    values, lane = entries.amounts.values, entries.lane
    if (entries.product == EVERY).any():
        return
    first = np.unique(lane, return_index=True)[1]
    is_repeated = (np.bincount(lane)[lane] > 1) & np.isfinite(values) & (values > 0)
    same = np.array_equal(values, values[first][np.unique(lane, return_inverse=True)[1]], True)
    if same and is_repeated.any():
        entries.product = np.full(len(lane), EVERY)
        fields.source.warn(
            f"{fields.quoted(fields.roles['capacity'])} is the same in all rows of a lane, so its "
            f"products were read to share it; pass {option('capacity')} to settle that, or "
            f"{option('product_capacity')} if each has all of it"
        )
    else:
        fields.roles["product_capacity"] = fields.roles.pop("capacity")


def _spread(found: list[_Entries], shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """The amounts for each lane, and for each product and lane, with NaN for none."""
    table = np.full((shape[0] + 1, shape[1]), np.nan)  # Its last row is that of `EVERY`.
    for_each = np.full(shape[1], np.nan)
    for entries in found:
        values, product, lane = entries.amounts.values, entries.product, entries.lane
        stated = ~np.isnan(values)
        if entries.for_each:
            general = stated & (product == EVERY)
            for_each[lane[general]] = values[general]
            stated &= ~general
        before = table[product, lane]
        table[product[stated][::-1], lane[stated][::-1]] = values[stated][::-1]
        differs = (table[product, lane] != values) | (np.nan_to_num(before - values) != 0)
        advice = "another row or column gives this lane a different one"
        if entries.role == "capacity" and (product == EVERY).all():
            advice += f"; pass {option('product_capacity')} if it is each product's own"
        entries.column.refuse(stated & differs, advice)
    return table[-1], np.where(np.isnan(table[:-1]), for_each, table[:-1])


def _by_lane(network: Network, lane: Ints, first: Ints) -> Network:
    """The network with one row for each lane: the first that has anything in each column."""
    fields = network.fields
    if len(first) == len(lane):
        return network
    limited = {
        at for title, _ in fields.source.choices.limits.values() for at in fields.matches(title)
    }

    def column(position: int) -> Column:
        whole = fields.column(position)
        filled, row = np.flatnonzero(~whole.empty())[::-1], first.copy()
        row[lane[filled]] = filled
        if position in limited:
            values = whole.numbers()
            whole.refuse(
                np.nan_to_num(values - values[row][lane]) != 0,
                "a limit counts all products on a lane alike, but an earlier row differs",
            )
        return whole.take(row)

    view = dataclasses.replace(fields, column=cache(column), sample=None)
    names = network.edge_names and [network.edge_names[row] for row in first.tolist()]
    return dataclasses.replace(
        network,
        tail=network.tail[first],
        head=network.head[first],
        fields=view,
        keys=None,
        edge_names=names,
        limits={name: (use[first], most) for name, (use, most) in network.limits.items()},
    )


def _open(
    network: Network,
    listings: list[tuple[Ints, Ints]],
    entries: list[_Entries],
    general: Floats,
    cost: Floats,
) -> Bools:
    """Which products may use each lane."""
    has_row = np.zeros((len(cost) + 1, len(general)), dtype=bool)
    for lane, product in listings:
        has_row[product, lane] = True
    is_open: Bools = has_row[:-1] | has_row[-1]
    has_cost = ~np.isnan(cost) | ~np.isnan(general)
    if not has_cost.any() or network.free_by_default:
        return is_open
    unpriced = np.asarray(~has_cost.any(axis=0))
    for found in (found for found in entries if found.role == "cost"):
        own = has_row[found.product, found.lane] & (found.product != EVERY)
        lacking = own & ~has_cost[found.product, found.lane]
        found.column.refuse(lacking | unpriced[found.lane], "give a finite number")
    if unpriced.any():
        ends = (network.nodes[end[np.argmax(unpriced)]] for end in (network.tail, network.head))
        network.fields.source.warn(
            "the lane from {} to {} has no cost for any product, so nothing may use it".format(
                *(quoted(str(end)) for end in ends)
            )
        )
    return is_open & has_cost


def _warn_of_unmatched(fields: Fields, supplies: Supplies, known: int, is_open: Bools) -> None:
    """Of a needed product that no lane has, and of one that only the lanes have."""
    stranded = (supplies.amounts < 0).any(axis=1) & ~is_open.any(axis=1) & bool(is_open.size)
    needed = [str(supplies.products[at]) for at in np.flatnonzero(stranded).tolist()]
    idle = [*map(str, supplies.products[known:])]
    faults = [f"no lane has a row for {listed(needed)}, which is needed"] * bool(needed)
    faults += [f"no place supplies or needs {listed(idle)}, which has lanes"] * bool(idle)
    if faults:
        fields.source.warn(f"{', and '.join(faults)}; check the spelling")


def _with_default(fields: Fields, capacity: Floats, entries: list[_Entries]) -> Floats:
    """A lane with no capacity has no limit."""
    choices = fields.source.choices
    if choices.capacity is not None:
        return np.full(len(capacity), choices.capacity)
    if choices.default_capacity is None and not any(e.role == "capacity" for e in entries):
        asked = fields.asked_for()
        others = [
            at
            for at, title in fields.unused()
            if not (title.is_identifier or title.all_words & _UNRELATED or at in asked)
            and (title.unit is None or title.unit.is_amount)
            and amounts.has_amounts(fields.column(at))
        ]
        if others:
            fields.source.warn(
                f"the lanes were read as unlimited, but {fields.quoted(*others)} may hold their "
                f"capacities; pass {option('capacity')} with a column, or with inf"
            )
    default = np.inf if choices.default_capacity is None else choices.default_capacity
    return np.where(np.isnan(capacity), default, capacity)


def _check_minimums(entries: list[_Entries], shared: Floats, own: Floats) -> None:
    for found in (found for found in entries if found.role == "minimum"):
        values, most = found.amounts.values, shared[found.lane]
        found.column.refuse(np.isinf(values), "give a finite number")
        found.column.refuse(values > most, "that minimum is over the lane's capacity")
        over = (found.product != EVERY) & (values > own[found.product, found.lane])
        found.column.refuse(over, "that minimum is over the product's capacity on this lane")
