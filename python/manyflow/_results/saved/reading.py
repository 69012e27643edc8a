"""Reading a result. The file is data and nothing else, and no size in it is taken on trust."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Callable, Hashable
from typing import Any, BinaryIO, NoReturn, TypeVar

import numpy as np

from ..._model import delay
from ..._model.answer import Answer, Status
from ..._model.paths import PathSet
from ..._model.problem import Problem
from ..._model.task import Objective
from ..._support.arrays import Floats
from ..._support.files import FilePath
from ..._support.labels import index_labels
from ..._support.limits import MAX_FILE_SIZE, MAX_VALUES, NO_HOP_LIMIT, check_count
from . import labels
from .fields import Fields
from .writing import FORMAT, VERSION

_T = TypeVar("_T")
_SIZE_SETTING = "MANYFLOW_MAX_RESULT_MIB"
_NOT_A_RESULT = "this is not a saved result; flow.save() and 'manyflow solve --save' write those"


def load(path: FilePath) -> Answer:
    return load_with(_answer, path)


def load_with(read: Callable[[Fields], _T], path: FilePath) -> _T:
    try:
        return read(_document(path))
    except ValueError as error:
        raise ValueError(f"{os.fspath(path)}: {error}") from None
    except MemoryError:
        raise ValueError(f"{os.fspath(path)}: there is not enough memory to load it") from None


def _document(path: FilePath) -> Fields:
    with open(path, "rb") as file:
        if b"{" not in file.peek()[:64]:
            raise ValueError(_NOT_A_RESULT)
        content = _content(file)
    # A number takes a few times its text in memory, but an empty array twenty times.
    check_count(content.count(b"[") + content.count(b"{"), MAX_VALUES, "arrays and objects")
    try:
        document = json.loads(content, parse_constant=_not_strict, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"the JSON is damaged or cut short at {place}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply to be a saved result") from None
    except UnicodeDecodeError:
        raise ValueError(_NOT_A_RESULT) from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(_NOT_A_RESULT)
    fields = Fields(document)
    if not 1 <= (version := fields.one("version", int)) <= VERSION:
        advice = "upgrade manyflow to read it" if version > VERSION else "the file is damaged"
        raise ValueError(
            f"its format version is {version}, and this manyflow reads up to {VERSION}; {advice}"
        )
    return fields


def _content(file: BinaryIO) -> bytearray:
    """In pieces, since a pipe has no size to ask for, and may have no end."""
    setting = os.environ.get(_SIZE_SETTING) or str(MAX_FILE_SIZE >> 20)
    if not setting.isdecimal():
        raise ValueError(f"{_SIZE_SETTING} is {setting!r}; give a whole number of MiB")
    content = bytearray()
    while piece := file.read(1 << 20):
        content += piece
        if len(content) > int(setting) << 20:
            raise ValueError(
                f"its size is over the limit of {setting} MiB; if you trust it, raise the limit "
                f"with the environment variable {_SIZE_SETTING}"
            )
    return content


def _not_strict(word: str) -> NoReturn:
    raise ValueError(f'{word} is not JSON; a saved result has it in quotes, as "{word}"')


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Parsers differ on a repeated key, so two checkers could see two different results."""
    if len(fields := dict(pairs)) != len(pairs):
        raise ValueError("a JSON object has the same key twice")
    return fields


def _answer(fields: Fields) -> Answer:
    if kind := fields.added(fields.one, "kind", str):
        raise ValueError(f"this is a saved result of the kind {kind!r}, and not a flow")
    problem = _problem(fields.inner("problem"))
    edges, commodities = len(problem.tail), len(problem.source)
    nodes, products = len(problem.nodes), len(problem.products or ())
    objective = fields.choice("objective", Objective)
    weights = fields.optional(fields.numbers, "weights", commodities + products)
    limit_price = fields.added(fields.numbers, "limit_price", len(problem.limits))
    if weights is not None and not np.all(np.isfinite(weights) & (weights >= 0)):
        raise fields.error("weights", "must be finite, and zero or more")
    budget = fields.optional(fields.number, "budget")
    if budget is not None and not (objective == Objective.CONCURRENT and 0 <= budget < math.inf):
        raise fields.error("budget", "must be finite, zero or more, and for a concurrent flow")
    return Answer(
        problem=problem,
        objective=objective,
        weights=weights,
        budget=budget,
        method=fields.one("method", str),
        value=fields.number("value"),
        bound=fields.number("bound"),
        status=fields.choice("status", Status),
        iterations=fields.one("iterations", int),
        edge_flow=fields.numbers("edge_flow", edges),
        edge_price=fields.numbers("edge_price", edges),
        budget_price=fields.number("budget_price"),
        routed=fields.numbers("routed", commodities + products),
        node_price=fields.added(fields.numbers, "node_price", nodes),
        limit_price=dict(
            zip(problem.limits, [] if limit_price is None else limit_price.tolist(), strict=False)
        ),
        product_flow=fields.added(fields.matrix, "product_flow", products, edges),
        potential=fields.added(fields.matrix, "potential", products, nodes),
        level_price=fields.added(fields.matrix, "level_price", None, edges),
        _backward=fields.added(fields.matrix, "backward_flow", products, edges),
        history=fields.matrix("history", None, 3),
        _paths=_paths(fields.inner("paths"), commodities, edges),
    )


