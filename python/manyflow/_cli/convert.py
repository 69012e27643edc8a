"""`manyflow convert`: the same problem in another format, or as a linear program."""

from __future__ import annotations

import argparse
import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._formats import writers
from .._formats.writers.common import Files
from .._solving.check import check_costs
from .._solving.lp import model, mps
from .._solving.products.lp import task_program
from .._support.errors import warn
from .._support.files import open_descriptor
from .exports import check_output
from .inputs import add_problem_arguments, read_problem
from .objectives import add_objective_arguments, chosen_task, problem_with_demands
from .output import Exit, tell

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
    parser.add_argument(
        "--minimize",
        action="store_true",
        help="in MPS, write a maximum as the minimum of its negative, which every solver reads",
    )
    add_objective_arguments(parser)
    parser.set_defaults(run=_convert)


def _convert(args: argparse.Namespace) -> int:
    format = args.to or _format_of(args.output)
    asked = args.objective or args.weights or args.minimize or args.budget is not None
    if format != "mps" and asked:
        raise ValueError(
            f"--objective, --budget, --weights and --minimize are for MPS, not {format}"
        )
    check_output(str(args.output), args)
    if format == "mps":
        files: Files = {"": _linear_program(args)}
        lost: list[str] = []
    else:
        files, lost = writers.convert(read_problem(args), format, args.keep)
    paths = writers.paths_of(args.output, files)
    for path in paths:
        check_output(str(path), args)
    writers.write(paths)
    for feature in lost:
        warn(f"{format} cannot hold {feature}")
    for path in paths:
        if path.is_file() and open_descriptor(path) is None:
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


def _linear_program(args: argparse.Namespace) -> Iterable[str]:
    task = chosen_task(args, problem_with_demands(args))
    check_costs(task)
    lp = task_program(task) if task.problem.products is not None else model.build(task)
    if lp.maximize and args.minimize:
        lp = dataclasses.replace(lp, maximize=False, objective=-lp.objective)
    elif lp.maximize:
        tell(
            "the maximum is marked by OBJSENSE, which CBC ignores and GLPK rejects; "
            "for them, pass --minimize and change the sign of the optimum"
        )
    return mps.lines(lp)
