"""Which columns of a table of lanes hold bounds, and whether those are a product's or shared."""

from __future__ import annotations

import enum
from typing import NamedTuple

from . import products, roles
from .amounts import has_amounts
from .choices import option
from .fields import Fields
from .titles import Title, word_list


class Whose(enum.Enum):
    SHARED = enum.auto()  # "lane capacity"
    OWN = enum.auto()  # "product capacity"
    EITHER = enum.auto()  # "capacity"


class Wide(NamedTuple):
    """A column such as "cost barley"."""

    role: str
    product: str
    position: int


_WORDS = {
    "cost": word_list("cost costs rate rates tariff tariffs freight price kosten"),
    "minimum": word_list("min minimum minimums lower low lb lbound least untergrenze mindestmenge"),
    "capacity": word_list("capacity capacities cap max maximum limit limits upper ub kapazitat"),
}
_SHARED = {*word_list("lane shared total joint mutual bundle combined link arc edge route overall")}
_OWN = {*products.WORDS, *word_list("individual own each")}
_FILLER = word_list("flow volume quantity qty amount load shipment units bound of for per unit")
_LANE_KINDS = word_list("mode carrier haulier transportmode modeoftransport vehicletype")


def bound(title: Title, role: str) -> Whose | None:
    """Whose "capacity" or "minimum" a column is, if its title says that it is one."""
    words = {*title.words, *title.per.lower().split()} & ({*title.words} | _OWN | _SHARED)
    least = {"min", *_WORDS["minimum"]}
    if words.isdisjoint(_WORDS[role]) or (title.unit and not title.unit.is_amount):
        return None
    allowed = {*_WORDS["capacity"], *_FILLER, *_SHARED, *_OWN}
    if not words <= (
        allowed - {"max", "maximum", "upper"} | least if role == "minimum" else allowed
    ):
        return None
    return Whose.OWN if words & _OWN else Whose.SHARED if words & _SHARED else Whose.EITHER


def bounds(fields: Fields, role: str) -> dict[Whose, int]:
    """The first unused column of each kind."""
    found: dict[Whose, int] = {}
    for at, title in () if fields.fixed else fields.unused():
        column = fields.column(at) if (whose := bound(title, role)) else None
        if whose and column and (has_amounts(column) or column.empty().all()):
            found.setdefault(whose, at)
    return found


def minimums(fields: Fields) -> dict[Whose, int]:
    """The columns of minimums that have any."""
    named = fields.given("minimum")
    found = bounds(fields, "minimum")
    if named is not None:
        found = {bound(fields.titles[named], "minimum") or Whose.EITHER: named}

    def has_any(position: int) -> bool:
        column = fields.column(position)
        return not (column.empty() | (column.cells.numbers(column.index, False) == 0)).all()

    return {whose: at for whose, at in found.items() if has_any(at) or at == named}


def warn_if_minutes(fields: Fields, position: int) -> None:
    has_maximum = any("max" in title.words for title in fields.titles)
    is_named = position == fields.given("minimum") or "product" in fields.roles
    if fields.titles[position].text.lower() in ("min", "min.") and not (has_maximum or is_named):
        fields.source.warn(
            f"{fields.quoted(position)} was read as a lower bound, but may be minutes; "
            f"pass {option('minimum')} to settle it, or rename it"
        )


def wide(fields: Fields, index: products.Index) -> list[Wide]:
    """A column that has just a product's name takes its role from the name of the table."""
    found, bare = [], []
    for at, title in () if fields.fixed or "product" in fields.roles else fields.unused():
        text = products.without_unit(title)
        if index.get(text) is not None and not role_of(text) and at not in fields.asked_for():
            bare.append(Wide(role_of(fields.source.title) or "cost", text, at))
            continue
        for role, words in _WORDS.items():
            rest = products.without_words(text, (*words, *_FILLER, "capacity"))
            if not title.all_words.isdisjoint(words) and index.get(rest) is not None:
                found.append(Wide(role, rest, at))
                break
    if bare and role_of(fields.source.title) is None:
        fields.source.warn(
            f"{fields.quoted(*(column.position for column in bare))} was read as that product's "
            f'cost; write "cost" or "capacity" before its name to settle it'
        )
    return found + bare


def guess_cost(fields: Fields) -> None:
    """Gives the role to a column such as "freight rate", where nothing else is a cost."""
    if fields.fixed or any(
        c.match != roles.Match.RESEMBLES for c in roles.candidates(fields, "cost")
    ):
        return
    found = [
        at
        for at, title in fields.unused()
        if title.words
        and {*_WORDS["cost"], *_FILLER}.issuperset(title.words)
        and not {*_WORDS["cost"]}.isdisjoint(title.words)
        and at not in fields.asked_for()
        and has_amounts(fields.column(at))
    ]
    if len(found) == 1:
        fields.take("cost", found[0])
        fields.source.warn(
            f"{fields.quoted(*found)} was read as the cost; pass {option('cost')} to settle it"
        )


def role_of(name: str) -> str | None:
    """What a sheet or a file with this name holds, such as "freight rates"."""
    words = {*word_list(name.lower().replace("_", " ").replace("-", " "))}
    return next((role for role, known in _WORDS.items() if not words.isdisjoint(known)), None)


def kind_of_lane(fields: Fields) -> int | None:
    """A column such as "mode", which tells parallel lanes apart."""
    return next((at for at, title in fields.unused() if title.name in _LANE_KINDS), None)
