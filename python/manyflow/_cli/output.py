"""What the commands print, and the codes that they exit with."""

from __future__ import annotations

import enum
import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from .._results.flow import Flow
from .._results.meanings import MEANINGS, WORTH_CAVEAT
from .._support.arrays import dot
from .._support.json import strict
from .._support.words import figure, percent, printable

#: The rows of a table that a terminal gets. Files and --json get them all.
ROWS_SHOWN = 10


class Exit(enum.IntEnum):
    """The exit codes. argparse exits with 2 on a wrong use."""

    OK = 0
    ERROR = 1
    INFEASIBLE = 3
    UNBOUNDED = 4
    NO_FLOW_FOUND = 5
    NOT_VERIFIED = 6
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def tell(message: str) -> None:
    """Prints one line on standard error."""
    print(f"manyflow: {printable(message)}", file=sys.stderr)


def print_json(fields: Mapping[str, Any]) -> None:
    """Prints one object of strict JSON."""
    print(json.dumps(strict(fields), allow_nan=False))


def print_fields(fields: Mapping[str, str]) -> None:
    """Prints a name and its text on each line."""
    width = max(map(len, fields))
    for name, text in fields.items():
        print(f"{name:<{width}}  {printable(text)}")


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], total: int = 0) -> None:
    """Prints a column of names and then columns of figures, and how many of `total` are left."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for name, *figures in lines:
        cells = (cell.rjust(width) for cell, width in zip(figures, widths[1:], strict=True))
        print("  ".join(("", name.ljust(widths[0]), *cells)).rstrip())
    if total > len(rows):
        print(f"  and {total - len(rows):,} more")


def answer_fields(flow: Flow) -> dict[str, Any]:
    """The answer, for --json."""
    names = ("objective", "method", "value", "bound", "gap", "status", "iterations")
    return {name: getattr(flow, name) for name in names} | _travel(flow)


def _travel(flow: Flow) -> dict[str, float]:
    """What traffic modellers quote of a flow under a delay."""
    time, gap = flow.edge_time, flow.relative_gap
    if time is None or gap is None:
        return {}
    return {"total_time": dot(flow.edge_flow, time), "relative_gap": gap}


def summary(flow: Flow) -> dict[str, str]:
    """The answer, for people."""
    return {
        "value": f"{figure(flow.value)}  ({MEANINGS[flow.objective].value})",
        "bound": figure(flow.bound),
        "gap": f"{flow.gap:.2g}",
        "status": flow.status,
    } | {
        name.replace("_", " "): f"{value:.2g}" if name == "relative_gap" else figure(value)
        for name, value in _travel(flow).items()
    }


def print_flow(flow: Flow, more: dict[str, str], *, as_json: bool) -> None:
    """Prints the answer and its bottlenecks. People get `more` lines under the answer."""
    bottlenecks = flow.bottlenecks()
    if as_json:
        print_json(answer_fields(flow) | {"bottlenecks": [b._asdict() for b in bottlenecks]})
        return
    print_fields(summary(flow) | more)
    if not bottlenecks:
        print("\nNo link's capacity limits the result.")
        return
    print(f"\nBottlenecks. Worth is {MEANINGS[flow.objective].worth}.\n{WORTH_CAVEAT}")
    rows = [
        [b.name, figure(b.load), figure(b.capacity), percent(b.utilisation), figure(b.worth, 4)]
        for b in bottlenecks[:ROWS_SHOWN]
    ]
    print_table(["link", "load", "capacity", "used", "worth"], rows, len(bottlenecks))
