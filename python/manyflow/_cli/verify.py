"""`manyflow verify`: checks a saved result, with no solver."""

from __future__ import annotations

import argparse
from decimal import Decimal
from fractions import Fraction
from typing import Any

from .._planning.failures import Failures
from .._planning.plan import Plan
from .._planning.saved import load
from .._support.errors import VerificationError
from .output import Exit, answer_fields, print_fields, print_json, summary
from .plan import plan_fields, plan_summary


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "verify",
        help="check a saved result",
        description="Recompute a saved result's feasibility, value and bound from its problem.",
    )
    parser.add_argument(
        "result", metavar="RESULT", help="a file from --save, or from save() in Python"
    )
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
    if args.exact and isinstance(flow, Plan | Failures):
        raise ValueError("--exact is for a flow, and not for a plan or failures")
    try:
        interval = flow.verify(exact=True) if args.exact else flow.verify()
        parts = [flow.intact, *flow] if isinstance(flow, Failures) else [flow]
        gap = max(part.gap for part in parts)
        if args.tol is not None and gap > args.tol:
            raise VerificationError(f"the gap is {gap:.2g}, above --tol {args.tol:g}")
    except VerificationError as error:
        raise VerificationError(f"{args.result} does not verify: {error}") from None
    ends = dict(zip(("lower", "upper"), interval or (), strict=False))
    verdict, fields, words = _described(flow)
    if args.json:
        exact = {name: _in_full(end) for name, end in ends.items()}
        print_json({"verified": True, **fields, **exact})
    else:
        print(f"Verified: {verdict}.")
        print_fields(words)
        if ends:
            print("\nWith no rounding, the optimum lies between")
            print_fields(
                {name: f"{_in_full(e)}  (about {float(e):.15g})" for name, e in ends.items()}
            )
    return Exit.OK


def _described(result: Any) -> tuple[str, dict[str, Any], dict[str, str]]:
    """What was checked, and the answer for --json and for people."""
    if isinstance(result, Plan):
        verdict = "the purchase is enough in every case, and the prices prove the bound"
        return verdict, plan_fields(result), plan_summary(result)
    verdict = "the flow is feasible, and the prices prove the bound"
    if isinstance(result, Failures):
        verdict = f"the intact flow holds, and {len(result):,} failures agree with fresh solves"
        result = result.intact
    return verdict, answer_fields(result), {"objective": result.objective, **summary(result)}


def _in_full(end: Fraction | float) -> str:
    """As `str`, which refuses integers of thousands of digits."""
    if isinstance(end, float):
        return str(end)
    return f"{Decimal(end.numerator)}/{Decimal(end.denominator)}".removesuffix("/1")
