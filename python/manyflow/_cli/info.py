"""`manyflow info`: what was read from the files."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._formats.reading import Reading
from .._support.arrays import Floats
from .._support.limits import NO_HOP_LIMIT
from .._support.words import figure, printable
from .._tabular.source import listed, quoted
from . import account
from .inputs import add_problem_arguments, examine_files
from .output import Exit, print_fields, print_json

_NAMES_SHOWN = 6


def add_commands(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "info",
        help="say what was read from the files",
        description="Say what was read from the files, without solving anything.",
    )
    add_problem_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_info)


def _info(args: argparse.Namespace) -> int:
    reading = examine_files(args, needs_capacity=False)
    facts = _facts(reading)
    if args.json:
        print_json(facts)
    else:
        print_fields(_in_words(facts))
        for file in facts["files"]:
            _print_account(file, reading)
    return Exit.OK


def _print_account(file: account.Account, reading: Reading) -> None:
    print(f"\n{file['holds'].capitalize()} in {printable(file['file'])}")
    lines = {
        role: quoted(column["title"]) + f", read in {column['unit']}" * bool(column["unit"])
        for role, column in file["columns"].items()
    }
    if file["by_position"] or not lines:
        lines["layout"] = "no header, so by position" if file["by_position"] else file["layout"]
    if file["holds"] == "links":
        lines["ways"] = account.direction(reading)
    lines["left out"] = listed(file["left_out"], 100) or "nothing"
    print_fields({f"  {name}": text for name, text in lines.items()})


def _facts(reading: Reading) -> dict[str, Any]:
    problem = reading.problem
    links = reading.links
    ends = links.roles.get("tail"), links.roles.get("head")
    hops, paths = problem.max_hops, problem._candidates
    return {
        "format": reading.format,
        "encoding": reading.encoding,
        "nodes": len(problem.nodes),
        "first_nodes": problem.nodes[:_NAMES_SHOWN],
        "edges": len(problem.tail),
        "directed": problem.directed,
        "attributes": [t.text for at, t in enumerate(links.titles) if t.text and at not in ends],
        "capacity_from": reading.capacity,
        "capacity": None if reading.capacity is None else _spread(problem.capacity),
        "cost": _spread(problem.cost) if problem.cost.any() else None,
        "commodities": len(problem.source),
        "demand": _spread(problem.demand),
        "need_no_route": int((~problem._active).sum()),
        "have_no_path": len(problem._instance().stranded()),
        "no_transit_nodes": int((~problem.transit).sum()),
        "hop_limits": 0 if hops is None else int((hops != NO_HOP_LIMIT).sum()),
        "candidate_paths": 0 if paths is None else len(paths.commodity),
        "positions": problem.positions is not None,
        "files": account.accounts(reading),
    }


def _spread(values: Floats) -> dict[str, float] | None:
    if not len(values):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        return {"min": values.min(), "max": values.max(), "total": values.sum()}


def _in_words(facts: dict[str, Any]) -> dict[str, str]:
    def spread(name: str) -> str:
        if facts[name] is None:
            return "none"
        low, high, total = map(figure, facts[name].values())
        return f"{low if low == high else f'{low} to {high}'}, {total} in all"

    def names(items: Iterable[object], count: int) -> str:
        return ", ".join(map(str, items)) + (", ..." if count > _NAMES_SHOWN else "")

    origin, attributes = facts["capacity_from"], facts["attributes"]
    direction = "directed (one way)" if facts["directed"] else "undirected"
    words = {
        "format": facts["format"] + f" ({facts['encoding']})" * (facts["encoding"] != "utf-8"),
        "nodes": f"{facts['nodes']:,}  ({names(facts['first_nodes'], facts['nodes'])})",
        "edges": f"{facts['edges']:,}, {direction}",
        "attributes": ", ".join(attributes) or "none",
        "capacity": spread("capacity") + f'  (from "{origin}")' * isinstance(origin, str),
        "cost": spread("cost"),
        "commodities": f"{facts['commodities']:,}",
        "demand": spread("demand"),
    }
    if origin is None:
        words["capacity"] = "none; pass --capacity with a number or an attribute"
    counts = {
        "need no route": ("need_no_route", "commodities (no demand, or from a node to itself)"),
        "have no path": ("have_no_path", "commodities"),
        "no transit": ("no_transit_nodes", "nodes"),
        "hop limits": ("hop_limits", "commodities"),
        "paths": ("candidate_paths", "candidates"),
    }
    words |= {
        title: f"{facts[key]:,} {what}" for title, (key, what) in counts.items() if facts[key]
    }
    return words | {"positions": "yes" if facts["positions"] else "no"}
