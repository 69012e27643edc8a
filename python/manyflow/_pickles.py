"""Keeps the pickles of 0.1.0 loading. They name private modules that have since moved.

This module stands in for each of them, and looks a class up under its public name. Pickles written
since name those alone, so nothing need be added here when code moves again.
"""

import importlib
import sys
from typing import Any

_GONE = ("_bottlenecks", "_errors", "_flow", "_paths", "_problem", "_task")


def stand_in() -> None:
    sys.modules.update({f"manyflow.{name}": sys.modules[__name__] for name in _GONE})


def _restore(fields: dict[str, Any]) -> Any:
    return __getattr__("Problem")(**fields)


def __getattr__(name: str) -> Any:
    if name.startswith("__"):
        raise AttributeError(name)
    home = "manyflow._model.paths" if name == "PathSet" else "manyflow"
    return getattr(importlib.import_module(home), name)
