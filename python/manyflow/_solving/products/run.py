"""One run of the engine on products, and the answer that it leaves."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from ... import _core
from ..._model import product_proof
from ..._model.answer import Answer, Status, prices_by_kind
from ..._model.paths import PathSet
from ..._model.shortage import shortage
from ..._model.task import Objective, Task
from ..._support.arrays import Floats
from ..driver import watch
from ..options import Settings
from ..overrides import OVERRIDES
from ..warm import carried_prices
from .lp import vertex
from .program import Program, build, may_go_both_ways

# With fewer arcs than this for each, threads cost more to start than they save.
_ARCS_PER_THREAD = 3000


def optimum(
    task: Task, settings: Settings, least_throughput: float | None = None, enough: float = math.inf
) -> Answer:
    """Solves a bounded task that is one linear program.

    Raises:
        Infeasible, NoFlowFound: as `drive` does.
    """
    program = build(task, least_throughput)
    start: dict[str, Any] = {name: OVERRIDES[name] for name in OVERRIDES.keys() - {"kernel"}}
    if settings.method == "lp":
        start |= vertex(program, settings)
    elif settings.warm_start is not None:
        start |= _warm(settings.warm_start, task, program)
    maximise = program.multiple is not None or task.objective == Objective.THROUGHPUT
    run = _core.products.start(
        program.sizes,
        program.arcs[:4],
        program.arcs[4:],
        program.link_rows,
        program.arc_rows,
        (program.room, program.per_multiple),
        program.multiple,
        maximise,
        settings.tol,
        min(settings.threads, 1 + len(program.arcs.cost) // _ARCS_PER_THREAD),
        **start,
    )
    congestion = task.objective == Objective.MIN_CONGESTION
    watched = dataclasses.replace(task, objective=Objective.CONCURRENT) if congestion else task
    end = watch(run, watched, settings.but(shows_congestion=congestion), aim=-1.0, enough=enough)
    (_, _, used, amount), price, _ = run.solution()
    flow, history = np.zeros(len(program.arcs.cost)), np.array(end.history).reshape(-1, 3)
    flow[used] = amount
    if congestion and end.value > 0:
        flow /= end.value
        with np.errstate(divide="ignore"):
            history[:, 1:] = 1 / history[:, 1:]
    answer = _answer(task, program, flow, price, settings)
    if end.infeasible:
        raise shortage(answer)
    end.require_flow(found=not congestion or end.value > 0)
    answer = judged(answer, settings, end.short)
    if task.objective == Objective.CONCURRENT and answer.bound == 0 < answer.value:
        # What reaches the needs is rounding. Any flow that the minimums ask for stays.
        flow[flow <= 2 * answer.routed.sum()] = 0.0
        answer = judged(_answer(task, program, flow, price, settings), settings, end.short)
    return dataclasses.replace(answer, iterations=end.iterations, history=history)


def _warm(old: Answer, task: Task, program: Program) -> dict[str, Any]:
    """Its prices, and its flow too if that is of the same products on the same edges."""
    problem, arcs, (_, hub, links) = task.problem, program.arcs, program.sizes
    start: dict[str, Any] = {"price": carried_prices(old, task)[: len(problem._row_limit)]}
    kept = ("products", "nodes", "directed", "tail", "head")
    pairs = ((getattr(old.problem, name), getattr(problem, name)) for name in kept)
    same = all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)
    if same and old.objective == task.objective != Objective.MIN_CONGESTION:
        at_nodes = np.abs(np.subtract(*product_proof.in_and_out(old)))
        amounts = np.hstack([*product_proof.directed_flows(old), at_nodes])
        column = arcs.link + np.where(arcs.link == links, arcs.tail + arcs.head - hub, 0)
        multiple = 0.0 if program.multiple is None else product_proof.multiple(old)
        start["flow"] = (amounts[arcs.product, column], multiple)
    return start


def judged(answer: Answer, settings: Settings, short: Status) -> Answer:
    """With the value of its flow, the bound of its prices, and `short` if they are far apart."""
    value = product_proof.value_of(answer, product_proof.sums_of(answer))
    answer = dataclasses.replace(answer, value=value, bound=product_proof.proved_bound(answer)[0])
    return dataclasses.replace(
        answer, status=Status.OPTIMAL if answer.gap <= settings.tol else short
    )


def _answer(
    task: Task, program: Program, flow: Floats, price: Floats, settings: Settings
) -> Answer:
    problem, arcs, (products, nodes, links) = task.problem, program.arcs, program.sizes
    by_link = np.zeros((products, links + 1))
    by_link[arcs.product, arcs.link] = flow
    total, backward = by_link[:, : len(problem.tail)].copy(), None
    if not problem.directed:
        backward = by_link[:, len(problem.tail) : links].copy()
        opposed = np.minimum(total, backward) * ~may_go_both_ways(
            task, product_proof.Bounds.of(problem)
        )
        backward -= opposed
        total = total - opposed + backward
    shared = len(problem._row_limit)
    served = arcs.head == nodes
    return dataclasses.replace(
        Answer._of(task, PathSet.of(), method=settings.method, value=math.nan, bound=math.nan),
        **prices_by_kind(problem, price[:shared]),
        budget_price=0.0 if task.budget is None else float(price[shared]),
        potential=price[len(program.room) :].reshape(products, nodes),
        product_flow=total,
        _backward=backward,
        edge_flow=total.sum(axis=0),
        routed=np.bincount(arcs.product[served], flow[served], products).astype(np.float64),
    )
