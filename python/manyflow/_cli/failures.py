"""`manyflow failures`: fails each link, node or group in turn, and ranks them by the damage."""

from __future__ import annotations

import argparse
import math
from typing import Any

from .._planning.failures import OBJECTIVES, Checkpoint, Failures, study_failures
from .._planning.scenarios import scenarios_of, with_rules
from .._results.tables import records
from .._support.words import figure, percent
from .exports import check_output, report_title
from .inputs import add_problem_arguments
from .many import add_failure_arguments, dask_client, keep_failure_columns
from .objectives import add_objective_arguments, chosen_task, problem_with_demands
from .options import add_solver_arguments, solver_options
from .output import (
    ROWS_SHOWN,
    Exit,
    answer_fields,
    print_fields,
    print_json,
    print_table,
    summary,
    tell,
)


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "failures",
        help="fail each link, node or group in turn, and rank them by the damage",
        description="Fail each link, node or group in turn, and rank them by the damage. "
        "An interrupted run resumes when the same command is run again.",
    )
    add_problem_arguments(parser)
    add_objective_arguments(parser, OBJECTIVES)
    add_solver_arguments(parser)
    add = add_failure_arguments(parser, "links").add_argument
    add("--checkpoint", metavar="FILE", help="keep finished failures here (default: in the cache)")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object, with every failure")
    add("--csv", metavar="FILE", help="write a table of every failure")
    add("--save", metavar="FILE", help="save the intact flow and every failure as JSON")
    add("--report", metavar="FILE", help="write an HTML page with the loads after each failure")
    parser.set_defaults(run=_failures)


def _failures(args: argparse.Namespace) -> int:
    for path in filter(None, (args.csv, args.checkpoint, args.save, args.report)):
        check_output(path, args)
    keep_failure_columns(args)
    given: Any = solver_options(args)
    problem, options = with_rules(problem_with_demands(args), None, given)
    task = chosen_task(args, problem)
    scenarios = scenarios_of(problem, args.fail or "links", both_directions=args.both_directions)
    checkpoint = Checkpoint(args.checkpoint, task, options, scenarios)
    what = "failures" if set(args.fail) - {"links"} else "links"

    def done() -> str:
        return f"{len(checkpoint.finished):,} of {checkpoint.total:,} {what} are done"

    if checkpoint.finished:
        tell(f"resuming: {done()}")
    with dask_client(args.scheduler) as client:
        try:
            failures = study_failures(task, scenarios, options, client, checkpoint)
        except (KeyboardInterrupt, ConnectionError) as error:
            if not checkpoint.resumable:
                raise
            cause = str(error) or "interrupted"
            raise type(error)(
                f"{cause}; {done()}, and the same command resumes from there"
            ) from None
    _deliver(failures, args)
    if errors := [failure for failure in failures if failure.status == "error"]:
        tell(f"{len(errors):,} {what} are not solved; {errors[0].name}: {errors[0].message}")
        return Exit.ERROR
    checkpoint.complete()
    return Exit.OK


def _deliver(failures: Failures, args: argparse.Namespace) -> None:
    try:
        if args.csv:
            failures.to_csv(args.csv)
        if args.save:
            failures.save(args.save)
        if args.report:
            failures.save_report(args.report, title=report_title(args))
    finally:
        if args.json:
            print_json(answer_fields(failures.intact) | {"failures": records(failures._columns())})
        else:
            _print_ranking(failures, "failure" if set(args.fail) - {"links"} else "failed link")


def _print_ranking(failures: Failures, heading: str) -> None:
    print_fields(summary(failures.intact))
    intact, harmful = failures.intact.value, sum(failure.damage != 0 for failure in failures)
    print(f"\n{harmful:,} of {len(failures):,} single failures make the value worse.")
    listed = [failure for failure in failures.ranked() if failure.damage != 0 or failure._remark]
    lines = [
        [
            str(failure.name),
            figure(failure.value),
            percent(failure.damage / abs(intact) if 0 < abs(intact) < math.inf else math.nan),
            failure._remark,
        ]
        for failure in listed[: 2 * ROWS_SHOWN]
    ]
    if lines:
        print_table([heading, "value", "damage", ""], lines, len(listed))
