"""Typed access to the fields of a JSON object that nobody has vouched for."""

from __future__ import annotations

import enum
import itertools
import reprlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..._support.arrays import Floats, Ints

_T = TypeVar("_T")
_Choice = TypeVar("_Choice", bound=enum.StrEnum)

_NOT_FINITE = ("Infinity", "-Infinity", "NaN")
_KINDS = {bool: "true or false", int: "a whole number", str: "a string", list: "an array"}


class Fields:
    """Each method returns one field, or raises a ValueError that names it and its fault."""

    def __init__(self, fields: dict[str, Any], prefix: str = "") -> None:
        self._fields = fields
        self._prefix = prefix

    def error(self, key: str, fault: str) -> ValueError:
        return ValueError(f"{self._prefix}{key} {fault}")

    def optional(self, read: Callable[..., _T], key: str, *details: Any) -> _T | None:
        """`read(key, *details)`, or None for a field that is null."""
        return None if self._get(key) is None else read(key, *details)

    def added(self, read: Callable[..., _T], key: str, *details: Any) -> _T | None:
        """As `optional`, for a field that may also be left out."""
        return self.optional(read, key, *details) if key in self._fields else None

    def objects(self, key: str) -> list[Fields]:
        entries = self.array(key, None, dict)
        return [Fields(entry, f"{self._prefix}{key}[{i}].") for i, entry in enumerate(entries)]

    def named(self, key: str) -> dict[str, Fields]:
        """An array of objects, which may be left out, by their field "name"."""
        objects = self.added(self.objects, key) or []
        by_name = {fields.one("name", str): fields for fields in objects}
        if len(by_name) < len(objects):
            raise self.error(key, "has the same name twice")
        return by_name

    def one(self, key: str, kind: type[_T]) -> _T:
        value: _T = self._get(key)
        if type(value) is not kind:
            raise self._wrong(key, value, _KINDS.get(kind, "an object"))
        return value

    def inner(self, key: str) -> Fields:
        return Fields(self.one(key, dict), f"{self._prefix}{key}.")

    def choice(self, key: str, choices: type[_Choice]) -> _Choice:
        if (name := self.one(key, str)) not in list(choices):
            raise self._wrong(key, name, f"one of {', '.join(choices)}")
        return choices(name)

    def number(self, key: str) -> float:
        return float(self._floats(key, [self._get(key)])[0])

    def array(self, key: str, length: int | None = None, kind: type | None = None) -> list[Any]:
        entries: list[Any] = self.one(key, list)
        if length is not None and len(entries) != length:
            raise self.error(key, f"has {len(entries):,} entries, where {length:,} are needed")
        if kind is not None and not set(map(type, entries)) <= {kind}:
            index = next(i for i, entry in enumerate(entries) if type(entry) is not kind)
            raise self._wrong(f"{key}[{index}]", entries[index], _KINDS.get(kind, "an object"))
        return entries

    def indices(self, key: str, length: int | None, end: int) -> Ints:
        """Whole numbers from zero up to, but without, `end`."""
        entries = self.array(key, length, int)
        if entries and not 0 <= min(entries) <= max(entries) < end:
            index = next(i for i, entry in enumerate(entries) if not 0 <= entry < end)
            raise self._wrong(f"{key}[{index}]", entries[index], f"at least 0 and below {end:,}")
        return np.array(entries, dtype=np.int64)

    def numbers(self, key: str, length: int) -> Floats:
        return self._floats(key, self.array(key, length))

    def matrix(self, key: str, length: int | None, width: int) -> Floats:
        rows = self.array(key, length, list)
        if any(len(row) != width for row in rows):
            raise self.error(key, f"must have {width:,} numbers in each row")
        entries = list(itertools.chain.from_iterable(rows))
        return self._floats(key, entries).reshape(len(rows), width)

    def _get(self, key: str) -> Any:
        if key not in self._fields:
            raise self.error(key, "is missing")
        return self._fields[key]

    def _floats(self, key: str, entries: list[Any]) -> Floats:
        if not set(map(type, entries)) <= {int, float}:
            for entry in entries:
                if type(entry) not in (int, float) and entry not in _NOT_FINITE:
                    raise self.error(key, f"holds {reprlib.repr(entry)}, which is not a number")
        try:
            return np.fromiter(map(float, entries), np.float64, len(entries))
        except OverflowError:
            raise self.error(key, "holds a number that is too large") from None

    def _wrong(self, key: str, value: Any, wanted: str) -> ValueError:
        return self.error(key, f"is {reprlib.repr(value)}, but must be {wanted}")
