"""Several tables that make one problem, as the sheets of a workbook do: which holds what."""

from __future__ import annotations

import dataclasses
import re

from .._support.errors import warn
from . import layout, matrix, place_layout, place_titles, places, roles, tables, titles
from .choices import DEMAND_ROLES, LINK_ROLES
from .network import Demands, Network, PlaceTable
from .place_titles import SUPPLY
from .rows import Rows
from .source import FormatError, Source, listed

Sheets = dict[str, Rows]

_LINK_SHEETS = re.compile(r"link|edge|arc|network|topolog|lane|route", re.IGNORECASE)
_DEMAND_SHEETS = re.compile(r"demand|traffic|trip|commodit|matrix|\bo[-/ ]?d\b", re.IGNORECASE)


def network(source: Source, sheets: Sheets) -> Network:
    """The links, and whatever the other sheets hold as its own demands."""
    if not sheets:
        raise source.error("it is empty")
    likely = [name for name in sheets if _has_column(sheets[name], titles.CAPACITY)]
    likely = _with_named(sheets, LINK_ROLES) or likely
    if any(map(tables.is_by_product, sheets.values())):
        # A table of the lanes themselves comes before one of the products on them.
        lanes = [name for name, rows in sheets.items() if _is_of_lanes(rows)]
        plain = [name for name in lanes if not tables.is_by_product(sheets[name])]
        likely = [n for n in plain if n in likely or _LINK_SHEETS.search(n)] or likely or lanes
    chosen = choose(source, sheets, likely, _LINK_SHEETS, "links")
    found = tables.links(sheets[chosen])
    others = {name: rows for name, rows in sheets.items() if name != chosen}
    return dataclasses.replace(found, demands=lambda: demands(source, others, found, False))


def demands(source: Source, sheets: Sheets, network: Network, needed: bool = True) -> Demands:
    """The one sheet of pairs, or else all that are about products, and any handling limits."""
    if len(sheets) == 1 and needed:
        return tables.demands(next(iter(sheets.values())), network)
    by_place = {name: rows for name, rows in sheets.items() if place_layout.find(rows, network)}
    others = {name: rows for name, rows in sheets.items() if name not in by_place}
    likely = _demand_sheets(others, network)
    if not any(map(_DEMAND_SHEETS.search, likely)):
        found, faults = _places(by_place, network, only_limits=False)
        stocks = [(table, stock) for table in found for stock in table.stocks]
        has_any = bool(faults) or any(s.signs.any() or not t.is_optional for t, s in stocks)
        if any(stock.has(SUPPLY) for _, stock in stocks) or (has_any and not likely):
            for fault in faults:
                raise fault
            rates = {name: tables.rates(rows, network) for name, rows in others.items()}
            if unread := [name for name in likely if rates[name] is None]:
                source.warn(f"it has supplies by place, so the sheet {listed(unread)} was left out")
            used = {table.fields.source.title for table in found}
            unused = [f"sheet {name}" for name in sheets if not (name in used or rates.get(name))]
            stated = [table for table in rates.values() if table is not None]
            return dataclasses.replace(Demands.none(), places=found, rates=stated, left_out=unused)
    limits, faults = _places(by_place, network, only_limits=True)
    for fault in faults:
        warn(f"{fault}; the sheet was left out")
    if not (likely or needed or any(map(_DEMAND_SHEETS.search, others))):
        return dataclasses.replace(Demands.none(), places=limits)
    others = others or sheets
    pairs = tables.pairs(others[choose(source, others, likely, _DEMAND_SHEETS, "demands")], network)
    if unread := [name for name in by_place if _is_of_supplies(by_place[name])]:
        source.warn(f"its demands are between pairs, so the sheet {listed(unread)} was left out")
    return dataclasses.replace(pairs, places=limits)


def choose(
    source: Source, sheets: Sheets, likely: list[str], usual: re.Pattern[str], what: str
) -> str:
    """The one sheet that has the right columns, or else the right name."""
    names = likely or list(sheets)
    if len(names) > 1:
        names = [name for name in names if usual.search(name)] or names
    if len(names) > 1 and not likely:
        names = [name for name in names if layout.find_header(sheets[name]) is not None] or names
    if len(names) > 1:
        raise source.error(
            f"the {what} could be on any of the sheets {listed(names)}; "
            f'call just one of them "{what}", or hide the others'
        )
    return names[0]


def _places(
    sheets: Sheets, network: Network, *, only_limits: bool
) -> tuple[list[PlaceTable], list[FormatError]]:
    """The tables that say anything, and the faults of those that cannot be read."""
    found, faults = [], []
    for rows in sheets.values():
        try:
            table = places.read(rows, network, only_limits=only_limits)
        except FormatError as error:
            faults.append(error)
            continue
        if table is not None and (table.stocks or table.limit or table.positions is not None):
            table.is_optional = "product" not in table.fields.roles
            found.append(table)
    return found, faults


def _is_of_supplies(rows: Rows) -> bool:
    return place_titles.side_of(rows.source.title) == SUPPLY


def _is_of_lanes(rows: Rows) -> bool:
    header = layout.find_header(rows)
    words = [] if header is None else rows.words(header, 1000)
    return bool(words) and not any(roles.says(word, "demand") for word in words)


def _has_column(rows: Rows, usual: tuple[str, ...]) -> bool:
    header = layout.find_header(rows)
    if header is None:
        return False
    names = [titles.plain(title) for title in rows.words(header, 1000)]
    return titles.find(names, usual, titles.find_ends(names) or ()) is not None


def _with_named(sheets: Sheets, roles: tuple[str, ...]) -> list[str]:
    """The sheets with the columns that the user named for these roles."""
    named = ((name, rows, rows.source.choices.titles(roles)) for name, rows in sheets.items())
    return [name for name, rows, own in named if own and layout.row_with(rows, own) is not None]


def _demand_sheets(sheets: Sheets, network: Network) -> list[str]:
    return _with_named(sheets, DEMAND_ROLES) or [
        name
        for name, rows in sheets.items()
        if not _has_column(rows, titles.CAPACITY[:2])
        and (_has_column(rows, titles.DEMAND) or matrix.find_header(rows, network) is not None)
    ]
