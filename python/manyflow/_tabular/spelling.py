"""Numbers as people write them: 1234.5, 1234,5, 1,234.5, 1.234,5 and 1 234,5.

Only a number such as 1,234 or 1.234 can be read in two ways. The other numbers in its column
settle which, or else those in the rest of the table. If nothing does, 1.234 is a fraction unless
the fields are separated by semicolons, and every other case is an error.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._core.parse import Cells
from .._support.arrays import Floats, Ints
from .values import Values

_UNLIMITED = ("inf", "+inf", "infinity", "infinite", "unlimited", "∞")
_SPACED = re.compile(r"[+-]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]*)?")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])(?:{groups}|[0-9]*)(?:[{mark}][0-9]*)?(?:e[+-]?[0-9]+)?"
    )
    for mark, groups in (
        (".", "[1-9][0-9]{0,2}(?:,[0-9]{3})+"),
        (",", r"[1-9][0-9]{0,2}(?:\.[0-9]{3})+"),
    )
}
_LONGEST_NUMBER = 400
# The fractions at the top of a table that are asked for their decimal mark.
_EVIDENCE = 1000


class Ambiguous(Exception):
    """The arguments are the entry that reads in two ways, and advice."""


class Spelling:
    """How one table writes its numbers, as far as its first lines show."""

    def __init__(self, head: str, delimiter: str) -> None:
        self._head, self.delimiter = head, delimiter

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that some cell proves to be in use."""
        if self.delimiter == ",":
            cells = re.findall(r'"([0-9.,]+)"|(?<![^,\n])([0-9]+\.[0-9]+)(?![^,\n])', self._head)
            return _proven(map(_readings, {quoted or bare for quoted, bare in cells[:_EVIDENCE]}))
        edge = r'[^"\s]' if self.delimiter == " " else f'[^"\\n{self.delimiter}]'
        cells = re.findall(rf"(?<!{edge}) ?(-?[0-9]++[.,][0-9.,]++)(?!{edge})", self._head)
        return _proven(map(_readings, set(cells[:_EVIDENCE])))

    def numbers(self, cells: Cells | Values, index: Ints) -> Floats:
        """The cells as numbers, with NaN for those that are none."""

        def all_read(values: Floats) -> bool:
            return bool(cells.equal(index[np.isnan(values)], "").all())

        values = cells.numbers(index, False)
        if not all_read(values):
            if self._marks == {","}:
                values = cells.numbers(index, True)
                if all_read(values):
                    return values
        elif self._points_are_decimal or np.array_equal(values, cells.numbers(index, True), True):
            return values
        texts, codes = cells.distinct(index)
        readings = [_readings(text) for text in texts]
        own = _proven(readings)
        distinct = [self._choose(readings[code], own, codes, code) for code in range(len(texts))]
        return np.array(distinct, dtype=np.float64)[codes]

    @property
    def _points_are_decimal(self) -> bool:
        if self.delimiter == ";":
            return self._marks == {"."}
        # Between commas, only a cell in quotes can have a decimal comma.
        sign = '"' if self.delimiter == "," else ","
        return sign not in self._head or "," not in self._marks

    def _choose(self, readings: dict[str, float], own: set[str], codes: Ints, code: int) -> float:
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), math.nan)
        has_point = abs(readings["."]) < abs(readings[","])
        marks = own or self._marks
        # Another column's decimal comma makes 1.234 thousands only where semicolons agree.
        doubtful = not own and has_point and marks == {","} and self.delimiter != ";"
        if len(marks) == 1 and not doubtful:
            return readings[next(iter(marks))]
        if has_point and self._points_are_decimal:
            return readings["."]
        small, large = sorted(readings.values(), key=abs)
        fraction = f"{small:.4f}".replace(".", "." if has_point else ",")
        raise Ambiguous(
            int(np.argmax(codes == code)),
            "that is ambiguous, since the mark may be a decimal one or may separate thousands; "
            f"write {fraction} or {large:.0f}",
        )


def is_number(text: str) -> bool:
    return bool(_readings(text))


def _readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes it a number."""
    if len(text) > _LONGEST_NUMBER:
        return {}
    # Not NFKC as a whole, which would turn 10² into 102.
    text = (
        "".join(_plain_character(c) for c in text.lower()) if not text.isascii() else text.lower()
    )
    if text in _UNLIMITED:
        return dict.fromkeys(".,", math.inf)
    if _SPACED.fullmatch(text):
        value = float(re.sub("[ '’]", "", text).replace(",", "."))
        return dict.fromkeys([mark for mark in ".," if mark in text] or ".,", value)
    values = {
        mark: float(text.replace(group, "").replace(mark, "."))
        for mark, group in (".,", ",.")
        if _FORMS[mark].fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def _plain_character(character: str) -> str:
    if character.isspace():
        return " "
    if unicodedata.decomposition(character).startswith("<wide>"):
        return unicodedata.normalize("NFKC", character)
    return "-" if character == "−" else character


def _proven(readings: Iterable[dict[str, float]]) -> set[str]:
    return {mark for reading in readings if len(reading) == 1 for mark in reading}
