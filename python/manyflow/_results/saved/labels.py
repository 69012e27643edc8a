"""Node labels as JSON, and back as the same Python values.

Strings, integers, booleans and None are themselves, and a tuple is an array. Anything else is an
object with one key, which names a type from the fixed list here: a file cannot name any other.
"""

from __future__ import annotations

import datetime
import decimal
import fractions
import re
import reprlib
import uuid
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from ..._support.limits import MAX_NESTING

_NUMPY_TYPES = re.compile(r"bool|u?int\d+|float(16|32|64)|str|bytes|(datetime|timedelta)64\[\w+\]")

# The types that are saved as text: the key, the type, how to write one and how to read it.
# A datetime is a date too, so it comes first.
_AS_TEXT: dict[str, tuple[type, Callable[[Any], str], Callable[[str], Hashable]]] = {
    "float": (float, float.__repr__, float),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "complex": (complex, complex.__repr__, complex),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "fraction": (
        fractions.Fraction,
        lambda label: f"{label.numerator}/{label.denominator}",
        lambda text: fractions.Fraction(*map(int, text.split("/"))),
    ),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "uuid": (uuid.UUID, str, uuid.UUID),
}


def encode(label: object, depth: int = 0) -> Any:
    """A subclass, such as a named tuple, is saved as the plain value that it equals."""
    if depth > MAX_NESTING:
        raise ValueError(f"a label is nested more than {MAX_NESTING} deep, and cannot be saved")
    if isinstance(label, np.generic):
        kind = label.dtype.kind
        name = {"U": "str", "S": "bytes"}.get(kind, label.dtype.name)
        if _NUMPY_TYPES.fullmatch(name):
            plain = label.astype(np.int64) if kind in "mM" else label
            return {"numpy": [name, encode(plain.item(), depth + 1)]}
    if label is None or isinstance(label, str | int):
        return label
    if isinstance(label, tuple):
        return [encode(part, depth + 1) for part in label]
    if isinstance(label, frozenset):
        return {"frozenset": sorted((encode(part, depth + 1) for part in label), key=repr)}
    for key, (kind_of, write, _) in _AS_TEXT.items():
        if isinstance(label, kind_of):
            return {key: write(label)}
    raise ValueError(
        f"the label {reprlib.repr(label)} is a {type(label).__name__}, which cannot be saved; "
        "label the nodes with strings, numbers or tuples of them"
    )


def decode(saved: Any, depth: int = 0) -> Hashable:
    if saved is None or isinstance(saved, str | int | float):
        return saved
    if depth > MAX_NESTING:
        raise ValueError(f"a label is nested more than {MAX_NESTING} deep")
    match list(saved.items()) if isinstance(saved, dict) else None:
        case None:
            return tuple(decode(part, depth + 1) for part in saved)
        case [("frozenset", list(parts))]:
            return frozenset(decode(part, depth + 1) for part in parts)
        case [("numpy", [str(name), plain])] if _NUMPY_TYPES.fullmatch(name):
            value = decode(plain, depth + 1)
            if isinstance(value, str | bytes | int | float):
                return _checked(saved, lambda: np.array(value, dtype=name)[()])
        case [(key, str(text))] if key in _AS_TEXT:
            return _checked(saved, lambda: _AS_TEXT[key][2](text))
    raise ValueError(f"{reprlib.repr(saved)} is not a label")


def _checked(saved: Any, build: Callable[[], Any]) -> Hashable:
    try:
        with np.errstate(all="raise"):
            label: Hashable = build()
        hash(label)
    except (ValueError, TypeError, ArithmeticError):
        raise ValueError(f"{reprlib.repr(saved)} is not a label") from None
    return label
