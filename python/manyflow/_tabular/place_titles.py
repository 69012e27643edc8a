"""What the words in a table of places say: which side of the trade, or which limit."""

from __future__ import annotations

import re

from . import products, roles, titles
from .titles import Title, word_list

#: The sign of a supply, and that of a need. Zero is a side that is not known.
SUPPLY, NEED = 1, -1


def _with_plurals(text: str) -> set[str]:
    return {form for word in text.split() for form in (word, word + "s", word[:-1] + "ies")}


_AMOUNTS = {
    SUPPLY: _with_plurals(
        "supply supplied available availability production produced output stock inventory offer "
        "angebot offre oferta"
    ),
    NEED: _with_plurals(
        "demand need needed requirement required order ordered consumption forecast sale bedarf "
        "nachfrage demande demanda"
    ),
}
_PLACES = {
    SUPPLY: _with_plurals(
        "plant factory supplier source origin producer mill mine farm vendor refinery quarry from "
        "werk usine"
    ),
    NEED: _with_plurals(
        "customer store shop market client retailer destination sink consumer to kunde filiale"
    ),
    0: _with_plurals(
        "node place location loc site depot warehouse dc hub terminal facility city town port "
        "station router vertex centre center ort standort knoten lager transshipment transit"
    ),
}
_SIGNED = {
    *word_list("amount quantity qty net balance volume value inflow menge tons tonnes units")
}
_QUALIFIERS = _SIGNED | {*word_list("max maximum total capacity limit of for per")}
_QUALIFIERS |= {*word_list("hourly daily weekly monthly annual yearly day week month year")}
_LIMITS = {*word_list("capacity capacities cap limit max maximum kapazitat kapazitaet capacite")}
_HANDLING = {*word_list("handling throughput umschlag")}
# A column with one of these words holds no amount of a product.
_OTHER = _with_plurals(
    "cost price fee charge rate rent penalty revenue min minimum lower time date priority unit uom "
    "lat latitude lon lng longitude zip postcode postal population area storage unmet"
) - {"units"}
_NO_PRODUCTS = {*word_list("total totals sum year week month day period scenario index")}
_KINDS = word_list("type role kind side category class direction function")


def side_of(text: str) -> int:
    """By the name of a table, the title of its places, or a cell that says what a place is."""
    words = titles.parse(text).all_words
    for known in (_AMOUNTS, _PLACES):
        sides = [side for side in (SUPPLY, NEED) if not words.isdisjoint(known[side])]
        if sides:
            return sum(sides)
    return 0


def is_of_amounts(name: str) -> bool:
    """Whether a table is called "supply", "demand" or the like."""
    return bool(_sides(titles.parse(name)))


def is_place(title: Title) -> bool:
    words = [word for word in title.words if word not in ("id", "name", "code", "no", "label")]
    return bool(words) and any(words[-1] in known for known in _PLACES.values())


def is_kind(title: Title) -> bool:
    """Whether a column may say of each row whether it supplies or needs."""
    is_titled = not title.all_words.isdisjoint(_KINDS) and not products.is_title(title)
    return is_titled or _sides(title) == [SUPPLY, NEED]


def amount(title: Title) -> tuple[int, str] | None:
    """The side of a column of amounts, and the product that its title names, if any."""
    if is_other(title) or not _HANDLING.isdisjoint(title.all_words):
        return None
    sides = _sides(title)
    if sides:
        words = _AMOUNTS[SUPPLY] | _AMOUNTS[NEED] | _QUALIFIERS
        rest = products.without_words(products.without_unit(title), words)
        is_bare = words.issuperset(w for w in title.words if not re.fullmatch(r"(19|20)\d\d", w))
        names_none = is_bare and (title.unit is not None or title.all_words == {*title.words})
        return sum(sides), "" if names_none else rest
    is_signed = bool(title.words) and (_SIGNED | {"total"}).issuperset(title.words)
    is_unit = title.as_unit is not None and title.as_unit.is_measure and title.as_unit.is_amount
    return (0, "") if (is_signed and title.name != "total") or is_unit else None


def limit(title: Title) -> int:
    """2 for a title that says "handling limit", 1 for a bare "capacity", and otherwise 0."""
    if is_other(title) or _sides(title):
        return 0
    words = set(title.words)
    if words & _HANDLING or (words & _LIMITS and words & (_PLACES[0] | {"inflow", "inbound"})):
        return 2
    is_bare = words <= _LIMITS | _QUALIFIERS | _PLACES[SUPPLY] and bool(words & _LIMITS)
    return int(is_bare or roles.says(title.text, "capacity"))


def is_other(title: Title) -> bool:
    return title.is_identifier or not _OTHER.isdisjoint(title.words)


def may_be_product(title: Title) -> bool:
    is_total = _NO_PRODUCTS.issuperset(title.words) or title.name == "grandtotal"
    return not (is_other(title) or (title.words and is_total) or limit(title))


def _sides(title: Title) -> list[int]:
    return [side for side in (SUPPLY, NEED) if not title.all_words.isdisjoint(_AMOUNTS[side])]
