"""The flags that steer a solve, shared by every command that solves."""

from __future__ import annotations

import argparse
from typing import Any

from .._solving.methods import MODULES

_RULES = ("max_hops", "max_length", "paths")
_OPTIONS = ("tol", "method", "epsilon", "device", *_RULES, "time_limit", "threads", "seed")


class _MaxLength(argparse.Action):
    """Stores `(column, most)`, and asks the reader to keep that column."""

    def __call__(
        self, parser: Any, args: argparse.Namespace, values: Any, option_string: Any = None
    ) -> None:
        column, _, most = values.rpartition("=")
        try:
            number = float(most.removesuffix("x").removesuffix("X"))
        except ValueError:
            column = ""
        if not column:
            raise argparse.ArgumentError(
                self, f"{values!r} is not COLUMN=MOST, such as latency=20 or latency=1.5x"
            )
        args.max_length = (column, most if most[-1] in "xX" else number)
        if column != "cost":
            args.numbers = [*getattr(args, "numbers", ()), column]


def add_solver_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("solver options")
    add = group.add_argument
    add(
        "--tol",
        type=float,
        metavar="GAP",
        help="the relative gap to stop at (default: 1e-4, or 0.05 for the papers' schemes)",
    )
    add("--method", metavar="NAME", help=f"one of {', '.join(MODULES)} (default: auto)")
    add(
        "--epsilon",
        type=float,
        metavar="E",
        help="run one of the papers' schemes as printed: with this epsilon, to its own end",
    )
    add("--device", choices=("cpu", "cuda"), help="cuda is for the PDR methods (default: cpu)")
    add("--max-hops", type=int, metavar="N", help="the most links on a path")
    add(
        "--max-length",
        action=_MaxLength,
        metavar="COLUMN=MOST",
        help="the most that a column of the links may add up to along a path, as in latency=20; "
        "latency=1.5x allows 1.5 times each pair's least",
    )
    add("--paths", type=int, metavar="K", help="route each commodity on its K shortest paths only")
    add("--time-limit", type=float, metavar="SECONDS", help="stop then, with the best answer known")
    add("--threads", type=int, metavar="N", help="default: every core")
    add("--seed", type=int, metavar="N", help="for the methods that draw at random (default: 0)")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar (default: for long work on a terminal)",
    )
    add(
        "--log",
        action="store_const",
        const="log",
        dest="progress",
        help="print a line for each round on standard error, in place of the bar",
    )
    return group


def solver_options(args: argparse.Namespace) -> dict[str, Any]:
    """The solver's keyword arguments, for the flags that were given."""
    given = {name: getattr(args, name) for name in (*_OPTIONS, "progress")}
    return {name: value for name, value in given.items() if value is not None}
