"""The columns that were not used, but look as if they change the problem."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._support.arrays import Floats, Ints
from . import direction
from .amounts import has_amounts
from .columns import NO, YES, Column
from .fields import Fields
from .titles import Title, word_list


class Kind(NamedTuple):
    #: Matches the whole of a title's words, run together.
    title: str
    #: Whether the cells say anything that matters.
    matters: Callable[[Column], bool]
    what: str
    consequence: str


def _not_all(*neutral: float) -> Callable[[Column], bool]:
    def matters(column: Column) -> bool:
        values = column.take(~column.empty())
        plain = np.isin(values.cells.numbers(values.index, False), neutral)
        return not plain.all() and has_amounts(values)

    return matters


def _any_of(*words: str) -> Callable[[Column], bool]:
    return lambda column: any(text.lower() in words for text in column.distinct()[0])


def _varies(column: Column) -> bool:
    return len(column.distinct()[0]) > 1


def _is_filled(column: Column) -> bool:
    return not column.empty().all()


def _names_products(column: Column) -> bool:
    """A "commodity" that is numbered anew in each row is just that row's name."""
    texts = column.distinct()[0]
    numbered = len(texts) == len(column) and all(
        re.search(r"\d|^.$", text) for text in texts[:_SAMPLE]
    )
    return len(texts) > 1 and not numbered


_FLOW = "(flow|bound|limit|capacity|cap|volume|load|amount|throughput|quantity|qty|bandwidth|bw"
_FLOW += "|demand|traffic|shipment|commitment|tonnage|tons|tonnes|use|usage|required|rate|units)"
_LEAST = "(min|minimum|minimal|lower|low|lb|lo|floor|least|atleast|committed|guaranteed|mindest)"
_NO_FLOW = "(speed|time|delay|latency|length|dist|width|height|cost|price|charge|temp|hop|date)"
_MUST = "(required|mandatory|forced|contracted|must|fixed)"
_OFF = (*NO, "out of service", *word_list("down closed inactive disabled failed off offline"))
_OFF += word_list("planned proposed cancelled canceled decommissioned retired")
_FILLER = ("link", "edge", "arc", "node")
_MOST_COLUMNS, _SAMPLE = 20, 50
_NAMED = "(id|name|code|type|no|class|group|family|category|description)?"
_EITHER = (
    Kind(
        f"{_LEAST}+{_FLOW}*|{_FLOW}+{_LEAST}|{_MUST}(flow|carry|ship|use)|lbound|untergrenze"
        f"|takeorpay|commitment|l|(?!.*{_NO_FLOW})(.*(minimum|mindest|lowerbound).*|min(?![eiosu]).*)",
        _not_all(0),
        "a lower bound",
        "the flow may be below it",
    ),
    Kind(
        "(oper|admin)?(status|state)|(is)?(active|enabled|open|available|up|inservice|include|allowed)",
        _any_of(*_OFF),
        "a status",
        "every row counts",
    ),
    Kind(
        "(is)?(closed|disabled|failed|down|inactive|excluded?|blocked|cancell?ed)",
        _any_of(*YES),
        "a status",
        "every row counts",
    ),
    Kind(
        "(allowed|permitted|forbidden|banned|typeof)?(products?|materials?|goods?|sku|items?|cargo"
        f"|grade|fuel|crop|articles?|artikel|produkt|produit|producto|uses){_NAMED}(allowed)?"
        "|commodity(type|class|group)",
        _varies,
        "a product",
        "all rows are of one kind, and each demand goes from its own source",
    ),
    Kind(
        f"commodit(y|ies){_NAMED}",
        _names_products,
        "a product",
        "all rows are of one kind, and each demand goes from its own source",
    ),
)
_COUNTED = "(lanes|circuits|links|fibres|fibers|tracks|members|channels|cables|pipes)"
_COUNTS = Kind(
    f"(n|nb|no|num|number|parallel)(of)?{_COUNTED}|lanes|circuits|(lane|circuit)?count|parallel"
    "|multiplicity|quantity|qty",
    _not_all(1),
    "a number of parallel links",
    "the capacity is not multiplied by it",
)
LINKS = (
    *_EITHER,
    _COUNTS,
    Kind(
        "(gain|efficiency|yield|multiplier)(factor)?|loss(factor|fraction)",
        _not_all(0, 1),
        "a gain or a loss",
        "all that enters a link leaves it",
    ),
    Kind(
        f"(reserved|background|preload)({_FLOW})?|(existing|base)(flow|load|traffic|volume)",
        _not_all(0),
        "a load that is there already",
        "the whole capacity is free",
    ),
)
DEMANDS = (
    *_EITHER,
    Kind(
        "(max|maximum)(latency|delay|length|distance|time|transittime|cost|km)|hops|deadline"
        "|(latency|delay|length|distance)(limit|bound|budget|max)|via|avoid|waypoints?",
        _is_filled,
        "a limit on the route",
        "any route may be taken",
    ),
    Kind("unsplittable|singlepath", _any_of(*YES), "a ban on splitting", "a demand may be split"),
    Kind("splitt?able", _any_of(*NO), "a ban on splitting", "a demand may be split"),
)
NODES = (
    Kind(
        "capacity|cap",
        _not_all(np.inf),
        "a node's capacity",
        "only links limit the flow, unless node_capacity= (--node-capacity) names it",
    ),
    Kind("demand|supply", _not_all(0), "a node's supply", "demands are between pairs of nodes"),
)
PLACES = (
    *_EITHER[:3],
    Kind(
        ".*(cost|price|fee|charge|penalty|revenue)s?",
        _not_all(0),
        "a cost at a place",
        "only lanes have costs, so add it to those that leave or enter the place",
    ),
    Kind(".*(capacity|limit)|storage", _not_all(np.inf), "a limit", "it limits nothing"),
)
_PERIODS = Kind(
    f"(time)?(period|scenario|year|quarter|season|month|week|day|date|hour|time|slot|stamp){_NAMED}",
    _varies,
    "a period or a scenario",
    "the rows of all of them count at once",
)


