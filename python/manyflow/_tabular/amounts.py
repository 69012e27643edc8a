"""Columns of capacities, demands and costs, whose cells may carry units: 2x100G, 5 t, $11."""

from __future__ import annotations

import dataclasses
import re
from fractions import Fraction

import numpy as np

from .._core.parse import Cells
from .._support.arrays import Bools, Floats
from .._support.errors import warn
from . import units
from .columns import Column
from .fields import Fields
from .source import quoted
from .spelling import is_number
from .units import NUMBER, ONE, Unit

_CELL = re.compile(
    r"(?P<sign>[-−]?)(?P<before>[^\d\s.,+−-]{1,3}\.?|)\s*(?:(?P<count>[0-9]{1,6})\s*[x×*]\s*)?"
    r"(?P<number>[-+−]?[0-9.,](?:[0-9.,]|[\s'’](?=[0-9]{3}))*+(?:e[-+]?[0-9]+)?)(?:-(?!\w))?"
    r"\s*(?P<after>.*?)(?:\s*[x×*]\s*(?P<times>[0-9]{1,6}))?",
    re.IGNORECASE,
)
# A negative number as accounts have it: (1,100) or 1100-.
_ACCOUNTING = re.compile(r"^\(([0-9][0-9.,' ]*+)\)$|^([0-9][0-9.,' ]*+)(?<=[0-9])-$")
_NOTHING = {"", "-", "–", "—", "?", "n/a", "na", "n.a.", "nan", "null", "none", "unknown", "tbd"}
_UNIT_WORDS = ("unit", "units", "uom", "einheit")
_LONGEST_CELL = 100
_SAMPLE = 50


@dataclasses.dataclass
class Amounts:
    values: Floats
    unit: Unit | None = None
    #: For messages: the file, and the title of the column.
    origin: str = ""
    #: Whether the unit is that of the title, and whether cells were converted to it from others.
    in_title: bool = False
    converted: bool = False

    def convert(self, ratio: Fraction, unit: Unit) -> None:
        self.values = self.values * float(ratio.numerator) / float(ratio.denominator)
        self.unit = unit


def read(
    fields: Fields, role: str, position: int, *, is_cost: bool = False
) -> tuple[Amounts, Column]:
    """The column in one unit, with NaN for each cell that is no amount."""
    fields.take(role, position)
    column, title = fields.column(position), fields.titles[position]
    # The Topology Zoo defines its LinkSpeedRaw so.
    stated = units.parse("bit/s") if title.name == "speedraw" else title.unit
    if stated is None and title.as_unit and title.as_unit.is_measure:
        stated = title.as_unit
    origin = f"{quoted(title.text)} in {fields.source.name}"
    amounts = Amounts(column.numbers(), stated, origin, in_title=stated is not None)
    kind = "cost" if is_cost else role
    beside = None if fields.fixed else _unit_column(fields, position, kind)
    if beside is not None:
        fields.roles[f"unit of {role}"] = beside
        with_units(amounts, column, fields.column(beside), kind)
    elif not fields.fixed and not column.take(np.isnan(amounts.values)).empty().all():
        with_units(amounts, column, None, kind)
    if amounts.unit is not None and amounts.unit[1:] == ONE[1:] and not amounts.converted:
        amounts.unit = None
    return amounts, column


def in_one_unit(found: list[Amounts]) -> Amounts:
    """Converts them all to the first unit that any states, and returns the one that does."""
    first = next((each for each in found if each.unit), found[0] if found else Amounts(np.zeros(0)))
    for each in found:
        if first.unit and each.unit and (ratio := units.ratio(each.unit, first.unit)) != 1:
            both = f"{first.origin} is in {first.unit.text} and {each.origin} in {each.unit.text}"
            if ratio is None:
                warn(f"{both}, which cannot be converted, so the numbers were taken as they are")
            else:
                warn(f"{both}, so the second was converted")
                each.convert(ratio, first.unit)
    return first


def missing(column: Column, values: Floats) -> Bools:
    """Which cells hold nothing, or a word for that."""
    absent = np.isnan(values)
    absent[absent] = column.take(absent).matching(lambda text: text.lower() in _NOTHING)
    return absent


def is_amount(text: str) -> bool:
    """Whether it is a number, alone or with a unit that is a known one."""
    if is_number(text) or _ACCOUNTING.match(text):
        return True
    parts = _split(text)
    return parts is not None and (parts[2] is None or units.parse(parts[2].text) is not None)


def has_amounts(column: Column) -> bool:
    """Whether the first cells that hold anything hold mostly numbers."""
    texts = column.take(~column.empty()).top(_SAMPLE)
    texts = [text for text in texts if text.lower() not in _NOTHING]
    return 2 * sum(is_number(text) or bool(_split(text)) for text in texts) > len(texts)


