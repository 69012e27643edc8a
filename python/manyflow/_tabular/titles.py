"""The names that people give to columns and attributes, for files and data frames alike."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# In each list an earlier name wins, so that `a` and `b` yield to `from` and `to`.
SOURCE = _names(
    "source src from origin orig tail init start von quelle origine origen "
    "node1 site1 end1 endpoint1 o s u i a"
)
TARGET = _names(
    "target dst dest destination to sink head term end nach ziel destino tgt "
    "node2 site2 end2 endpoint2"
)
CAPACITY = _names("capacity capacities cap bandwidth bw kapazitat kapazitaet capacite capacidad")
COST = _names("cost unitcost routingcost weight freeflowtime kosten cout")
DEMAND = _names(
    "demand demands amount volume traffic trips quantity qty ton tons tonnes bedarf menge "
    "demande demanda flow value d"
)
EDGE_NAME = ("name", "link", "edge", "arc", "id", "label")
X = ("x", "xcoord", "longitude", "lon", "long", "lng")
Y = ("y", "ycoord", "latitude", "lat")
MAX_HOPS = ("maxhops", "hoplimit")

# A letter names the target only beside its partner: `d` is as often the demand, and `t` a time.
_PARTNERS = {"o": ("d",), "s": ("t", "d"), "u": ("v",), "i": ("j",), "a": ("b", "z")}
_UNIT = re.compile(r"[(\[].*|(?<=\w)[\s_]+(?:in[\s_]+)?(?:[kmgt]?(?:bps|bit|b/s)|veh|vph|per\b).*")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)")
_FILLER = {"node", "zone", "site", "city", "router", "station", "end", "id", "name", "link", "edge"}


def plain(name: object) -> str:
    """A name without its letter case, accents, punctuation, unit and filler words.

    >>> [plain(name) for name in ("From_Node_ID", "Link capacity (Gb/s)", "A-end", "Node 1")]
    ['from', 'capacity', 'a', 'node1']
    """
    text = unicodedata.normalize("NFKD", _WORD_BREAK.sub(" ", str(name)[:200])).casefold()
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    words = re.findall(r"[^\W_]+", _UNIT.sub("", text))
    kept = "".join(word for word in words if word not in _FILLER)
    if not kept:
        return words[0] if words else ""
    return "".join(words) if kept.isdigit() else re.sub(r"(?<=.)node(id)?$", "", kept)


def find(names: Sequence[str], usual: Sequence[str], taken: Sequence[int] = ()) -> int | None:
    """The position of the first usual name among these plain names, outside those `taken`."""
    found = (names.index(name) for name in usual if name in names)
    return next((position for position in found if position not in taken), None)


def find_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The positions of the source and the target."""
    sources = [name for name in SOURCE if name in names]
    for source in sources:
        target = find(names, TARGET + _PARTNERS.get(source, ()))
        if target is not None:
            return names.index(source), target
    return None


def find_demand_columns(names: Sequence[str]) -> list[int] | None:
    """The source, target and demand. Of three columns, those with unusual names go by position."""
    found: list[int | None] = [*(find_ends(names) or (find(names, SOURCE), find(names, TARGET)))]
    taken = [position for position in found if position is not None]
    found.append(find(names, DEMAND if len(taken) == 2 else DEMAND[:-1], taken))
    rest = [position for position in range(len(names)) if position not in found]
    if None in found and len(names) != 3:
        return None
    return [rest.pop(0) if position is None else position for position in found]
