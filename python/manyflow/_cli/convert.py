"""`manyflow convert`: the same problem in another format, or as a linear program."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._errors import warn
from .._files import check_writable
from .._formats import writers
from .._problem import Problem
from .._task import Objective, Task
from .inputs import add_problem_arguments, read_problem
from .objectives import add_objective_arguments, chosen_solver
from .output import Exit

_FORMATS = sorted([*writers.WRITERS, "mps"])


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write a problem in another format, or as MPS for an LP solver",
        description="Write a problem in another format, or as MPS for an LP solver. Where the "
        "format needs a second file, such as one of demands, that goes beside the first.",
    )
    add_problem_arguments(parser)
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="FILE", help="gzipped if it ends in .gz"
    )
    parser.add_argument(
        "--to",
        choices=_FORMATS,
        metavar="NAME",
        help=f"one of {', '.join(_FORMATS)} (default: by the extension of FILE)",
    )
    add_objective_arguments(parser)
    parser.set_defaults(run=_convert)


def _convert(args: argparse.Namespace) -> int:
    format = args.to or _format_of(args.output)
    if format != "mps" and (args.objective or args.budget is not None):
        raise ValueError(f"--objective and --budget are for MPS; {format} holds only the problem")
    check_writable(args.output)
    problem = read_problem(args)
    if format == "mps":
        files, lost = {"": _linear_program(problem, args)}, list[str]()
    else:
        files, lost = writers.convert(problem, format)
    paths = writers.paths_of(args.output, files)
    inputs = [p for p in (args.network, args.demands, args.model, args.positions) if p]
    for path in paths:
        if path.exists() and any(os.path.exists(p) and path.samefile(p) for p in inputs):
            raise ValueError(f"{path} is one of the files being read; choose another --output")
    writers.write(paths)
    for feature in lost:
        warn(f"{format} cannot hold {feature}")
    for path in paths:
        if path.is_file():  # Standard output may be what was written.
            print(f"wrote {path}")
    return Exit.OK


def _format_of(path: Path) -> str:
    extension = Path(path.name.lower().removesuffix(".gz")).suffix
    known = {end: name for name, writer in writers.WRITERS.items() for end in writer.extensions}
    known[".mps"] = "mps"
    if extension not in known:
        raise ValueError(
            f"{path}: its name shows no format; pass --to, one of {', '.join(_FORMATS)}"
        )
    return known[extension]


def _linear_program(problem: Problem, args: argparse.Namespace) -> Iterable[str]:
    from .._lp import model, mps

    budget = chosen_solver(args)[1].get("budget")
    if budget is not None and not 0 <= budget < float("inf"):
        raise ValueError(f"--budget is {budget}; give a finite number that is zero or more")
    if not problem._active.any():
        raise ValueError(f"{args.network}: there are no demands to route; name a file of them")
    task = Task(problem, Objective(args.objective or Objective.CONCURRENT), budget=budget)
    if task.has_costs:
        problem._refuse_costs(problem.cost, problem.cost < 0, "give a cost that is zero or more")
    return mps.lines(model.build(task))
