"""`manyflow cut`: a sparsest cut, a multicut or a balanced cut, with its bound."""

from __future__ import annotations

import argparse
from typing import Any

from .._cuts import Cut, balanced_cut, multicut, sparsest_cut
from .._results.plot import plot_cut
from .._support.words import figure
from .exports import check_picture, write_picture
from .inputs import add_problem_arguments, read_problem
from .objectives import problem_with_demands
from .options import add_solver_arguments, solver_options
from .output import ROWS_SHOWN, Exit, print_fields, print_json, print_table

_VALUES = {
    "sparsest": "the capacity cut, over the demand separated",
    "multicut": "the capacity cut to separate every pair",
    "balanced": "the capacity cut",
}


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "cut",
        help="find a sparsest cut, a multicut or a balanced cut",
        description="Cut an undirected network, and bound how much better any cut could be. "
        "With no demands, a sparsest cut has a unit between every two nodes. The solver options "
        "steer the flow behind the bound; on a large network its --tol defaults to 0.03.",
    )
    add_problem_arguments(parser)
    add = parser.add_argument_group("the cut").add_argument
    add("--kind", choices=_VALUES, help="default: sparsest, or balanced if --balance is given")
    add(
        "--balance",
        type=float,
        metavar="SHARE",
        help="the least share of the nodes on each side of a balanced cut (default: a third)",
    )
    add_solver_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object, with every node and link")
    add("--plot", metavar="FILE", help="draw the cut into a .png, .svg or .pdf file")
    parser.set_defaults(run=_cut)


def _cut(args: argparse.Namespace) -> int:
    kind = args.kind or ("sparsest" if args.balance is None else "balanced")
    options = solver_options(args)
    if args.balance is not None:
        if kind != "balanced":
            raise ValueError(f"--balance is for --kind balanced, not {kind}")
        options["balance"] = args.balance
    if args.plot:
        check_picture(args.plot, args)
    problem = (problem_with_demands if kind == "multicut" else read_problem)(args)
    finders: dict[str, Any] = {"sparsest": sparsest_cut, "multicut": multicut}
    cut = finders.get(kind, balanced_cut)(problem, **options)
    (_print_object if args.json else _print_text)(cut)
    if args.plot:
        write_picture(plot_cut(cut, shown=False), args.plot)
    return Exit.OK


def _side(cut: Cut) -> list[Any] | None:
    """The smaller side, in the order of the nodes."""
    side = cut.side
    return None if side is None else [node for node in cut.problem.nodes if node in side]


def _print_object(cut: Cut) -> None:
    problem = cut.problem
    links = [
        {
            "edge": edge,
            "tail": problem.nodes[problem.tail[edge]],
            "head": problem.nodes[problem.head[edge]],
            "capacity": problem.capacity[edge],
        }
        for edge in cut.edges.tolist()
    ]
    fields = {name: getattr(cut, name) for name in ("kind", "value", "bound", "gap", "balance")}
    print_json(fields | {"side": _side(cut), "edges": links})


def _print_text(cut: Cut) -> None:
    problem = cut.problem
    fields = {
        "value": f"{figure(cut.value)}  ({_VALUES[cut.kind]})",
        "bound": figure(cut.bound),
        "gap": f"{cut.gap:.2g}",
    }
    if (side := _side(cut)) is not None:
        names = ", ".join(map(str, side[:ROWS_SHOWN])) + (", ..." if len(side) > ROWS_SHOWN else "")
        fields["side"] = f"{len(side):,} of {len(problem.nodes):,} nodes: {names}"
    print_fields(fields)
    if not len(cut.edges):
        print("\nNo link needs to be cut.")
        return
    print("\nLinks cut.")
    widest = sorted(cut.edges.tolist(), key=lambda edge: -problem.capacity[edge])[:ROWS_SHOWN]
    rows = [[problem._edge_name(edge), figure(problem.capacity[edge])] for edge in widest]
    print_table(["link", "capacity"], rows, len(cut.edges))
