"""The flags that send a flow to the terminal and to files."""

from __future__ import annotations

import argparse
import os
from collections.abc import Iterable
from typing import Any

from .._results.flow import Flow
from .._results.plot import matplotlib, plot_flow, render
from .._results.tables import tables_of
from .._support.files import atomic_write, check_writable
from .inputs import input_files
from .output import print_flow

_PICTURES = ("png", "svg", "pdf")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--save", metavar="FILE", help="save the problem, the flow and its proof as JSON")
    add("--report", metavar="FILE", help="write an HTML page with the answer, a map and tables")
    add("--plot", metavar="FILE", help="draw the network into a .png, .svg or .pdf file")
    add("--tables", metavar="FOLDER", help="write links.csv, commodities.csv and paths.csv there")
    add("--splits", metavar="FILE", help="write each node's split ratios for each target, as CSV")
    add("--usage", metavar="FILE", help="write what each commodity puts on each link, as CSV")
    add("--geojson", metavar="FILE", help="write the links and their loads, for a map")


def check_outputs(args: argparse.Namespace) -> None:
    """Raises before the solve what would otherwise be raised after it."""
    paths = [path for path in (args.save, args.report, args.splits, args.usage) if path]
    paths += [args.geojson] if args.geojson else []
    if args.plot:
        check_picture(args.plot, args)
    if args.tables:
        os.makedirs(args.tables, exist_ok=True)
        paths += _table_files(args.tables, ("links", "commodities", "paths")).values()
    for path in paths:
        check_output(path, args)


def check_output(path: str, args: argparse.Namespace) -> None:
    """Refuses a file that cannot be written, or that the problem is read from."""
    check_writable(path)
    for source in (*input_files(args), getattr(args, "weights", None)):
        if source and os.path.realpath(source) == os.path.realpath(path):
            raise ValueError(f"{path} is an input, and would be overwritten; write somewhere else")


def check_picture(path: str, args: argparse.Namespace) -> None:
    if _extension(path) not in _PICTURES:
        raise ValueError(f"--plot {path}: end the name with .png, .svg or .pdf")
    check_output(path, args)
    matplotlib()


def write_picture(ax: Any, path: str) -> None:
    picture = render(ax, _extension(path))
    with atomic_write(path) as file:
        file.write(picture)


def deliver(flow: Flow, args: argparse.Namespace, more: dict[str, str] | None = None) -> None:
    """Writes the files asked for and prints the answer. If either fails, the other is kept."""
    try:
        if args.save:
            flow.save(args.save)
        files = _table_files(args.tables, tables_of(flow)) if args.tables else {}
        for path in files.values():
            check_output(path, args)
        for table, path in (files | {"splits": args.splits, "usage": args.usage}).items():
            if path:
                flow.to_csv(path, table)
        if args.report:
            flow.save_report(args.report, title=report_title(args))
        if args.plot:
            write_picture(plot_flow(flow, shown=False), args.plot)
        if args.geojson:
            flow.to_geojson(args.geojson)
    finally:
        print_flow(flow, more or {}, as_json=args.json)


def report_title(args: argparse.Namespace) -> str:
    return os.path.basename(getattr(args, "network", ""))


def _extension(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def _table_files(folder: str, tables: Iterable[str]) -> dict[str, str]:
    return {table: os.path.join(folder, f"{table}.csv") for table in tables}