def unit_of(fields: Fields, position: int, role: str) -> Unit | None:
    """A column's unit at a glance: by its title, its first cells or a column of units."""
    found = [fields.titles[position].unit]
    found += [parts[2] for text in fields.column(position).top(_SAMPLE) if (parts := _split(text))]
    if (beside := _unit_column(fields, position, role)) is not None:
        found += [units.parse(text, in_cell=True) for text in fields.column(beside).top(_SAMPLE)]
    return min(filter(None, found), key=lambda unit: unit.kind == NUMBER, default=None)


def _unit_column(fields: Fields, position: int, role: str) -> int | None:
    """The column that gives each row's unit: "Speed units" beside "Speed", or just "Unit"."""
    own = fields.titles[position].words
    general = [("currency",)] if role == "cost" else [(word,) for word in _UNIT_WORDS]
    in_use = [(at, fields.titles[at]) for use, at in fields.roles.items() if use[:8] == "unit of "]
    for wanted in ([(*own, *last) for last in (*general, ("unit",), ("units",))], general):
        for at, title in (*fields.unused(), *in_use):
            words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title.text).lower())
            if tuple(words) in wanted and at != position:
                texts = fields.column(at).distinct()[0]
                known = [units.parse(text, in_cell=True) for text in texts if text]
                fitting = [
                    u and (role == "cost" or u.is_amount) and not is_number(u.text) for u in known
                ]
                if known and all(fitting):
                    return at
    return None


def _split(text: str) -> tuple[str, int, Unit | None] | None:
    """A cell's number, how many times it counts, and its unit."""
    cell = _CELL.fullmatch(text) if len(text) <= _LONGEST_CELL else None
    if cell is None or not is_number(number := cell["sign"] + cell["number"]):
        return None
    before, after = units.parse(cell["before"]), units.parse(cell["after"], in_cell=True)
    if cell["before"] and not (before and before.is_money):
        return None
    if before and cell["after"]:  # As in $2k and $11/t.
        gap = "" if cell["after"].startswith("/") else " "
        order = (before.text, cell["after"]) if after is None else (cell["after"], before.text)
        after = before if after and after[1:] == before[1:] else units.parse(gap.join(order))
    if cell["after"] and (after is None or after.kind == "%" or cell["after"][0].isdigit()):
        return None
    unit = after or before
    if unit and unit.kind in ("usd", "gbp") and re.fullmatch(r"\d{1,3}(,\d{3})+", number):
        number = number.replace(",", "")  # These are never written with a decimal comma.
    return number, int(cell["count"] or 1) * int(cell["times"] or 1), unit


def with_units(amounts: Amounts, column: Column, beside: Column | None, role: str) -> None:
    """Reads the cells again, each in its own unit or the one `beside` it, and converts them."""
    texts, codes = column.distinct()
    if role in ("supply", "demand", "amount"):
        texts = [_ACCOUNTING.sub(lambda found: f"-{found[1] or found[2]}", text) for text in texts]
    parts = [None if is_number(text) else _split(text) for text in texts]
    parts = [p if p and (not p[2] or p[2].is_amount or role == "cost") else None for p in parts]
    cells = [part or (text, 1, None) for text, part in zip(texts, parts, strict=True)]
    numbers = dataclasses.replace(column, cells=Cells([cell[0] for cell in cells]), index=codes)
    values = numbers.numbers() * np.array([cell[1] for cell in cells])[codes]
    found = {unit: code for code, unit in enumerate({None: 0} | {cell[2]: 0 for cell in cells})}
    which = np.array([found[cell[2]] for cell in cells], dtype=np.int64)[codes]
    if beside is not None:
        texts, codes = beside.distinct()
        given = [found.setdefault(units.parse(text, in_cell=True), len(found)) for text in texts]
        which = np.where(which == 0, np.array(given, dtype=np.int64)[codes], which)
    listed = list(found)
    # Zero and infinity are the same in every unit.
    telling = np.isfinite(values) & (values != 0)
    counts = np.bincount(which[telling], minlength=len(listed))
    used = [
        unit
        for code in np.argsort(-counts, kind="stable")
        if counts[code] and (unit := listed[code])
    ]
    if amounts.unit is None and used:
        amounts.unit = next((unit for unit in used if unit.kind != NUMBER), ONE)
        if counts[0] and amounts.unit.kind != NUMBER and not amounts.unit.is_money:
            column.refuse(
                telling & (which != 0), "other cells have no unit, so put one in the title"
            )
    ratios = [units.ratio(unit, amounts.unit) if unit and amounts.unit else 1 for unit in listed]
    if amounts.unit is not None:
        advice = f"that cannot be converted to {quoted(amounts.unit.text)}"
        column.refuse(telling & np.array([ratio is None for ratio in ratios])[which], advice)
    exact = np.array([(ratio or 1).as_integer_ratio() for ratio in ratios], dtype=np.float64)
    amounts.values = values * exact[which, 0] / exact[which, 1]
    # A lone "k" is just a way to write a number.
    plain = amounts.unit == ONE and all(unit.size <= 1000 for unit in used)
    amounts.converted = not plain and any(ratios[found[unit]] != 1 for unit in used)
