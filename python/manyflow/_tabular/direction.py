"""Which way each link carries flow, from a column that says so."""

from __future__ import annotations

import enum
import re

import numpy as np

from .._support.arrays import Bools, Ints
from .columns import NO, YES, Column
from .fields import Fields
from .source import quoted
from .titles import Title

UNKNOWN = 0


class Way(enum.IntEnum):
    FORWARD = enum.auto()
    BACKWARD = enum.auto()
    #: Both ways, within one capacity.
    SHARED = enum.auto()
    #: Both ways, each with the whole capacity.
    DUPLEX = enum.auto()
    #: Both ways, and the file does not say which of those two.
    BOTH = enum.auto()


def _each(table: dict[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
    return {word: ways for words, ways in table.items() for word in words.split()}


# What "yes" and "no" mean under each title.
_TITLES = _each(
    {
        "directed directional gerichtet": (Way.FORWARD, Way.SHARED),
        "undirected": (Way.SHARED, Way.FORWARD),
        "oneway 1way unidirectional simplex einbahn sensunique": (Way.FORWARD, Way.BOTH),
        "bidirectional bidirected bidir bidi twoway 2way twoways bothways bothdirections both "
        "symmetric symmetrical reversible": (Way.BOTH, Way.FORWARD),
        "duplex": (Way.DUPLEX, Way.FORWARD),
        "fullduplex": (Way.DUPLEX, Way.BOTH),
        "halfduplex": (Way.SHARED, Way.BOTH),
        "reverse reversed return backward": (UNKNOWN, Way.FORWARD),
        "direction directions directionality dir way ways orientation richtung sens": (),
    }
)
_CELLS = _each(
    {
        "forward forwards fwd f ft ab atob oneway 1way one single uni unidirectional directed "
        "simplex -> --> → > => n s e w ne nw se sw nb sb eb wb north south east west "
        "northbound southbound eastbound westbound inbound outbound": (Way.FORWARD,),
        "backward backwards back reverse reversed rev tf ba btoa <- <-- ← < <=": (Way.BACKWARD,),
        "undirected shared half halfduplex": (Way.SHARED,),
        "duplex full fullduplex": (Way.DUPLEX,),
        "both b bothways bothdirections twoway 2way two bi bidi bidir bidirectional mutual either "
        "beide <-> <--> ↔ <> <=> ⇄": (Way.BOTH,),
    }
)
# Under any other title, such as "Type", only these say that the column is about direction.
_PLAIN_CELLS = re.compile(r"(un|bi)?directed|(one|two)way|(uni|bi)directional|(full|half)?duplex")
_HINTS = {"direction", "oneway", "bidirectional", "duplex"}
_MOST_COLUMNS, _SAMPLE = 5, 50
_FILLER = {"is", "link", "edge", "arc", "flag", "road", "flow", "traffic", "travel", "of", "mode"}


def read(fields: Fields, tail: Ints, head: Ints, directed: bool) -> Ints:
    """Each link's way. Where no column says, the links are `directed` or not."""
    usual = Way.FORWARD if directed else Way.SHARED
    ways = None
    for position in columns(fields):
        column, name = fields.column(position), _name(fields.titles[position])
        found = ways_in(column, name, usual)
        if name == "directed":
            column.refuse(found == UNKNOWN, "give true or false")
        both = found >= Way.DUPLEX
        if directed and both.any() and listed_both_ways(tail[both], head[both]):
            found[both] = Way.FORWARD  # As OSMnx writes a street.
        if ways is None and found.all():
            ways, fields.roles["direction"] = found, position
        elif ways is None or ((found > Way.BACKWARD) != (ways > Way.BACKWARD)).any():
            entry = int(np.argmin(found))
            fields.source.warn(
                f"{fields.quoted(position)} looks like a direction, but was not applied (it holds "
                f'{quoted(column.text(entry))}); write "forward" or "both" in one such column, or '
                "pass directed= (--directed, --undirected) or duplex=True (--duplex)"
            )
    return np.full(len(tail), usual) if ways is None else ways


def columns(fields: Fields) -> list[int]:
    """The unused columns that are about direction, with "directed" first."""
    found = []
    for position, title in () if fields.fixed else fields.unused():
        is_titled = _name(title) in _TITLES or not _HINTS.isdisjoint(title.words)
        cells = () if is_titled else (fields.sample or fields.column)(position).top(_SAMPLE)
        if is_titled or any(_PLAIN_CELLS.fullmatch(_folded(cell)) for cell in cells):
            found.append(position)
    return sorted(found, key=lambda at: fields.titles[at].name != "directed")[:_MOST_COLUMNS]


def two_way(fields: Fields, position: int) -> Bools:
    """Which rows of a column about direction are not plainly forward."""
    ways = ways_in(fields.column(position), _name(fields.titles[position]), Way.FORWARD)
    return np.asarray(ways != Way.FORWARD)


def ways_in(column: Column, name: str, usual: Way) -> Ints:
    """Each cell's way, or `UNKNOWN`."""
    texts, codes = column.distinct()
    folded = [_folded(text) for text in texts]
    known = {word: ways[0] for word, ways in _CELLS.items()} | {"": usual}
    if answers := _TITLES.get(name):
        known |= dict.fromkeys(YES, answers[0]) | dict.fromkeys(NO, answers[1])
        if name != "directed" and not set(folded).isdisjoint(YES) and set(folded).isdisjoint(NO):
            known[""] = answers[1]  # Only the rows that are so have a mark.
        if name == "oneway":
            known["-1"] = Way.BACKWARD  # As in OpenStreetMap.
    elif set(folded) <= {"1", "1.0", ""}:  # Other numbers mean one thing here and another there.
        known |= dict.fromkeys(("1", "1.0"), Way.FORWARD)
    return np.array([known.get(text, UNKNOWN) for text in folded], dtype=np.int64)[codes]


def listed_both_ways(tail: Ints, head: Ints) -> bool:
    """Whether there is a link back for each link."""
    size = int(max(tail.max(initial=0), head.max(initial=0))) + 1
    is_own_reverse = np.array_equal(np.sort(tail * size + head), np.sort(head * size + tail))
    return is_own_reverse and bool((tail != head).any())


def _name(title: Title) -> str:
    name = "".join(word for word in title.words if word not in _FILLER)
    return title.name if title.name in _TITLES else name


def _folded(text: str) -> str:
    text = re.sub(r"[\s_]|(?<=\w)-(?=\w)", "", text.lower())
    return re.sub(r"^a(\W+)[bz]$", r"\1", text)  # An arrow between the ends.
