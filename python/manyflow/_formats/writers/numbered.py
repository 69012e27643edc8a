"""The formats whose nodes are numbers: lmcf, TNTP, CommaLAB, DIMACS and OMX."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from ..._model.problem import Problem
from ..._support.arrays import Floats
from ..._support.limits import MAX_COMMODITIES, MAX_NODE_NUMBER, check_count
from ..omx import to_bytes
from ..tntp import LINK_FIELDS
from .common import Files, by_product, commodities, curve, edges, number


def renumbers(problem: Problem, format: str) -> bool:
    """Whether the nodes' numbers in this format differ from their labels."""
    return tuple(node_numbers(problem, format)) != problem.nodes


def node_numbers(problem: Problem, format: str) -> Sequence[Any]:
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

    labels = node_numbers(problem, "lmcf")
    demands = {".demands.lmcf": _demand_rows(problem, labels)} if len(problem.source) else {}
    return {"": links(), **demands}


def commalab(problem: Problem) -> Files:
    def lines() -> Iterator[str]:
        yield f"{len(labels)}\n{len(problem.tail)}\n{len(problem.source)}"
        for tail, head, capacity, cost in edges(problem, labels):
            yield f"{tail}\t{head}\t{number(cost)}\t{number(capacity).replace('inf', '-1')}"
        yield from _demand_rows(problem, labels)

    labels = node_numbers(problem, "commalab")
    return {"": lines()}


def dimacs(problem: Problem) -> Files:
    """A maximum-flow problem if the one demand is infinite, and otherwise a minimum-cost one."""
    if problem.supply is not None:
        return {"": _dimacs_product(problem, problem.supply)}
    labels = node_numbers(problem, "dimacs")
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


def _dimacs_product(problem: Problem, supply: Floats) -> list[str]:
    if len(supply) > 1:
        raise ValueError(f"DIMACS holds one product, but there are {len(supply):,}")
    if np.isinf(supply).any():
        raise ValueError("DIMACS cannot hold an infinite supply")
    cost, most, least = (table[0] for table in by_product(problem))
    columns = (problem.tail + 1, problem.head + 1, least, np.minimum(most, problem.capacity), cost)
    arcs = zip(*(column.tolist() for column in columns), strict=True)
    return [
        f"p min {len(problem.nodes)} {len(problem.tail)}",
        *(f"n {node + 1} {number(supply[0, node].item())}" for node in np.flatnonzero(supply[0])),
        *(f"a {' '.join(map(number, arc))}" for arc in arcs),
    ]


def tntp(problem: Problem) -> Files:
    """With no delay curve, the time is the cost at any load. With no length, that is it too."""
    delay, zeros = curve(problem), np.zeros(len(problem.tail))
    data = {k: v for k, v in problem.edge_data.items() if not isinstance(v, tuple)}
    toll = delay.get("fixed_time", np.nan_to_num(data.get("toll", zeros)))
    length, time = np.nan_to_num(data.get("length", problem.cost)), delay.get("time", problem.cost)
    columns = (problem.capacity, length, time, delay.get("b", zeros), delay.get("power", zeros))
    labels = node_numbers(problem, "tntp")
    trips = sorted(commodities(problem, labels), key=lambda row: row[0])
    closed = int((~problem.transit).sum())
    zones = f"<NUMBER OF ZONES> {max([closed, *(max(row[:2]) for row in trips)])}"

    def net() -> Iterator[str]:
        yield f"{zones}\n<NUMBER OF NODES> {len(labels)}\n<FIRST THRU NODE> {closed + 1}"
        yield f"<NUMBER OF LINKS> {len(problem.tail)}"
        yield "<TOLL FACTOR> 1\n" * ("fixed_time" in delay) + "<END OF METADATA>\n"
        yield "\t".join(("~", *LINK_FIELDS, ";"))
        rows = np.column_stack((*columns, zeros, toll)).tolist()
        for (tail, head, *_), row in zip(edges(problem, labels), rows, strict=True):
            yield "\t".join(("", str(tail), str(head), *map(number, row), "1", ";"))

    def table() -> Iterator[str]:
        yield f"{zones}\n<TOTAL OD FLOW> {number(float(problem.demand.sum()))}\n<END OF METADATA>"
        for origin, rows in groupby(trips, key=lambda row: row[0]):
            yield f"\nOrigin {origin}"
            yield from (f"    {target} : {number(demand)};" for _, target, demand, _ in rows)

    return {"": net(), **({".trips.tntp": table()} if trips else {})}


def omx(problem: Problem) -> Files:
    """Only the demands, between the nodes that have any."""
    zones, ends = np.unique(np.append(problem.source, problem.target), return_inverse=True)
    if not len(zones):
        raise ValueError("OMX holds only demands, and there are none")
    check_count(len(zones) ** 2, MAX_COMMODITIES, "cells in a matrix")
    matrix = np.zeros((len(zones),) * 2)
    np.add.at(matrix, tuple(ends.reshape(2, -1)), problem.demand)
    return {"": to_bytes({"demand": matrix}, [problem.nodes[zone] for zone in zones.tolist()])}


def _demand_rows(problem: Problem, labels: Sequence[Any]) -> Iterator[str]:
    for source, target, demand, _ in commodities(problem, labels):
        yield f"{source}\t{target}\t{number(demand)}"
