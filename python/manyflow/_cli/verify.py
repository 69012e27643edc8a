"""`manyflow verify`: checks a saved result, with no solver."""

from __future__ import annotations

import argparse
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
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_verify)


def _verify(args: argparse.Namespace) -> int:
    if args.tol is not None and not args.tol >= 0:
        raise ValueError(f"--tol is {args.tol}; give a gap that is zero or more")
    flow = load(args.result)
    try:
        flow.verify()
        if args.tol is not None and flow.gap > args.tol:
            raise VerificationError(f"the gap is {flow.gap:.2g}, above --tol {args.tol:g}")
    except VerificationError as error:
        raise VerificationError(f"{args.result} does not verify: {error}") from None
    if args.json:
        print_json({"verified": True, **answer_fields(flow)})
    else:
        print("Verified: the flow is feasible, and the prices prove the bound.")
        print_fields({"objective": flow.objective, **summary(flow)})
    return Exit.OK
