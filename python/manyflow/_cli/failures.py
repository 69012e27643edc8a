"""`manyflow failures`: fails each link in turn, and ranks the links by the damage."""

from __future__ import annotations

import argparse
import contextlib
import math
from typing import Any

from .._model.answer import Status, relative_gap
from .._planning.failures import (
    OBJECTIVES,
    Checkpoint,
    Failure,
    Study,
    assess_all,
    dask_client,
    links_of,
)
from .._planning.workers import counter
from .._results.tables import write_csv
from .._solving.check import restricted
from .._support.words import figure, percent
from .exports import check_output
from .inputs import add_problem_arguments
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

_COLUMNS = ("name", "edges", "damage", "value", "bound", "gap", "status", "cut_off", "fraction")


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "failures",
        help="fail each link in turn, and rank the links by the damage",
        description="Fail each link in turn, and rank the links by the damage. "
        "An interrupted run resumes when the same command is run again.",
    )
    add_problem_arguments(parser)
    add_objective_arguments(parser, OBJECTIVES)
    add_solver_arguments(parser)
    add = parser.add_argument_group("failures").add_argument
    add("--both-directions", action="store_true", help="fail two opposite directed links as one")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add("--checkpoint", metavar="FILE", help="keep finished links here (default: in the cache)")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object, with every link")
    add("--csv", metavar="FILE", help="write a table of every link")
    parser.set_defaults(run=_failures)


def _failures(args: argparse.Namespace) -> int:
    for path in filter(None, (args.csv, args.checkpoint)):
        check_output(path, args)
    options: Any = solver_options(args)
    rules: Any = {name: options.pop(name, None) for name in ("max_hops", "paths")}
    task = chosen_task(args, restricted(problem_with_demands(args), None, options | rules))
    links = links_of(task.problem, both_directions=args.both_directions)
    checkpoint = Checkpoint(args.checkpoint, task, options, links)
    with dask_client(args.scheduler) if args.scheduler else contextlib.nullcontext() as client:
        study = Study.of(task, options)
        failures = study.ranked(_finish(study, links, checkpoint, client, args.progress))

    rows = [_row(study, failure) for failure in failures]
    if args.csv:
        cells = ((row | {"edges": " ".join(map(str, row["edges"]))}).values() for row in rows)
        write_csv(args.csv, _COLUMNS, cells, task.problem)
    if args.json:
        print_json(answer_fields(study.intact) | {"failures": rows})
    else:
        _print_ranking(study, rows)
    if short := sum(failure.status in (Status.TIME_LIMIT, Status.STALLED) for failure in failures):
        tell(f"warning: {short:,} solves fell short of the tolerance, and may overstate the damage")
    if failures and failures[0].status == "error":
        unsolved = sum(failure.status == "error" for failure in failures)
        tell(f"{unsolved:,} links are not solved; {rows[0]['name']}: {failures[0].message}")
        return Exit.ERROR
    checkpoint.complete()
    return Exit.OK


def _finish(
    study: Study,
    links: list[tuple[int, ...]],
    checkpoint: Checkpoint,
    client: Any,
    progress: bool | None,
) -> list[Failure]:
    """Every link's failure. One that ended in an error is not kept, so the next run tries again."""
    todo = [link for link in links if link not in checkpoint.finished]
    errors: list[Failure] = []
    if checkpoint.finished:
        tell(f"resuming: {len(checkpoint.finished):,} of {len(links):,} links are done")
    checkpoint.start()
    try:
        with (
            counter(len(links), " links", progress, len(checkpoint.finished)) as bar,
            contextlib.closing(assess_all(study, todo, client)) as failures,
        ):
            for failure in failures:
                (errors.append if failure.status == "error" else checkpoint.add)(failure)
                bar.update()
    except (KeyboardInterrupt, ConnectionError) as error:
        if not checkpoint.resumable:
            raise
        raise type(error)(
            f"{str(error) or 'interrupted'}; {len(checkpoint.finished):,} of {len(links):,} links "
            "are done, and the same command resumes from there"
        ) from None
    return [*checkpoint.finished.values(), *errors]


def _row(study: Study, failure: Failure) -> dict[str, Any]:
    name = study.intact.problem._edge_name(failure.edges[0])
    fields = failure._asdict() | {
        "name": f"{name} and back" if len(failure.edges) > 1 else name,
        "damage": study.damage(failure),
        "gap": relative_gap(failure.value, failure.bound),
    }
    return {column: fields[column] for column in _COLUMNS}


def _print_ranking(study: Study, rows: list[dict[str, Any]]) -> None:
    print_fields(summary(study.intact))
    harmful, intact = [row for row in rows if row["damage"] != 0], study.intact.value
    print(f"\n{len(harmful):,} of {len(rows):,} single failures make the value worse.")
    lines = [
        [
            row["name"],
            figure(row["value"]),
            percent(row["damage"] / intact if 0 < intact < math.inf else math.nan),
            _remark(row),
        ]
        for row in harmful[: 2 * ROWS_SHOWN]
    ]
    if lines:
        print_table(["failed link", "value", "damage", ""], lines, len(harmful))


def _remark(row: dict[str, Any]) -> str:
    if row["cut_off"]:
        return f"cuts off a demand of {figure(row['cut_off'])}"
    if row["status"] == "infeasible":
        return f"only {percent(row['fraction'])} of the demand fits"
    return "" if row["status"] == Status.OPTIMAL else str(row["status"])
