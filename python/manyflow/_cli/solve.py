"""`manyflow solve`: the answer, its proof and its bottlenecks."""

from __future__ import annotations

import argparse
from typing import Any

from .objectives import add_objective_arguments, chosen_solver
from .options import add_solver_arguments, solver_options
from .output import Exit, print_flow


def add_commands(subparsers: Any) -> None:
    try:
        from .inputs import add_problem_arguments
    except ImportError:
        return
    parser = subparsers.add_parser(
        "solve",
        help="find the best flow, and the links that limit it",
        description="Find the best flow, a bound that proves it, and the links that limit it.",
    )
    add_problem_arguments(parser)
    add_objective_arguments(parser)
    add_solver_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_solve)


def _solve(args: argparse.Namespace) -> int:
    from .inputs import read_problem

    solver, extra = chosen_solver(args)
    flow = solver(read_problem(args), **extra, **solver_options(args))
    print_flow(flow, as_json=args.json)
    return Exit.OK
