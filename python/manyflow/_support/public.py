"""Giving a class the name that users know it by."""

from collections.abc import Callable
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)


def public(module: str) -> Callable[[_Class], _Class]:
    """Pickles name a class by its module, so with this they outlive a move of its source."""

    def rename(kind: _Class) -> _Class:
        kind.__module__ = module
        return kind

    return rename
