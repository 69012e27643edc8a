"""The arguments that name a problem's files, shared by the commands that read one."""

from __future__ import annotations

import argparse
from collections.abc import Iterable

from .._formats import gmns, mnetgen
from .._formats.reading import Reading, examine
from .._formats.recognise import FORMATS
from .._model.problem import Problem
from .._tabular.choices import ROLES, Choices


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NETWORK", help="the file with the links")
    parser.add_argument(
        "demands",
        metavar="DEMANDS",
        nargs="?",
        help='a file of demands or of supplies, "uniform" or "gravity" (default: those in NETWORK)',
    )
    parser.add_argument(
        "more_tables",
        metavar="TABLE",
        nargs="*",
        default=[],
        help="more tables: of supplies, needs, handling limits, or costs for each product",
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
    group.add_argument(
        "--default-capacity",
        type=float,
        metavar="NUMBER",
        help="for each link that has no capacity",
    )
    group.add_argument("--cost", metavar="NAME", help="the column or attribute with the costs")
    group.add_argument(
        "--column",
        type=_role_and_name,
        action="append",
        default=[],
        metavar="ROLE=NAME",
        help=f"the column for one of {', '.join(ROLES)}; may be repeated",
    )
    group.add_argument(
        "--keep",
        action="append",
        default=[],
        metavar="NAME",
        help="a column of the links to keep with the problem; may be repeated",
    )
    group.add_argument(
        "--node-capacity",
        type=_number_or_name,
        metavar="NAME|NUMBER",
        help="the column or attribute with the most that may enter each node, or one number",
    )
    for flag, what in (("--toll-factor", "toll"), ("--distance-factor", "length")):
        group.add_argument(
            flag, type=float, metavar="NUMBER", help=f"the time that a unit of {what} is worth"
        )
    group.add_argument(
        "--limit",
        type=_column_and_most,
        action="append",
        default=[],
        metavar="NAME=MOST",
        help="the most that flow times this column may add up to over the links; may be repeated",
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
    group.add_argument(
        "--duplex",
        action="store_true",
        help="a link is two opposite edges, each with the whole capacity",
    )
    group.add_argument("--model", metavar="FILE", help="the model file of an SNDlib network")
    group.add_argument("--positions", metavar="FILE", help="a table of node, x and y, for plots")


def input_files(args: argparse.Namespace) -> list[str]:
    """The files that the problem is read from."""
    given = [getattr(args, name, None) for name in ("network", "demands", "model", "positions")]
    network = given[0] or ""
    beside = [*mnetgen.paths(network).values(), *gmns.companions(network)]
    return [*filter(None, given), *getattr(args, "more_tables", ()), *beside]


def read_problem(
    args: argparse.Namespace, *, keep: Iterable[str] = (), numbers: Iterable[str] = ()
) -> Problem:
    return examine_files(args, keep=keep, numbers=numbers).problem


def examine_files(
    args: argparse.Namespace,
    *,
    needs_capacity: bool = True,
    keep: Iterable[str] = (),
    numbers: Iterable[str] = (),
) -> Reading:
    """The columns to `keep`, and those that must hold `numbers`, go into `edge_data`."""
    limits = dict(args.limit)
    for name, most in args.limit:
        if limits[name] != most:
            raise ValueError(f"--limit gives both {most:g} and {limits[name]:g} for {name!r}")
    columns = dict(args.column)
    for role, name in args.column:
        if columns[role] != name:
            raise ValueError(f"--column names both {name!r} and {columns[role]!r} for {role}")
    choices = Choices.of(
        args.capacity,
        args.cost,
        columns,
        args.default_capacity,
        args.directed,
        args.duplex,
        keep=[*args.keep, *keep],
        numbers=[*getattr(args, "numbers", ()), *numbers],
        limits=limits,
        node_capacity=args.node_capacity,
        toll_factor=args.toll_factor,
        distance_factor=args.distance_factor,
    )
    files = (args.format, args.model, args.positions)
    demands = [args.demands, *args.more_tables] if args.more_tables else args.demands
    return examine(args.network, demands, choices, *files, needs_capacity=needs_capacity)


def _role_and_name(text: str) -> tuple[str, str]:
    role, _, name = text.partition("=")
    if role not in ROLES or not name:
        roles = ", ".join(ROLES)
        raise argparse.ArgumentTypeError(f"give ROLE=NAME, where ROLE is one of {roles}")
    return role, name


def _column_and_most(text: str) -> tuple[str, float]:
    name, _, written = text.rpartition("=")
    most = _number_or_name(written)
    if not name or isinstance(most, str) or most != most:
        raise argparse.ArgumentTypeError("give NAME=MOST, a column and a number, as in co2=500")
    return name, most


def _number_or_name(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
