"""Which column has which role. One rule serves every table and every graph.

A column is used when the user names it, or when its title says what it is. Where the choice went
by position, had a rival or rests on a doubtful title, a warning names the option that settles it.
"""

from __future__ import annotations

import enum
from typing import NamedTuple

import numpy as np

from . import titles, units
from .amounts import has_amounts, unit_of
from .choices import option
from .fields import Fields
from .titles import Title, word_list


class Match(enum.IntEnum):
    """How well a title says that its column has a role, from the best down."""

    USUAL = enum.auto()  # "demand"
    QUALIFIED = enum.auto()  # "total demand"
    IMPLIED = enum.auto()  # "Gbps"
    RESEMBLES = enum.auto()  # "unmet demand", which is never used unless it is named.


class Candidate(NamedTuple):
    match: Match
    rank: int
    position: int
    #: Why it may be something else after all.
    doubt: str | None


class Names(NamedTuple):
    usual: tuple[str, ...]
    #: Further names, and the words that leave a name's meaning as it is.
    more: tuple[str, ...]
    qualifiers: tuple[str, ...]
    #: A title with one of these words resembles the role.
    hints: tuple[str, ...]


_ANY = "link edge arc line lane route circuit pipe of the in value"
_PERIODS = "hourly daily weekly monthly annual yearly"
_NAMES = {
    "capacity": Names(
        titles.CAPACITY,
        word_list(
            "upper upperbound ub maxflow maximumflow speedraw capacita capaciteit capacidade"
        ),
        word_list(f"{_ANY} {_PERIODS} max maximum total installed nominal rated design limit"),
        word_list("capacity capacities cap bandwidth bw"),
    ),
    "cost": Names(
        titles.COST,
        word_list("costs costo coste custo"),
        word_list(f"{_ANY} unit transport transportation shipping freight variable routing flow"),
        word_list("cost costs toll price tariff fare fee charge"),
    ),
    "demand": Names(
        titles.DEMAND,
        word_list("flows tonnage nachfrage domanda"),
        word_list(
            f"{_ANY} {_PERIODS} total peak mean average avg forecast required requested order "
            "ordered shipment od number num no amount size volume quantity qty rate"
        ),
        word_list("demand demands volume traffic quantity qty"),
    ),
}
_RATES = word_list("speed rate throughput linerate bitrate datarate portspeed")
_SIZES = word_list("bandwidth bw rate load size weight count units throughput requirement")
# The most columns whose cells are looked at for one purpose.
_MOST = 12
_VAGUE = word_list("flow value amount d")
_SHARES = {*word_list("used use usage util utilisation utilization percent pct share occupied")}
_ONCE = {*word_list("fixed setup build upgrade expansion capex installation")}
_PARTS = {*word_list("km mile mi m tkm lane ln fibre fiber circuit channel track wavelength")}
_DESCRIPTIONS = {*word_list("unit units uom type class category currency note notes date year")}
_LINK_NOUNS = {*word_list("circuit ckt cct line lane route road pipe pipeline segment span trunk")}
_LINK_NOUNS |= {
    *word_list("cable leg section connection corridor service fibre fiber cid link edge arc")
}


def choose(fields: Fields, role: str) -> Candidate | None:
    """The column for "capacity", "cost" or "demand", with a warning if that is a guess."""
    if (named := fields.named(role)) is not None or (named := fields.roles.get(role)) is not None:
        return Candidate(Match.USUAL, 0, named, None)
    found = candidates(fields, role)
    usable = [c for c in found if c.match != Match.RESEMBLES]
    if not usable or fields.fixed:
        return next((c for c in usable if c.match == Match.USUAL), None)
    numeric = [c for c in found if len(found) == 1 or has_amounts(fields.column(c.position))]
    best = min(usable, key=lambda c: (c not in numeric, c.doubt is not None))
    rivals = [c for c in numeric if c != best and _is_rival(fields, c, best)]
    if role == "capacity" and (tied := [c.position for c in rivals if c[:2] == best[:2]]):
        fields.take(role, best.position)
        raise fields.source.error(
            f"it has more than one capacity; pass {option(role)} with a number for every link, "
            f"or one of {fields.quoted(best.position, *tied)}"
        )
    doubts = [best.doubt] if best.doubt else []
    if rivals:
        doubts.append(f"{fields.quoted(*(c.position for c in rivals))} could be that too")
    elif others := _unexplained(fields, role, best):
        doubts.append(f"its title may mean something else, and {fields.quoted(*others)} the {role}")
    if doubts:
        fields.source.warn(
            f"{fields.quoted(best.position)} was read as the {role}, but {' and '.join(doubts)}; "
            f"pass {option(role)} to settle it"
        )
    return best


def candidates(fields: Fields, role: str) -> list[Candidate]:
    """The columns whose titles point to the role, the likeliest first."""
    # One column may be both the capacity and the cost, as a lone "weight" is.
    taken = {at for other, at in fields.roles.items() if other != "capacity"}
    found, rates = [], 0
    for position, title in enumerate(fields.titles):
        if title.text and position not in taken and not title.is_identifier:
            rates += title.name in _RATES
            match = _match(title, role) or (rates <= _MOST and _implied(fields, position, role))
            match = match or _hinted(title, role)
            if match and (match[0] == Match.USUAL or position not in fields.roles.values()):
                found.append((*match, position))
    return [Candidate(*c, _doubt(fields, c[2], role)) for c in sorted(found)[:_MOST]]


