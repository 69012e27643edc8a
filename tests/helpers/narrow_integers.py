"""Gives NumPy the default integer that it has on Windows before version 2: one of 32 bits.

Only what is made from Python's integers, or summed from booleans, changes. Indices, such as those
of `nonzero`, have 64 bits there too. `pytest --narrow-integers` runs the tests this way.
"""

import functools

import numpy as np


def _has_wide_integers(value):
    if isinstance(value, list | tuple):
        return any(map(_has_wide_integers, value))
    return getattr(value, "dtype", None) in (np.int64, np.uint32)


def _narrowed(function, sources):
    @functools.wraps(function)
    def call(*arguments, **options):
        result = function(*arguments, **options)
        chosen = "dtype" in options or any(isinstance(one, type | np.dtype) for one in arguments)
        if chosen or result.dtype != np.int64 or _has_wide_integers(arguments[sources]):
            return result
        narrow = result.astype(np.int32)
        return narrow if (narrow == result).all() else result

    return call


def narrow(monkeypatch):
    for name, sources in {
        "arange": slice(0, 3),
        "array": slice(0, 1),
        "asarray": slice(0, 1),
        "cumsum": slice(0, 1),
        "full": slice(1, 2),
        "append": slice(0, 2),
    }.items():
        monkeypatch.setattr(np, name, _narrowed(getattr(np, name), sources))
