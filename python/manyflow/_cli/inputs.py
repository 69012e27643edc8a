"""The arguments that name a problem's files, shared by the commands that read one."""

from __future__ import annotations

import argparse

from .._formats.reading import Reading, examine
from .._formats.recognise import FORMATS
from .._model.problem import Problem


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help="the file with the links")
    parser.add_argument(
        "demands",
        metavar="DEMANDS",
        nargs="?",
        help='a file of demands, "uniform" or "gravity" (default: those in NETWORK)',
    )
    group = parser.add_argument_group("reading")
    group.add_argument(
        "--format",
        metavar="NAME",
        help=f"the format of NETWORK, one of {', '.join(FORMATS)} (default: by its content)",
    )
    group.add_argument(
        "--capacity",
        type=_number_or_name,
        metavar="NAME|NUMBER",
        help="the column or attribute with the capacities, or one number for every link",
    )
    direction = group.add_mutually_exclusive_group()
    direction.add_argument(
        "--directed", action="store_const", const=True, help="links carry flow one way"
    )
    direction.add_argument(
        "--undirected",
        dest="directed",
        action="store_const",
        const=False,
        help="both directions of a link share its capacity",
    )
    group.add_argument("--model", metavar="FILE", help="the model file of an SNDlib network")
    group.add_argument("--positions", metavar="FILE", help="a table of node, x and y, for plots")


def read_problem(args: argparse.Namespace) -> Problem:
    return examine_files(args).problem


def examine_files(args: argparse.Namespace, *, needs_capacity: bool = True) -> Reading:
    options = (args.format, args.capacity, args.directed, args.model, args.positions)
    return examine(args.network, args.demands, *options, needs_capacity=needs_capacity)


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
