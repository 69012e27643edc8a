"""`manyflow plan`: the cheapest capacity to add, as a purchase list."""

from __future__ import annotations

import argparse
from typing import Any

import numpy as np

from .._model.problem import Problem
from .._planning.plan import Plan, plan_capacity
from .._results.exchange import require_positions
from .._results.tables import records
from .._support.errors import warn
from .._support.words import figure
from .exports import check_output, check_picture, report_title, write_picture
from .inputs import add_problem_arguments
from .many import add_failure_arguments, dask_client, keep_failure_columns
from .objectives import problem_with_demands
from .options import add_solver_arguments, solver_options
from .output import ROWS_SHOWN, Exit, print_fields, print_json, print_table


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "plan",
        help="find the cheapest capacity to add, so that the demand survives failures",
        description="Find the cheapest capacity to add so that all demand fits, intact and after "
        "each failure, and a bound that proves it. It needs the lp extra.",
    )
    add_problem_arguments(parser)
    add = parser.add_argument_group("buying").add_argument
    add(
        "--price",
        required=True,
        metavar="NAME|NUMBER",
        help="the column with the price of a unit of capacity, or one number for every link",
    )
    add("--module", metavar="NAME|NUMBER", help="buy whole modules of this capacity")
    add("--symmetric", action="store_true", help="add as much in each direction of a link")
    add = add_failure_arguments(parser, "nothing").add_argument
    add(
        "--allow-cut-off",
        action="store_true",
        help="where a failure leaves some demand with no path, plan for the rest",
    )
    add_solver_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object, with every purchase")
    add("--csv", metavar="FILE", help="write the purchase list")
    add("--save", metavar="FILE", help="save the problem, the plan and its proof as JSON")
    add("--report", metavar="FILE", help="write an HTML page with the purchases and a map")
    add("--plot", metavar="FILE", help="draw the network into a .png, .svg or .pdf file")
    add("--geojson", metavar="FILE", help="write the links, and what each gains, for a map")
    parser.set_defaults(run=_plan)


def _plan(args: argparse.Namespace) -> int:
    for path in filter(None, (args.csv, args.save, args.report, args.geojson)):
        check_output(path, args)
    if args.plot:
        check_picture(args.plot, args)
    keep_failure_columns(args)
    price, module = map(_number_or_name, (args.price, args.module))
    args.keep += [name for name in (price, module) if isinstance(name, str) and name != "cost"]
    problem = problem_with_demands(args)
    if args.geojson:
        require_positions(problem)
    flags = ("both_directions", "symmetric", "allow_cut_off")
    given = {name: getattr(args, name) for name in flags} | solver_options(args)
    with dask_client(args.scheduler) as client:
        price = _with_blanks_unsold(problem, price)
        plan = plan_capacity(problem, price, args.fail, module=module, executor=client, **given)
    try:
        for path, write in (
            (args.csv, plan.to_csv),
            (args.save, plan.save),
            (args.geojson, plan.to_geojson),
            (args.report, lambda path: plan.save_report(path, title=report_title(args))),
            (args.plot, lambda path: write_picture(plan._plot(shown=False), path)),
        ):
            if path:
                write(path)
    finally:
        _print_plan(plan, as_json=args.json)
    return Exit.OK


def _number_or_name(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _with_blanks_unsold(problem: Problem, price: Any) -> Any:
    column = problem.edge_data.get(price)
    if not isinstance(column, np.ndarray) or not np.isnan(column).any():
        return price
    warn(f"{np.isnan(column).sum():,} links have no {price}, so nothing is added to them")
    return np.where(np.isnan(column), np.inf, column)


def plan_fields(plan: Plan) -> dict[str, Any]:
    """The answer, for --json."""
    return {name: getattr(plan, name) for name in ("value", "bound", "gap", "status", "iterations")}


def plan_summary(plan: Plan) -> dict[str, str]:
    """The answer, for people."""
    count = len(plan._scenarios) - 1
    return {
        "value": f"{figure(plan.value)}  (the cost of the capacity to add)",
        "bound": figure(plan.bound),
        "gap": f"{plan.gap:.2g}",
        "status": plan.status,
        "failures": f"{count:,}" if count else "none; name them with --fail",
    }


def _print_plan(plan: Plan, *, as_json: bool) -> None:
    purchases, cut_off = records(plan._links(bought=True)), list(plan.cut_off.items())
    if as_json:
        named = [{"name": name, "demand": demand} for name, demand in cut_off]
        print_json(plan_fields(plan) | {"purchases": purchases, "cut_off": named})
        return
    print_fields(plan_summary(plan))
    print("\nPurchases." if purchases else "\nThe demand fits already.")
    if purchases:
        columns = [name for name in purchases[0] if name not in ("edge", "name", "tail", "head")]
        rows = [
            [plan.problem._edge_name(row["edge"]), *(figure(row[name], 6) for name in columns)]
            for row in purchases[: 2 * ROWS_SHOWN]
        ]
        print_table(["link", *columns], rows, len(purchases))
    if cut_off:
        print("\nNo purchase can survive these failures. The plan is for the rest of the demand.")
        rows = [[str(name), figure(demand)] for name, demand in cut_off[: 2 * ROWS_SHOWN]]
        print_table(["failure", "demand cut off"], rows, len(cut_off))
