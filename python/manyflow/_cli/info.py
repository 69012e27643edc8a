"""`manyflow info`: what was read from the files."""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._formats.reading import Reading
from .._formats.writers.common import by_product
from .._model.problem import Problem
from .._support.arrays import Floats
from .._support.limits import NO_HOP_LIMIT
from .._support.words import figure, printable
from .._tabular.source import listed, quoted
from . import account
from .inputs import add_problem_arguments, examine_files
from .output import Exit, print_fields, print_json

_NAMES_SHOWN, _PRODUCTS_SHOWN = 6, 12
_BOUNDS = {"capacities": "a capacity for it", "minimums": "a minimum"}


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
    print_fields({f"  {printable(name)}": text for name, text in lines.items()})


def _facts(reading: Reading) -> dict[str, Any]:
    problem = reading.problem
    links = reading.links
    ends = links.roles.get("tail"), links.roles.get("head")
    hops, paths = problem.max_hops, problem._candidates
    cost = problem.cost[by_product(problem)[1] > 0] if problem.cost.ndim == 2 else problem.cost
    nodes = () if problem.node_capacity is None else problem.node_capacity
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
        "cost": _spread(cost) if cost.any() else None,
        "commodities": len(problem.source),
        "demand": _spread(problem.demand),
        "need_no_route": int((~problem._active).sum()),
        "have_no_path": 0 if problem.products else len(problem._instance().stranded()),
        "no_transit_nodes": int((~problem.transit).sum()),
        "hop_limits": 0 if hops is None else int((hops != NO_HOP_LIMIT).sum()),
        "candidate_paths": 0 if paths is None else len(paths.commodity),
        "positions": problem.positions is not None,
        "products": None if problem.supply is None else _products(problem, problem.supply),
        "node_capacities": int(np.isfinite(nodes).sum()),
        "limits": {name: most for name, (_, most) in problem.limits.items()},
        "delay": None if problem.delay is None else repr(problem.delay),
        "edge_data": list(problem.edge_data),
        "files": account.accounts(reading),
    }


def _products(problem: Problem, supply: Floats) -> list[dict[str, Any]]:
    rows = zip(problem.products or (), supply, *by_product(problem)[1:], strict=True)
    return [
        {
            "name": name,
            "supply": amounts[amounts > 0].sum(),
            "supplied_at": int((amounts > 0).sum()),
            "need": abs(amounts[amounts < 0].sum()),
            "needed_at": int((amounts < 0).sum()),
            "open_edges": int((own > 0).sum()),
            "capacities": int(((own > 0) & np.isfinite(own)).sum()),
            "minimums": int((low > 0).sum()),
        }
        for name, amounts, own, low in rows
    ]


def _products_in_words(products: list[dict[str, Any]]) -> dict[str, str]:
    words = {"products": f"{len(products):,}"}
    for product in products[:_PRODUCTS_SHOWN]:
        own = [f", {product[key]:,} with {what}" for key, what in _BOUNDS.items() if product[key]]
        words[f"  {printable(str(product['name']))}"] = (
            f"supply {figure(product['supply'])} at {product['supplied_at']:,} of the nodes, need "
            f"{figure(product['need'])} at {product['needed_at']:,}; may use "
            f"{product['open_edges']:,} of the edges{''.join(own)}"
        )
    if len(products) > _PRODUCTS_SHOWN:
        words["  ..."] = "--json lists them all"
    return words


def _spread(values: Floats) -> dict[str, float] | None:
    if not values.size:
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
    if facts["products"] is not None:
        del words["commodities"], words["demand"]
        words |= _products_in_words(facts["products"])
    if origin is None:
        words["capacity"] = "none; pass --capacity with a number or an attribute"
    counts = {
        "need no route": ("need_no_route", "commodities (no demand, or from a node to itself)"),
        "have no path": ("have_no_path", "commodities"),
        "no transit": ("no_transit_nodes", "nodes"),
        "hop limits": ("hop_limits", "commodities"),
        "paths": ("candidate_paths", "candidates"),
        "node capacity": ("node_capacities", "of the nodes"),
    }
    words |= {
        title: f"{facts[key]:,} {what}" for title, (key, what) in counts.items() if facts[key]
    }
    limits = [f"{name} at most {figure(most)}" for name, most in facts["limits"].items()]
    others = {
        "limits": names(limits[:_NAMES_SHOWN], len(limits)),
        "delay": facts["delay"],
        "edge data": ", ".join(facts["edge_data"]),
    }
    words |= {title: text for title, text in others.items() if text}
    return words | {"positions": "yes" if facts["positions"] else "no"}
