"""Imports of optional dependencies."""

import importlib
from typing import Any


def require(module: str, extra: str, feature: str) -> Any:
    """Imports `module`, or says which extra `feature` needs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{feature} needs {module.partition('.')[0]}, which comes with the {extra!r} extra, "
            f'manyflow[{extra}]: run pip install ".[{extra}]" in your clone of manyflow'
        ) from error
