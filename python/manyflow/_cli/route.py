"""`manyflow route`: one path for each commodity."""

from __future__ import annotations

import argparse
from typing import Any

from .._routing import unsplittable_flow
from .exports import add_output_arguments, check_outputs, deliver
from .inputs import add_problem_arguments
from .objectives import problem_with_demands
from .options import add_solver_arguments, solver_options
from .output import Exit


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "route",
        help="put each commodity on one path, at a low congestion",
        description="Put each commodity on one path, at a low congestion, and bound the least "
        "that is possible. --method is auto or kpst. --tables and --save write the paths.",
    )
    add_problem_arguments(parser)
    add_solver_arguments(parser)
    add_output_arguments(parser)
    parser.set_defaults(run=_route)


def _route(args: argparse.Namespace) -> int:
    check_outputs(args)
    deliver(unsplittable_flow(problem_with_demands(args), **solver_options(args)), args)
    return Exit.OK
