"""Units as people write them, such as Gbit/s, t/day, '000 pallets and €, and their ratios."""

from __future__ import annotations

import functools
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

#: The kind of a bare multiplier, such as "k" or "million".
NUMBER = ""
BITS = "bit"
_MEASURES = (BITS, "mass", "volume", "power", "energy", "length", "time")
_LONGEST = 40


class Unit(NamedTuple):
    text: str
    #: What it measures. Each currency, and each thing that is counted, is a kind of its own.
    kind: str
    size: Fraction
    #: For a rate, in seconds.
    period: Fraction | None = None
    #: What else it is for each of, as "lane" in veh/h/lane.
    per: str = ""

    @property
    def is_money(self) -> bool:
        return self.kind in _CURRENCIES or _is_symbol(self.kind)

    @property
    def is_measure(self) -> bool:
        """Whether it is more than the name of a thing that is counted."""
        return self.kind in _MEASURES or self.period is not None

    @property
    def is_amount(self) -> bool:
        """Whether flow can be measured in it."""
        return not self.is_money and self.kind not in ("%", "length", "time")


ONE = Unit("", NUMBER, Fraction(1))

_CURRENCIES = {
    "usd": "$ us$ dollar",
    "eur": "€ euro",
    "gbp": "£",
    "jpy": "¥ yen",
    "inr": "₹ rs rupee",
    "krw": "₩",
    "rub": "₽",
    "brl": "r$",
    "cad": "c$ ca$",
    "aud": "a$ au$",
    "chf": "fr sfr",
    "pln": "zł",
    "czk": "kč",
    "cny": "rmb yuan 元",
    "kr": "sek nok dkk",
    **dict.fromkeys(("nzd", "sgd", "hkd", "mxn", "zar", "huf"), ""),
}
_COUNTED = (
    "pallet teu feu container crate wagon truck truckload box carton case parcel piece erlang "
    "wavelength"
)
# For each kind, a size and then its spellings.
_SIZES = {
    "mass": "1 kg kilo kilogram; 1e3 t ton tonne tonnen mt; 1e6 kt kton kilotonne; 1e9 Mt; "
    "0.45359237 lb",
    "volume": "1 l litre liter; 100 hl; 1e3 m3 m³ cbm; 158.987294928 bbl barrel",
    "power": "1e3 kw; 1e6 mw; 1e9 gw",
    "energy": "1e3 kwh; 1e6 mwh; 1e9 gwh; 1e12 twh",
    "length": "1 m metre meter; 1e3 km kilometre kilometer; 1609.344 mi mile",
    "time": "1e-6 us µs μs; 1e-3 ms; 1 s sec second; 60 min minute; 3600 h hr hour; 86400 d day; "
    "604800 w wk week; 2628000 mo month; 31536000 a y yr year annum",
    "vehicle": "1 veh vehicle car pcu pce",
    "passenger": "1 pax passenger person people",
    "packet": "1 pkt packet",
    "%": "1 % pct percent",
    NUMBER: "1 unit trip; 1e3 k thousand 000 '000 1000 1,000 x1000; 1e6 M mn mio million; "
    "1e9 bn billion",
    **{noun: f"1 {noun}" for noun in _COUNTED.split()},
    **{code: f"1 {code} {others}" for code, others in _CURRENCIES.items()},
}
_KNOWN = {
    spelling: (kind, Fraction(group.split()[0]))
    for kind, groups in _SIZES.items()
    for group in groups.split(";")
    for spelling in group.split()[1:]
}
_SHORTHAND = {
    "vph": "veh/h",
    "vpd": "veh/d",
    "pph": "pax/h",
    "tph": "t/h",
    "tpd": "t/d",
    "tpa": "t/a",
    "tpy": "t/a",
    "ktpa": "kt/a",
    "mtpa": "Mt/a",
    "bpd": "bbl/d",
    "pps": "pkt/s",
    "kpps": "k pkt/s",
    "mpps": "M pkt/s",
    **dict.fromkeys(("g", "ge", "gbe", "gig", "gigs", "gige"), "Gbps"),
}
_BITS = re.compile(r"(k|m|g|t|kilo|mega|giga|tera|)(i?)(bits?|bytes?|b)(ps)?", re.I | re.A)


@functools.lru_cache(maxsize=4096)
def parse(text: str, *, in_cell: bool = False) -> Unit | None:
    """The unit, if that is what the text is. After a number `in_cell`, any noun is one."""
    text = text.strip()
    if not text or len(text) > _LONGEST:
        return None
    spelled = "Tbps" if in_cell and text == "T" else _SHORTHAND.get(text.lower(), text)
    top, *below = re.split(r"\s*/\s*|\s+(?:per|pro|par)\s+", spelled, flags=re.IGNORECASE)
    period, per = None, ""
    for word in below:
        if (known := _look_up(word)) and known[0] == "time":
            period = known[1]
        else:
            per = word
    *multipliers, noun = [word for word in top.split() if word != "of"] or [""]
    measure: tuple[str, Fraction] | None
    if (bits := _BITS.fullmatch(noun)) and len(noun) > 1:
        prefix, binary, name, rate = bits.groups()
        in_bytes = name.lower().startswith("byte") or (name == "B" and rate != "PS")
        power = "kmgt".index(prefix[0].lower()) + 1 if prefix else 0
        measure = BITS, Fraction((8 if in_bytes else 1) * (1024 if binary else 1000) ** power)
        # People leave the second out of a rate in bits, but not out of one in bytes.
        if rate or not in_bytes:
            period = period or Fraction(1)
    else:
        measure = _look_up(noun) or _prefixed(noun)
    if measure is None and noun.isalpha() and (in_cell or period):
        measure = noun.lower().removesuffix("s"), Fraction(1)
    if measure is None:
        return None
    kind, size = measure
    for word in multipliers:
        multiplier = _look_up(word)
        if multiplier is None or multiplier[0] != NUMBER:
            return None
        size *= multiplier[1]
    return Unit(text, kind, size, period, per)


def ratio(unit: Unit, target: Unit) -> Fraction | None:
    """How many of `target` make one `unit`, or None if the one is no multiple of the other."""
    kinds = {unit.kind, target.kind}
    if kinds == {NUMBER, BITS}:  # As in a link of 100M.
        unit, target = (u._replace(period=u.period or Fraction(1)) for u in (unit, target))
    elif NUMBER in kinds:
        unit, target = (u._replace(size=ONE.size) if u.kind else u for u in (unit, target))
    elif len(kinds) > 1 or (BITS in kinds and (unit.period is None) != (target.period is None)):
        return None
    periods = target.period / unit.period if unit.period and target.period else 1
    return unit.size / target.size * periods


def _is_symbol(word: str) -> bool:
    return len(word) == 1 and unicodedata.category(word) == "Sc"


def _look_up(word: str) -> tuple[str, Fraction] | None:
    if word not in _KNOWN and _is_symbol(word):
        return word, ONE.size
    lower = word.lower().removesuffix(".")
    singular = (lower.removesuffix("s"), lower.removesuffix("es")) if len(lower) > 2 else ()
    return next((_KNOWN[key] for key in (word, lower, *singular) if key in _KNOWN), None)


def _prefixed(word: str) -> tuple[str, Fraction] | None:
    """As in k€ and MEUR."""
    rest = _KNOWN.get(word[1:].lower())
    if word[:1] in ("k", "K", "M") and rest and rest[0] in _CURRENCIES:
        return rest[0], Fraction(10**6 if word[0] == "M" else 1000)
    return None
