"""The formats whose nodes are numbers: lmcf, TNTP, CommaLAB and DIMACS."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ..._model.problem import Problem
from ..._support.limits import MAX_NODE_NUMBER
from ..tntp import LINK_FIELDS
from .common import Files, commodities, edges, number


def renumbers(problem: Problem, format: str) -> bool:
    """Whether the nodes' numbers in this format differ from their labels."""
    return tuple(_numbers(problem, format)) != problem.nodes


def _numbers(problem: Problem, format: str) -> Sequence[Any]:
    nodes = problem.nodes
    if format == "lmcf" and all(type(n) is int and 0 <= n <= MAX_NODE_NUMBER for n in nodes):
        return nodes
    if format == "tntp":  # The nodes that carry no through traffic must come first.
        return list(map(int, np.argsort(np.argsort(problem.transit, kind="stable")) + 1))
    return range(1, len(nodes) + 1)


def lmcf(problem: Problem) -> Files:
    def links() -> Iterator[str]:
        yield "# tail head capacity cost"
        for tail, head, capacity, cost in edges(problem, labels):
            yield f"{tail}\t{head}\t{number(capacity)}\t{number(cost)}"

    labels = _numbers(problem, "lmcf")
    demands = {".demands.lmcf": _demand_rows(problem, labels)} if len(problem.source) else {}
    return {"": links(), **demands}


def commalab(problem: Problem) -> Files:
    def lines() -> Iterator[str]:
        yield f"{len(labels)}\n{len(problem.tail)}\n{len(problem.source)}"
        for tail, head, capacity, cost in edges(problem, labels):
            yield f"{tail}\t{head}\t{number(cost)}\t{number(capacity).replace('inf', '-1')}"
        yield from _demand_rows(problem, labels)

    labels = _numbers(problem, "commalab")
    return {"": lines()}


def dimacs(problem: Problem) -> Files:
    """A maximum-flow problem if the one demand is infinite, and otherwise a minimum-cost one."""
    labels = _numbers(problem, "dimacs")
    pairs = [row[:3] for row in commodities(problem, labels) if row[2] and row[0] != row[1]]
    if len(pairs) > 1:
        raise ValueError(f"DIMACS holds one commodity, but there are {len(pairs):,}")
    maximum = any(demand == math.inf for _, _, demand in pairs)
    if maximum and problem.cost.any():
        raise ValueError("DIMACS cannot hold both costs and an infinite demand")

    def lines() -> Iterator[str]:
        yield f"p {'max' if maximum else 'min'} {len(labels)} {len(problem.tail)}"
        for source, target, demand in pairs:
            yield f"n {source} {'s' if maximum else number(demand)}"
            yield f"n {target} {'t' if maximum else number(-demand)}"
        for tail, head, capacity, cost in edges(problem, labels):
            amounts = number(capacity) if maximum else f"0 {number(capacity)} {number(cost)}"
            yield f"a {tail} {head} {amounts}"

    return {"": lines()}


def tntp(problem: Problem) -> Files:
    """The cost is the free-flow time and the length. Delay does not grow with flow."""
    labels = _numbers(problem, "tntp")
    trips = sorted(commodities(problem, labels), key=lambda row: row[0])
    closed = int((~problem.transit).sum())
    zones = f"<NUMBER OF ZONES> {max([closed, *(max(row[:2]) for row in trips)])}"

    def net() -> Iterator[str]:
        yield f"{zones}\n<NUMBER OF NODES> {len(labels)}\n<FIRST THRU NODE> {closed + 1}"
        yield f"<NUMBER OF LINKS> {len(problem.tail)}\n<END OF METADATA>\n"
        yield "\t".join(("~", *LINK_FIELDS, ";"))
        for tail, head, capacity, cost in edges(problem, labels):
            amounts = "\t".join(map(number, (capacity, cost, cost)))
            yield f"\t{tail}\t{head}\t{amounts}\t0\t0\t0\t0\t1\t;"

    def table() -> Iterator[str]:
        yield f"{zones}\n<TOTAL OD FLOW> {number(float(problem.demand.sum()))}\n<END OF METADATA>"
        for origin, rows in groupby(trips, key=lambda row: row[0]):
            yield f"\nOrigin {origin}"
            yield from (f"    {target} : {number(demand)};" for _, target, demand, _ in rows)

    return {"": net(), **({".trips.tntp": table()} if trips else {})}


def _demand_rows(problem: Problem, labels: Sequence[Any]) -> Iterator[str]:
    for source, target, demand, _ in commodities(problem, labels):
        yield f"{source}\t{target}\t{number(demand)}"
