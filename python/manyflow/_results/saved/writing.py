"""Writing a result. Arrays go out a block at a time, so saving needs little memory."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._model.answer import Answer
from ..._model.problem import Problem
from ..._support.files import FilePath, atomic_write
from ..._support.json import number, strict
from . import labels

FORMAT = "manyflow-result"
VERSION = 1

_BLOCK = 1 << 16


def save(flow: Answer, path: FilePath) -> None:
    document = {
        "format": FORMAT,
        "version": VERSION,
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
    }
    with atomic_write(path) as file:
        file.writelines(piece.encode("ascii") for piece in _pieces(document, ""))
        file.write(b"\n")


def _problem(problem: Problem) -> dict[str, Any]:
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
    }


def _pieces(value: Any, indent: str) -> Iterator[str]:
    """The JSON of `value`, with each field of an object on a line of its own."""
    if isinstance(value, dict):
        for position, (key, field) in enumerate(value.items()):
            yield f'{"," if position else "{"}\n{indent} "{key}": '
            yield from _pieces(field, indent + " ")
        yield f"\n{indent}}}"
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
