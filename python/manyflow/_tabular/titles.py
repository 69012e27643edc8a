"""What the title of a column or an attribute says it is."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from . import units
from .units import Unit


def word_list(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# In each list an earlier name wins, so that `a` and `b` yield to `from` and `to`.
SOURCE = word_list(
    "source src from origin orig tail init start von quelle origine origen "
    "node1 site1 end1 endpoint1 o s u i a"
)
TARGET = word_list(
    "target dst dest destination to sink head term end nach ziel destino tgt "
    "node2 site2 end2 endpoint2"
)
CAPACITY = word_list("capacity capacities cap bandwidth bw kapazitat kapazitaet capacite capacidad")
COST = word_list("cost unitcost routingcost weight freeflowtime kosten cout")
DEMAND = word_list(
    "demand demands amount volume traffic trips quantity qty ton tons tonnes bedarf menge "
    "demande demanda flow value d"
)
EDGE_NAME = ("name", "link", "edge", "arc", "id", "label")
X = ("x", "xcoord", "longitude", "lon", "long", "lng")
Y = ("y", "ycoord", "latitude", "lat")
MAX_HOPS = ("maxhops", "hoplimit", "maxhop", "maximumhops", "maxhopcount", "hopslimit", "hopmax")

# A letter names the target only beside its partner: `d` is as often the demand, and `t` a time.
_LETTERS = {"o": ("d",), "s": ("t", "d"), "u": ("v",), "i": ("j",), "a": ("b", "z")}
# These go together, so that a `source` of the data does not part `from` from `to`.
_PAIRS = {
    "source": ("target", "dst", "dest", "destination", "sink", "tgt"),
    "src": ("dst", "dest", "tgt", "target", "destination"),
    "from": ("to",),
    "origin": ("destination", "dest"),
    "tail": ("head",),
    "von": ("nach",),
}
# Any title with a word of one list, and none of the other, names that end: "ship_from".
_END_WORDS = (
    {*word_list("from origin orig source src start tail von sender shipper ingress departure")}
    | {*word_list("pickup upstream exporter origine origen sending")},
    {*word_list("to destination dest dst target end head nach receiver recipient consignee egress")}
    | {*word_list("arrival dropoff downstream importer sink destino receiving")},
)
_NOT_NODES = {*word_list("date time day hour valid year lat lon latitude longitude x y distance")}
_UNIT = re.compile(r"[(\[].*|(?<=\w)[\s_]+(?:in[\s_]+)?(?:[kmgt]?(?:bps|bit|b/s)|veh|vph|per\b).*")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)")
_FILLER = {"node", "zone", "site", "city", "router", "station", "end", "id", "name", "link", "edge"}
_IDENTIFIERS = {
    *word_list("id ids no nr num number code ref reference key name label index idx tag")
}
_LONGEST = 200


class Title(NamedTuple):
    text: str
    #: As `plain` gives it.
    name: str
    #: The words before any unit or bracket, and all of them.
    words: tuple[str, ...]
    all_words: frozenset[str]
    unit: Unit | None
    #: What it is for each of, as "km" in "cost per km".
    per: str

    @property
    def as_unit(self) -> Unit | None:
        """The whole title as a unit, as with "Gbps" and "Pallets"."""
        return units.parse(self.text.replace("_", " ")) if len(self.text) > 1 else None

    @property
    def is_identifier(self) -> bool:
        """Whether it names or numbers a thing, as "Demand ID" does, rather than measures it."""
        marked = self.text.rstrip(" .)]").endswith("#") or "id" in self.all_words
        return marked or not _IDENTIFIERS.isdisjoint(self.words[-1:])

    def names_end(self, side: int) -> bool:
        """Whether it has a word for the first end (0) or the second (1)."""
        words = set(self.words)
        if len(words) > 1 and words & _END_WORDS[0]:
            words.discard("end")  # As in "from end".
        return bool(words & _END_WORDS[side]) and not words & (_END_WORDS[1 - side] | _NOT_NODES)


def plain(name: object) -> str:
    """A name without its letter case, accents, punctuation, unit and filler words.

    >>> [plain(name) for name in ("From_Node_ID", "Link capacity (Gb/s)", "A-end", "Node 1")]
    ['from', 'capacity', 'a', 'node1']
    """
    words = re.findall(r"[^\W_]+", _UNIT.sub("", _folded(str(name))))
    kept = "".join(word for word in words if word not in _FILLER)
    if not kept:
        return words[0] if words else ""
    return "".join(words) if kept.isdigit() else re.sub(r"(?<=.)node(id)?$", "", kept)


@functools.lru_cache(maxsize=4096)
def parse(text: str) -> Title:
    """
    >>> title = parse("MaxCapacity_t_per_day")
    >>> title.words, title.unit.text
    (('max', 'capacity'), 't per day')
    """
    spaced = _WORD_BREAK.sub(" ", text[:_LONGEST]).replace("_", " ")
    outside, *brackets = re.split(r"[(\[]", spaced)
    stem, unit = _split_unit(outside, whole=False)
    for inside in brackets:
        for part in (inside, *re.split(r"[,;] ", inside)):
            unit = unit or _split_unit(re.split(r"[)\]]", part)[0], whole=True)[1]
    per = re.search(r"(?:\bper\s|/)\s*([^\W\d]+)[\s)\]]*$", spaced, re.IGNORECASE)
    words = _words(re.split(r"(?i)(?<=\w)\s+per\s|(?<=\w{3})/", stem)[0])
    each = unit.per if unit and unit.per else per[1] if per else ""
    return Title(text, plain(text), words, frozenset(_words(spaced)), unit, each)


def _split_unit(text: str, *, whole: bool) -> tuple[str, Unit | None]:
    """The text before the unit that ends it. Only if it may be the `whole` is there none before."""
    for start in [word.start() for word in re.finditer(r"\S+", text)][not whole :]:
        before = text[:start].strip()
        if before.lower().endswith(("per", "/")) or text.strip().lower().endswith("trips"):
            break
        # A lone letter after a name is more often a suffix, as in capacity_a.
        unit = units.parse(text[start:])
        if unit and (not before or len(unit.text) > 1 or unit.text in "t%$€£"):
            return re.sub(r"(?i)\s+in$", "", before), unit
    return text, None


def _folded(text: str) -> str:
    text = unicodedata.normalize("NFKD", _WORD_BREAK.sub(" ", text[:_LONGEST])).casefold()
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W\d_]+|\d+", _folded(text)))


def find(names: Sequence[str], usual: Sequence[str], taken: Sequence[int] = ()) -> int | None:
    """The position of the first usual name among these plain names, outside those `taken`."""
    found = (names.index(name) for name in usual if name in names)
    return next((position for position in found if position not in taken), None)


def find_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The positions of the source and the target."""
    sources = [name for name in SOURCE if name in names]
    paired = [(name, _PAIRS[name]) for name in sources if name in _PAIRS]
    for source, targets in paired + [(name, TARGET + _LETTERS.get(name, ())) for name in sources]:
        target = find(names, targets)
        if target is not None:
            return names.index(source), target
    return None
