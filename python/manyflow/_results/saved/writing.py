"""Writing a result. Arrays go out a block at a time, so saving needs little memory."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._model.answer import Answer
from ..._model.problem import Problem
from ..._model.task import Objective
from ..._support.files import FilePath, atomic_write
from ..._support.json import number, strict
from . import labels

FORMAT = "manyflow-result"
#: The latest. A result is written as version 1 if a reader of that version can check it.
VERSION = 2

_BLOCK = 1 << 16
_OBJECTIVES_OF_VERSION_1 = tuple(Objective)[: tuple(Objective).index(Objective.UNSPLITTABLE) + 1]


class _Objects(list[dict[str, Any]]):
    """A JSON array of objects that may hold NumPy arrays."""


def save(flow: Answer, path: FilePath) -> None:
    write(document(flow), path)


def document(flow: Answer) -> dict[str, Any]:
    limits = flow.problem.limits
    return {
        "format": FORMAT,
        "version": 1 if _fits_version_1(flow) else VERSION,
        "objective": flow.objective,
        "value": flow.value,
        "bound": flow.bound,
        "status": flow.status,
        "method": flow.method,
        "iterations": int(flow.iterations),
        "weights": flow.weights,
        "budget": flow.budget,
        "budget_price": float(flow.budget_price),
        "edge_price": flow.edge_price,
        "edge_flow": flow.edge_flow,
        "routed": flow.routed,
        "paths": flow._paths._asdict(),
        "problem": _problem(flow.problem),
        "history": flow.history,
    } | _present(
        node_price=flow.node_price,
        limit_price=np.array([flow.limit_price[name] for name in limits]) if limits else None,
        product_flow=flow.product_flow,
        backward_flow=flow._backward,
        potential=flow.potential,
        level_price=flow.level_price,
    )


def write(fields: dict[str, Any], path: FilePath) -> None:
    with atomic_write(path) as file:
        file.writelines(piece.encode("ascii") for piece in _pieces(fields, ""))
        file.write(b"\n")


def _fits_version_1(flow: Answer) -> bool:
    problem = flow.problem
    added = problem._has_side_limits or problem.products is not None or problem.max_length
    return flow.objective in _OBJECTIVES_OF_VERSION_1 and not added


def _present(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def _problem(problem: Problem) -> dict[str, Any]:
    products, longest = problem.products, problem.max_length
    limits = [
        {"name": name, "use": use, "most": most} for name, (use, most) in problem.limits.items()
    ]
    data = [
        {"name": name, "texts" if isinstance(values, tuple) else "numbers": values}
        for name, values in problem.edge_data.items()
    ]
    candidates, keys = problem._candidates, problem._edge_keys
    return {
        "directed": problem.directed,
        "nodes": [labels.encode(node) for node in problem.nodes],
        "transit": problem.transit,
        "positions": problem.positions,
        "tail": problem.tail,
        "head": problem.head,
        "capacity": problem.capacity,
        "cost": problem.cost,
        "edge_names": problem.edge_names,
        "edge_keys": None if keys is None else [labels.encode(key) for key in keys],
        "source": problem.source,
        "target": problem.target,
        "demand": problem.demand,
        "max_hops": problem.max_hops,
        "candidates": None if candidates is None else candidates._asdict(),
    } | _present(
        max_length=longest and {"length": longest[0], "most": longest[1]},
        node_capacity=problem.node_capacity,
        limits=_Objects(limits) or None,
        products=None if products is None else [labels.encode(product) for product in products],
        supply=problem.supply,
        product_capacity=problem.product_capacity,
        product_minimum=problem.product_minimum,
        delay=problem.delay and strict(problem.delay._fields()),
        edge_data=_Objects(data) or None,
    )


def _pieces(value: Any, indent: str) -> Iterator[str]:
    """The JSON of `value`, with each field of an object on a line of its own."""
    if isinstance(value, dict):
        for position, (key, field) in enumerate(value.items()):
            yield f'{"," if position else "{"}\n{indent} "{key}": '
            yield from _pieces(field, indent + " ")
        yield f"\n{indent}}}"
    elif isinstance(value, _Objects):
        yield "["
        for position, entry in enumerate(value):
            yield "," if position else ""
            yield from _pieces(entry, indent)
        yield "]"
    elif isinstance(value, np.ndarray):
        yield "["
        step = max(1, _BLOCK // max(1, value[:1].size))
        for start in range(0, len(value), step):
            block = value[start : start + step]
            entries = block.tolist() if np.isfinite(block).all() else strict(block)
            yield ("," if start else "") + _compact(entries)[1:-1]
        yield "]"
    else:
        yield _compact(number(value) if isinstance(value, float) else value)


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)
