"""`load`, for every kind of result that can be saved."""

from __future__ import annotations

from typing import Any

from .._results.flow import Flow
from .._results.saved import kinds, reading
from .._results.saved.fields import Fields
from .._support.files import FilePath
from .failures import Failures
from .plan import Plan


def load(path: FilePath) -> Any:
    """The `Flow`, `Plan` or `Failures` that `save` wrote, with the same bits and the same labels.

    Loading checks that the file is well formed, and runs no code from it. Call `verify()` on the
    result to check what it claims.

    Raises:
        ValueError: if the file is damaged, too large, not a result, or has a later format version.
    """
    return reading.load_with(_result, path)


def _result(fields: Fields) -> Flow | Plan | Failures:
    match fields.added(fields.one, "kind", str):
        case None:
            return Flow._wrap(kinds.read_flow(fields))
        case "plan":
            return Plan._read(fields)
        case "failures":
            return Failures._read(fields)
    raise fields.error("kind", 'must be "plan" or "failures"')