def warn(fields: Fields, kinds: tuple[Kind, ...], *ends: Ints) -> None:
    """Names each such column. `ends` are those of the rows, if they have any."""
    if fields.fixed:
        return
    suspects = (
        (position, kind)
        for position, title in fields.unused()
        for kind in ((*kinds, _PERIODS) if ends else kinds)
        if any(re.fullmatch(kind.title, name) for name in _spellings(title))
    )
    for position, kind in dict(islice(suspects, _MOST_COLUMNS)).items():
        if not kind.matters(fields.column(position)):
            continue
        if kind is _PERIODS and not _has_repeats(*ends):
            continue
        if kind is not _COUNTS or not _is_multiplied(fields, position):
            _tell(fields, position, kind.what, kind.consequence)
    for position in direction.columns(fields) if kinds is DEMANDS else ():
        if direction.two_way(fields, position).any():
            _tell(fields, position, "a direction", "each demand goes from its source to its target")


def is_known(title: Title, kinds: tuple[Kind, ...]) -> bool:
    """Whether `warn` has words for a column of this title."""
    names = _spellings(title)
    return any(re.fullmatch(kind.title, name) for kind in (*kinds, _PERIODS) for name in names)


def _spellings(title: Title) -> set[str]:
    words = "".join(word for word in title.words if word not in _FILLER)
    return {name[:40] for name in (title.name, words, re.sub("[^a-z]", "", title.text.lower()))}


def _tell(fields: Fields, position: int, what: str, consequence: str) -> None:
    fields.source.warn(
        f"{fields.quoted(position)} looks like {what}, but is not honoured: {consequence}; "
        "remove or rename it if that is right"
    )


def _is_multiplied(fields: Fields, count: int) -> bool:
    """Whether the capacity is a total already: by its title, or as a multiple of the count."""
    position = fields.roles.get("capacity")
    if position is None or "total" in fields.titles[position].all_words:
        return True

    def numbers(at: int) -> Floats:
        column = fields.column(at)
        return column.cells.numbers(column.index, False)

    counts, total = numbers(count), numbers(position)
    each = [numbers(at) for at, _ in islice(fields.unused(), _MOST_COLUMNS) if at != count]
    if counts[0] > 0 and (counts != counts[0]).any():
        each.append(total[:1] / counts[0])
    return any(np.allclose(one * counts, total) for one in each)


def _has_repeats(first: Ints, second: Ints) -> bool:
    return len(np.unique(first * (second.max(initial=0) + 1) + second)) < len(first)
