"""Checked, read-only copies of the user's numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def numbers(values: Any, name: str) -> Floats:
    """A new float array, or an error that names the first entry that is not a number."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers have no order")
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        for index, value in enumerate(values if np.iterable(values) else ()):
            try:
                np.array(value, dtype=np.float64)
            except (TypeError, ValueError, OverflowError):
                raise ValueError(f"{name}[{index}] is {value!r}; give a number") from None
        raise ValueError(f"{name} must hold numbers: {error}") from None


def one_each(values: Any, count: int, name: str, what: str) -> Floats:
    """One number for each of `count` things; a single number serves them all."""
    array = numbers(values, name)
    if array.ndim == 0:
        return np.full(count, array)
    if array.shape != (count,):
        size = f"length {len(array)}" if array.ndim == 1 else f"shape {array.shape}"
        raise ValueError(f"{name} has {size}, but there are {count} {what}")
    return array


def refuse(bad: Bools, values: Floats, name: str, place: Callable[[int], str], advice: str) -> None:
    """Raises for the first entry that is `bad`, saying where it is and what to do."""
    if bad.any():
        index = int(np.argmax(bad))
        value = float(values[index])
        shown = "NaN" if np.isnan(value) else f"negative ({value:g})" if value < 0 else f"{value:g}"
        raise ValueError(f"{name}[{index}], of {place(index)}, is {shown}; {advice}")


def non_negative(values: Floats, name: str, place: Callable[[int], str]) -> Floats:
    """`values`, frozen, once none is negative or NaN."""
    refuse(~(values >= 0), values, name, place, "give a number that is zero or more")
    return frozen(values + 0.0)  # Adding zero turns -0.0 into 0.0.


def dot(left: Floats, right: Floats) -> float:
    """A dot product whose bits do not depend on BLAS or its threads."""
    return float(np.sum(left * right))


def fractions(values: Any) -> Any:
    """An array of `Fraction`s for finite numbers."""
    from fractions import Fraction

    return np.array([Fraction(value) for value in np.asarray(values).tolist()], dtype=object)
