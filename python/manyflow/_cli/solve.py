"""`manyflow solve`: the answer, its proof and its bottlenecks."""

from __future__ import annotations

import argparse
from typing import Any

from .._results.flow import load
from .account import one_line
from .delays import add_delay_arguments, check_delay_outputs, delay_options, write_delay_outputs
from .exports import add_output_arguments, check_outputs, deliver
from .inputs import add_problem_arguments
from .objectives import (
    EVERY_OBJECTIVE,
    add_objective_arguments,
    chosen_objective,
    chosen_solver,
    reading_with_demands,
)
from .options import add_solver_arguments, solver_options
from .output import Exit


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "solve",
        help="find the best flow, and the links that limit it",
        description="Find the best flow, a bound that proves it, and the links that limit it.",
    )
    add_problem_arguments(parser)
    add_objective_arguments(parser, EVERY_OBJECTIVE)
    add_delay_arguments(parser)
    add_solver_arguments(parser).add_argument(
        "--warm-start", metavar="RESULT", help="start from a saved result on the same network"
    )
    add_output_arguments(parser)
    parser.set_defaults(run=_solve)


def _solve(args: argparse.Namespace) -> int:
    check_outputs(args)
    check_delay_outputs(args)
    if args.objective is None and (args.delay or args.skims):
        args.objective = "equilibrium"
    reading = reading_with_demands(args)
    problem = reading.problem
    objective, options = chosen_objective(args, problem)
    options |= delay_options(args, problem, objective)
    if args.warm_start:
        options["warm_start"] = load(args.warm_start)
    flow = chosen_solver(objective)(problem, **options, **solver_options(args))
    try:
        write_delay_outputs(flow, args)
    finally:
        deliver(flow, args, {"read": one_line(reading)})
    return Exit.OK
