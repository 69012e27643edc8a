"""TNTP, the format of Transportation Networks for Research: a net file and a trips file."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from .._support.arrays import Floats, Ints
from .._support.limits import MAX_CHARACTERS, MAX_EDGES, MAX_ELEMENTS, MAX_NODE_NUMBER, MAX_NODES
from .._tabular.columns import Column
from .._tabular.fields import Fields
from .._tabular.network import Demands, Network, number_nodes
from .._tabular.nodes import find_nodes
from .._tabular.rows import Rows
from .._tabular.source import CUT_SHORT, Source, quoted

_TAG = re.compile(r"^[ \t]*<([A-Za-z _]{1,40})>([^\n~]*)", re.MULTILINE)
_FIELDS = ("init_node", "term_node", "capacity", "length", "free_flow_time")
LINK_FIELDS = (*_FIELDS, "b", "power", "speed", "toll", "link_type")
# Trips are rounded one by one, so their sum may miss the declared total by this share of it.
_ROUNDING = 1e-5


def read_network(source: Source) -> Network:
    tags = _tags(source)
    zones = _count(tags, "NUMBER OF ZONES", MAX_NODES) or 0
    links = _count(tags, "NUMBER OF LINKS", MAX_EDGES)
    columns = _link_columns(source)
    if links is not None:
        line = int(tags["NUMBER OF LINKS"].place(0))
        source.check_declared(len(columns["capacity"]), links, "links", line)
    elif not len(columns["capacity"]):
        raise source.error(f"it has no links; {CUT_SHORT}")
    tail, head = columns.pop("init_node").node_numbers(), columns.pop("term_node").node_numbers()
    used = np.union1d(tail, head)
    # Where the numbers are sparse, a file may declare the highest of them as the count.
    declared = _count(tags, "NUMBER OF NODES", max(MAX_NODES, int(used.max(initial=0)))) or 0
    nodes, tail, head = number_nodes(tail, head, _implied(used, zones, declared))
    first_through = _count(tags, "FIRST THRU NODE", MAX_NODE_NUMBER) or 0
    readers: dict[str, Callable[[], Column]] = {n: partial(columns.__getitem__, n) for n in columns}
    readers["free_flow_time"] = cache(partial(_costs, columns["free_flow_time"], columns["length"]))
    return Network(
        nodes=nodes.tolist(),
        tail=tail,
        head=head,
        fields=Fields.of(source, readers),
        described=("length", "toll"),
        factors=_factors(tags),
        transit=nodes >= first_through if first_through > 1 else None,
    )


def read_demands(source: Source, network: Network) -> Demands:
    tags = _tags(source)
    rows = Rows.of_words(source, comments="<~#", separators=":;")
    is_origin = rows.starting_with("origin")
    rows[:1].refuse(~is_origin[:1], '"Origin" and its number')
    rows.refuse(rows.width % 2 == 1, '"Origin" and its number, or "destination : trips;" pairs')
    row, position = rows.flatten()
    is_destination = (position % 2 == 0) & ~(is_origin[row] & (position == 0))
    row, cell = row[is_destination], (rows.first[row] + position)[is_destination]
    ends = [rows[is_origin].column(1, "the origin"), rows.pick(row, cell, "a destination")]
    origin, target = find_nodes(ends, *network.namings)
    trips = rows.pick(row, cell + 1, "the number of trips").amounts()
    last = source.text.rstrip().rpartition("\n")[2]
    if ";" in last and ":" in last.partition("~")[0].rpartition(";")[2] and source.text[-1] != "\n":
        raise source.error(f'the last entry has no closing ";"; {CUT_SHORT}', source.last_line)
    if "TOTAL OD FLOW" in tags:
        last_zone = tags["NUMBER OF ZONES"].text(0) if "NUMBER OF ZONES" in tags else None
        complete = len(trips) > 0 and ends[0].text(-1) == ends[1].text(-1) == last_zone
        _check_total(tags["TOTAL OD FLOW"], trips, complete)
    elif not len(rows):
        raise source.error(f"it has no trips; {CUT_SHORT}")
    return Demands(origin[np.cumsum(is_origin)[row] - 1], target, trips)


def _tags(source: Source) -> dict[str, Column]:
    """The metadata, such as `<NUMBER OF LINKS> 76`."""
    found = {" ".join(tag[1].upper().split()): tag for tag in _TAG.finditer(source.head)}
    return {
        name: Column.of(source, f"<{name}>", [tag[2].strip(" \t;")], [source.line_at(tag.start())])
        for name, tag in found.items()
    }


def _factors(tags: dict[str, Column]) -> dict[str, float]:
    names = {"toll": "TOLL FACTOR", "length": "DISTANCE FACTOR"}
    found = {name: tags[tag] for name, tag in names.items() if tag in tags}
    for tag in found.values():
        tag.refuse(tag.finite(empty=0.0) < 0, "it cannot be negative")
    return {name: float(tag.finite(empty=0.0)[0]) for name, tag in found.items()}


def _count(tags: dict[str, Column], name: str, limit: int) -> int | None:
    if name not in tags or tags[name].text(0) == "-1":  # Published files write -1 for "unknown".
        return None
    return tags[name].count(limit)


def _link_columns(source: Source) -> dict[str, Column]:
    source.check_limit(source.text.count("\n"), MAX_ELEMENTS // 2, "lines")
    source.check_limit(len(source.text), MAX_CHARACTERS, "characters")
    lines, texts = [], []
    for number, line in enumerate(source.text.split("\n"), 1):
        if line.lstrip(" \t;")[:1] not in "<~#":
            lines.append(number)
            texts.append(line.partition("~")[0])
    usual = max((len(_words(text)) for text in texts), default=0)
    rows = [_fields(text, max(usual, len(LINK_FIELDS))) for text in texts]
    for line_number, text, row in zip(lines, texts, rows, strict=True):
        last = line_number == lines[-1]
        unfinished = last and ";" not in text and len(row) < len(rows[0])
        if len(row) < len(_FIELDS) or unfinished:
            raise source.error(
                f"expected a link ({' '.join(_FIELDS)} ...), but found {quoted(text.strip())}"
                + (f"; {CUT_SHORT}" if last else ""),
                line_number,
            )
    return {
        name: Column.of(source, name, [row[at] if at < len(row) else "" for row in rows], lines)
        for at, name in enumerate(LINK_FIELDS)
    }


def _words(text: str) -> list[str]:
    return text.replace(";", " ").split(None, 100)


def _fields(text: str, width: int) -> list[str]:
    """A link's fields. Nothing between two tabs is an empty field, unless the row would then
    have more than `width` of them: there it is padding."""
    words = _words(text)
    cells = [cell.strip() for cell in text.strip(" \t;").split("\t", 100)]
    positional = len(words) < len(cells) <= width and all(cells[:2])
    return cells if positional and [cell for cell in cells if cell] == words else words


def _costs(times: Column, lengths: Column) -> Column:
    """The free-flow times. Published files have `inf` there, from a division by a zero length."""
    cost = times.numbers(empty=0.0)
    times.refuse(~(cost > -np.inf), "give a number")
    endless = np.isinf(cost)
    if endless.any():
        cost[endless] = np.where(lengths.numbers()[endless] == 0, 0, cost[~endless].sum() + 1)
        times.source.warn(
            f"{endless.sum():,} links have an infinite free-flow time; those of length zero were "
            "given no cost, and any others more than all finite times together"
        )
    return Column.of_numbers(times.source, times.name, cost)


def _implied(used: Ints, zones: int, declared: int) -> Ints:
    """The nodes that exist even with no link: all that are declared, or where the numbers are
    sparse, just the zones."""
    lowest, highest = used[[0, -1]] if len(used) else (1, 0)
    if lowest >= 1 and highest <= declared <= 2 * len(used) + zones:
        return np.arange(1, declared + 1)
    return np.arange(1, zones + 1 if lowest <= zones else 1)


def _check_total(tag: Column, trips: Floats, complete: bool) -> None:
    """A file is `complete`, whatever its total, if it ends with the last zone's trips to itself."""
    declared, found = float(tag.amounts()[0]), float(trips.sum())
    # The total may itself be rounded, as in 2.52257e+007.
    digits, _, exponent = tag.text(0).lower().partition("e")
    last_place = float(f"1e{int(exponent[:20] or 0) - len(digits.partition('.')[2])}")
    slack = last_place / 2 + _ROUNDING * declared
    message = f"the trips add up to {found:.10g}, but {tag.name} is {declared:.10g}"
    if found < declared - slack and not complete:
        raise tag.source.error(f"{message}; {CUT_SHORT}, or else correct the total", tag.place(0))
    if abs(found - declared) > slack:
        tag.source.warn(message)
