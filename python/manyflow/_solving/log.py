"""`progress="log"`: a line on standard error for each round, as an LP solver prints."""

from __future__ import annotations

import math
import sys
import time
from typing import Any

from .options import Settings

# Each column: its title, its key in a round's record, its width and its format.
_COLUMNS = (
    ("round", "round", 6, "d"),
    ("seconds", "seconds", 9, ".3f"),
    ("step", "step", 10, "s"),
    ("iterations", "iterations", 11, "d"),
    ("paths", "paths", 10, "d"),
    ("value", "value", 16, ".8g"),
    ("bound", "bound", 16, ".8g"),
    ("gap", "gap", 9, ".1e"),
    ("pricing", "pricing_residual", 9, ".1e"),
    ("shifts", "path_residual", 9, ".1e"),
    ("rows", "row_residual", 9, ".1e"),
)
# A method that keeps no trace gets a line at most this often, and one at its end.
_SECONDS_BETWEEN_LINES = 0.5


class Log:
    """The log of one run. A solve in stages prints one for each."""

    def __init__(self, objective: str, settings: Settings) -> None:
        self._settings = settings
        self._began = time.monotonic() - settings.started
        self._rounds = 0
        self._next_line = 0.0
        _print(f"{objective}: method {settings.method}, to a gap of {settings.tol:g}")
        _print("".join(title.rjust(width) for title, _, width, _ in _COLUMNS))

    def show(self, run: object, standing: dict[str, Any], *, last: bool) -> None:
        """Prints the rounds that the run has ended since, or else its `standing`."""
        trace = getattr(run, "trace", None)
        records = trace(self._rounds) if trace else None
        for record in records or ():
            self._rounds += 1
            passes = record["iterations"] + record["repairs"]
            self._line(record | {"seconds": self._began + record["seconds"], "iterations": passes})
        due = records is None and standing["seconds"] >= self._next_line
        if due or (last and self._rounds < max(standing["round"], 1)):
            self._next_line = standing["seconds"] + _SECONDS_BETWEEN_LINES
            self._line(standing)

    def _line(self, record: dict[str, Any]) -> None:
        if self._settings.shows_congestion:
            shares = {key: record[key] for key in ("value", "bound")}
            record = record | {key: 1 / of if of else math.inf for key, of in shares.items()}
        _print("".join(_cell(record.get(key), form).rjust(size) for _, key, size, form in _COLUMNS))


def _cell(value: Any, form: str) -> str:
    unknown = value is None or (isinstance(value, float) and math.isnan(value))
    # An empty sum comes from the core as -0.0, and "z" drops that sign.
    return "-" if unknown else format(value, f"z{form}" if isinstance(value, float) else form)


def _print(line: str) -> None:
    if sys.stderr is not None:
        print(line, file=sys.stderr, flush=True)
