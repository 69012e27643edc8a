"""`manyflow verify`: checks a saved result, with no solver."""

from __future__ import annotations

import argparse
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .._results.flow import load
from .._support.errors import VerificationError
from .output import Exit, answer_fields, print_fields, print_json, summary


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "verify",
        help="check a saved result",
        description="Recompute a saved result's feasibility, value and bound from its problem.",
    )
    parser.add_argument("result", metavar="RESULT", help="a file from --save or flow.save()")
    parser.add_argument("--tol", type=float, metavar="GAP", help="also refuse a gap above this")
    parser.add_argument(
        "--exact", action="store_true", help="check with no rounding too, and print the interval"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_verify)


def _verify(args: argparse.Namespace) -> int:
    if args.tol is not None and not args.tol >= 0:
        raise ValueError(f"--tol is {args.tol}; give a gap that is zero or more")
    flow = load(args.result)
    try:
        interval = flow.verify(exact=args.exact)
        if args.tol is not None and flow.gap > args.tol:
            raise VerificationError(f"the gap is {flow.gap:.2g}, above --tol {args.tol:g}")
    except VerificationError as error:
        raise VerificationError(f"{args.result} does not verify: {error}") from None
    ends = dict(zip(("lower", "upper"), interval or (), strict=False))
    if args.json:
        exact = {name: _in_full(end) for name, end in ends.items()}
        print_json({"verified": True, **answer_fields(flow), **exact})
    else:
        print("Verified: the flow is feasible, and the prices prove the bound.")
        print_fields({"objective": flow.objective, **summary(flow)})
        if ends:
            print("\nWith no rounding, the optimum lies between")
            print_fields(
                {name: f"{_in_full(e)}  (about {float(e):.15g})" for name, e in ends.items()}
            )
    return Exit.OK


def _in_full(end: Fraction | float) -> str:
    """As `str`, which refuses integers of thousands of digits."""
    if isinstance(end, float):
        return str(end)
    return f"{Decimal(end.numerator)}/{Decimal(end.denominator)}".removesuffix("/1")