def _problem(fields: Fields) -> Problem:
    nodes = tuple(index_labels(_labels(fields, "nodes", None)))
    tail = fields.indices("tail", None, len(nodes))
    source = fields.indices("source", None, len(nodes))
    edges, count = len(tail), len(source)
    products = fields.added(lambda key: _labels(fields, key, None), "products")
    rows, costs = count if products is None else len(products), fields.array("cost")
    longest = fields.added(fields.inner, "max_length")
    cost_rows = isinstance(costs[0], list) if costs else edges > 0
    candidates = fields.optional(fields.inner, "candidates")
    names = fields.optional(fields.array, "edge_names", edges, str)
    return Problem(
        nodes=nodes,
        tail=tail,
        head=fields.indices("head", edges, len(nodes)),
        capacity=fields.numbers("capacity", edges),
        cost=fields.matrix("cost", rows, edges) if cost_rows else fields.numbers("cost", edges),
        source=source,
        target=fields.indices("target", count, len(nodes)),
        demand=fields.numbers("demand", count),
        directed=fields.one("directed", bool),
        transit=np.array(fields.array("transit", len(nodes), bool), dtype=bool),
        max_hops=fields.optional(fields.indices, "max_hops", count, NO_HOP_LIMIT + 1),
        max_length=None
        if longest is None
        else (longest.numbers("length", edges), longest.numbers("most", count)),
        node_capacity=fields.added(fields.numbers, "node_capacity", len(nodes)),
        limits={
            name: (limit.numbers("use", edges), limit.number("most"))
            for name, limit in fields.named("limits").items()
        },
        products=products,
        supply=fields.added(fields.matrix, "supply", rows, len(nodes)),
        product_capacity=fields.added(fields.matrix, "product_capacity", rows, edges),
        product_minimum=fields.added(fields.matrix, "product_minimum", rows, edges),
        delay=fields.added(lambda key: delay.from_fields(fields.one(key, dict)), "delay"),
        edge_data={name: _column(of, edges) for name, of in fields.named("edge_data").items()},
        edge_names=None if names is None else tuple(names),
        positions=fields.optional(fields.matrix, "positions", len(nodes), 2),
        _candidates=None if candidates is None else _paths(candidates, count, edges),
        _edge_keys=fields.optional(lambda key: _labels(fields, key, edges), "edge_keys"),
    )


def _column(fields: Fields, edges: int) -> Floats | tuple[str, ...]:
    texts = fields.added(fields.array, "texts", edges, str)
    return fields.numbers("numbers", edges) if texts is None else tuple(texts)


def _labels(fields: Fields, key: str, length: int | None) -> tuple[Hashable, ...]:
    return tuple(map(labels.decode, fields.array(key, length)))


def _paths(fields: Fields, commodities: int, edges: int) -> PathSet:
    commodity = fields.indices("commodity", None, commodities)
    if np.any(np.diff(commodity) < 0):
        raise fields.error("commodity", "must be in rising order")
    steps = fields.indices("edges", None, edges)
    start = fields.indices("start", len(commodity) + 1, len(steps) + 1)
    if start[0] != 0 or start[-1] != len(steps) or np.any(np.diff(start) < 0):
        raise fields.error("start", f"must rise from 0 to {len(steps):,}, the length of edges")
    amount = fields.numbers("amount", len(commodity))
    return PathSet(commodity.astype(np.uint32), start, steps.astype(np.uint32), amount)
