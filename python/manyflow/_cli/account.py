"""How each file was understood: which column had which role, and which were left out."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._formats.reading import Reading
from .._support.words import figure, printable
from .._tabular.direction import Way
from .._tabular.fields import Fields
from .._tabular.source import listed, quoted

Account = dict[str, Any]

_MOST_ROLES = 12
_WAYS = {
    Way.FORWARD: "one-way",
    Way.BACKWARD: "reversed",
    Way.SHARED: "undirected",
    Way.DUPLEX: "duplex",
}


def accounts(reading: Reading) -> list[Account]:
    """One for the links, one for the demands if a file held them, and one for each other table."""
    found = [_account("links", reading.links.source.name, reading.format, reading.links)]
    demands = reading.demands
    if demands.origin or len(demands.source):
        origin, layout = demands.origin or found[0]["file"], demands.layout or reading.format
        found.append(_account("demands", origin, layout, demands.fields))
        found[1]["left_out"] += demands.left_out
        if demands.fields is None and demands.measured and demands.measured.unit:
            found[1]["layout"] += f" in {demands.measured.unit.text}"
    else:
        found[0]["left_out"] += demands.left_out
    for table in demands.other_tables:
        holds = "products on lanes" if "tail" in table.roles else "places"
        found.append(_account(holds, table.source.name, "table", table))
    if reading.nodes is not None and reading.nodes.roles:
        found.append(_account("places", found[0]["file"], reading.format, reading.nodes))
    return found


def in_words(account: Account) -> str:
    """The roles of the columns."""
    roles = [
        f"{role} {quoted(column['title'])}" + f" in {column['unit']}" * bool(column["unit"])
        for role, column in account["columns"].items()
    ]
    roles = [*map(printable, roles[:_MOST_ROLES])] + ["..."] * (len(roles) > _MOST_ROLES)
    return (", ".join(roles) or str(account["layout"])) + " (by position)" * bool(
        account["by_position"]
    )


def one_line(reading: Reading) -> str:
    parts = []
    for account in accounts(reading):
        words = in_words(account)
        if account["holds"] == "links":
            if isinstance(reading.capacity, float):
                words += f", capacity {figure(reading.capacity)}"
            words += f", {direction(reading)}"
        left = f", without {listed(account['left_out'], 6)}" * bool(account["left_out"])
        parts.append(f"{account['holds']}: {words}{left}")
    return "; ".join(parts)


def direction(reading: Reading) -> str:
    if reading.is_duplex:
        return _WAYS[Way.DUPLEX]
    counts = {
        _WAYS[Way(way)]: count for way, count in enumerate(np.bincount(reading.ways)) if count
    }
    if len(counts) > 1:
        return " and ".join(f"{count:,} {way}" for way, count in counts.items())
    return next(iter(counts), "one-way" if reading.problem.directed else "undirected")


def _account(holds: str, file: str, layout: str, fields: Fields | None) -> Account:
    account = {"file": file, "holds": holds, "layout": layout}
    if fields is None:
        return account | {"by_position": False, "columns": {}, "left_out": []}
    return account | {
        "by_position": fields.by_position,
        "columns": {
            role: {"title": fields.titles[position].text, "unit": fields.units.get(role)}
            for role, position in fields.roles.items()
        },
        "left_out": [title.text for _, title in fields.unused()],
    }