def says(title: str, role: str) -> bool:
    """Whether a title alone says that its column has the role."""
    parsed = titles.parse(title)
    return _match(parsed, role) is not None or (role == "demand" and parsed.as_unit is not None)


def choose_names(fields: Fields, *, usual: bool) -> list[int]:
    """The columns that may name the links, the likeliest first. A `usual` title may settle it."""
    names = [title.name for title in fields.titles]
    first = titles.find(names, titles.EDGE_NAME, list(fields.roles.values()))
    if usual and first is not None:
        return [first]
    marked, bare, keys = list[int](), list[int](), list[int]()
    for position, title in fields.unused():
        if title.name in (*titles.EDGE_NAME, "key", "index", "idx"):
            continue
        nouns = title.words[:-1] if title.is_identifier else title.words
        if nouns and _LINK_NOUNS.issuperset(nouns):
            (marked if title.is_identifier else bare).append(position)
        elif title.words and title.is_identifier and not nouns:
            bare.append(position)
        elif usual and title.is_identifier and title.name not in titles.SOURCE + titles.TARGET:
            column = fields.column(position)
            keys += [position] * (1 < len(column) == len(column.distinct()[0]))
    return (marked + bare + keys)[:_MOST]


def _match(title: Title, role: str) -> tuple[Match, int] | None:
    names = _NAMES[role]
    if title.name in names.usual:
        return Match.USUAL, names.usual.index(title.name)
    known = names.usual + names.more
    words = [word for word in title.words if not (word.isdigit() and len(word) == 4)]  # A year.
    core = [word for word in words if word not in names.qualifiers] or words[-1:]
    for name in (title.name, "".join(words), "".join(core)):
        if len(name) > 1 and name in known and (name != "weight" or words == [name]):
            return Match.QUALIFIED, known.index(name)
    return None


def _implied(fields: Fields, position: int, role: str) -> tuple[Match, int] | None:
    title = fields.titles[position]
    alone = title.as_unit
    if role == "capacity":
        is_rate = title.name in _RATES or "".join(title.words) in _RATES
        unit = unit_of(fields, position, role) if is_rate else alone
        implied = unit is not None and unit.kind == units.BITS
    else:
        unit = alone or title.unit
        measured = unit.is_amount and not _limits(title) if unit else title.name in _SIZES
        implied = role == "demand" and measured
    return (Match.IMPLIED, 0) if implied else None


def _limits(title: Title) -> bool:
    return not title.all_words.isdisjoint(("min", "minimum", "lower", *titles.CAPACITY[:3]))


def _hinted(title: Title, role: str) -> tuple[Match, int] | None:
    hinted = not set(title.words).isdisjoint(_NAMES[role].hints)
    # A lower bound has a warning of its own, and "capacity cost" is no capacity.
    other = {"min", "minimum", "lower", *_DESCRIPTIONS, *(() if role == "cost" else ("cost",))}
    return (Match.RESEMBLES, 0) if hinted and other.isdisjoint(title.words) else None


def _doubt(fields: Fields, position: int, role: str) -> str | None:
    if fields.fixed:
        return None
    title, unit = fields.titles[position], unit_of(fields, position, role)
    if role == "cost" and title.name != "weight" and unit is not title.unit:
        unit = None  # A column of units may say what the cost is for.
    # A cost may be in money, length or time. An amount may be in none of those.
    if unit and unit.kind and (unit.kind == "%" or unit.is_amount == (role == "cost")):
        return f"it is in {unit.text}"
    if role != "cost" and ("%" in title.text or not _SHARES.isdisjoint(title.all_words)):
        return "it looks like a share, or like what is in use"
    if role != "demand" and title.per.lower().removesuffix("s") in _PARTS:
        return f"it is for each {title.per}, and was not multiplied"
    if role == "cost" and not _ONCE.isdisjoint(title.all_words - {*title.words}):
        return "a cost is paid for each unit of flow"
    return None


def _is_rival(fields: Fields, other: Candidate, best: Candidate) -> bool:
    if other.doubt is not None and other[:2] >= best[:2]:
        return False
    is_vague = best.match == Match.IMPLIED or fields.titles[best.position].name in _VAGUE
    if other.match == Match.IMPLIED and not (is_vague or best.doubt):
        return False
    if fields.titles[other.position].name == "price" and fields.titles[-1].name == "worth":
        return False  # It is the proof, in the table of links of a result.
    if fields.titles[best.position].name == "speedraw":  # The Topology Zoo has it twice.
        return other.match != Match.IMPLIED
    mine, theirs = (fields.column(c.position) for c in (best, other))
    values = theirs.cells.numbers(theirs.index, False)
    same = np.array_equal(values, mine.cells.numbers(mine.index, False))
    return bool(values.any()) and not same


def _unexplained(fields: Fields, role: str, best: Candidate) -> list[int]:
    """The other columns of numbers, if the demand's is a "value" or stands where a key does."""
    name = fields.titles[best.position].name
    is_key = name in ("demand", "flow", "traffic") and best.position < min(fields.roles.values())
    if role != "demand" or not (is_key or name == "value") or best.doubt:
        return []
    known = (*titles.MAX_HOPS, "priority", "cost", "year", "week", "index")
    others = [at for at, t in fields.unused() if not (t.is_identifier or t.name in known)]
    return [at for at in others[:_MOST] if at != best.position and has_amounts(fields.column(at))]
