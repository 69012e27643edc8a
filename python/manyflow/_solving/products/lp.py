"""A program on products as a general LP solver takes it."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from ..._model.product_proof import Bounds
from ..._model.task import Objective, Task
from ..lp import highs
from ..lp.routes import NONE
from ..lp.table import LinearProgram, Table, matches
from ..options import Settings
from .program import Program, build

# How long to wait for HiGHS between looks at Ctrl-C.
_SECONDS_BETWEEN_LOOKS = 0.05


def linear_program(program: Program, *, maximize: bool, congestion: bool = False) -> LinearProgram:
    """The columns are the arcs, then any λ. The rows are the program's that have a limit, then a
    balance for each product and node, then the bounds that grow with λ.

    For the `congestion` itself, all is divided by λ, so that what was fixed grows with 1/λ.
    """
    arcs, (products, hub, _), table = program.arcs, program.sizes, Table()
    least, most, room = (
        (arcs.least, arcs.least_growth),
        (arcs.most, arcs.most_growth),
        (program.room, -program.per_multiple),
    )
    endless, limited = np.isinf(arcs.most), np.isfinite(program.room)
    if congestion:
        least, room = least[::-1], room[::-1]
        most = np.where(endless, np.inf, most[1]), np.where(endless, 0.0, most[0])
    flows = table.add_columns(
        -arcs.cost if maximize else arcs.cost,
        np.where(most[1] == 0, most[0], np.inf),
        np.where(least[1] == 0, least[0], 0.0),
    )
    multiple = np.array([NONE]) if program.multiple is None else table.add_columns([1.0])
    row = np.full(len(limited), NONE)
    row[limited] = table.add_rows(-np.inf, room[0][limited])
    table.put(row[limited], multiple, -room[1][limited])
    table.put(row[program.arc_rows.row], program.arc_rows.column, program.arc_rows.value)
    entry, arc = matches(program.link_rows.column, arcs.link)
    table.put(row[program.link_rows.row[entry]], arc, program.link_rows.value[entry])
    balance = table.add_rows(np.zeros(products * hub), 0.0).reshape(products, hub)
    balance = np.append(balance, np.full((products, 1), NONE), axis=1)
    moves = 1.0 * (arcs.tail != arcs.head)
    table.put(balance[arcs.product, arcs.head], flows, moves)
    table.put(balance[arcs.product, arcs.tail], flows, -moves)
    for (fixed, growth), sign in ((least, -1.0), (most, 1.0)):
        grows = np.flatnonzero(growth)
        bounds = table.add_rows(-np.inf, sign * fixed[grows])
        table.put(bounds, grows, sign)
        table.put(bounds, multiple, -sign * growth[grows])
    return table.program(maximize)


def task_program(task: Task) -> LinearProgram:
    """The LP whose optimum is the task's value."""
    objective = task.objective
    maximize = objective in (Objective.CONCURRENT, Objective.THROUGHPUT)
    congestion = objective == Objective.MIN_CONGESTION
    if not (maximize or congestion or objective in (Objective.MIN_COST, Objective.FEASIBLE)):
        raise ValueError(f"the objective '{objective}' is not a single linear program on products")
    if objective != Objective.THROUGHPUT and np.isinf(Bounds.of(task.problem).need).any():
        raise ValueError("only the throughput objectives take an infinite need")
    return linear_program(build(task), maximize=maximize, congestion=congestion)


def vertex(program: Program, settings: Settings) -> dict[str, Any]:
    """HiGHS's optimum as a start for the engine, which makes its flow and its proof exact. Nothing
    if it finds none: the engine then proves that there is none, or ends with the time."""
    highs.load()
    lp, stop = linear_program(program, maximize=program.multiple is not None), threading.Event()
    executor = ThreadPoolExecutor(1)
    job = executor.submit(next, highs.attempts(lp, settings.seconds_left(), stop), None)
    executor.shutdown(wait=False)
    try:
        while not stop.is_set():
            try:
                found = job.result(_SECONDS_BETWEEN_LOOKS)
            except TimeoutError:
                continue
            stop.set()
    finally:
        stop.set()
    if found is None:
        return {}
    amount, multiple = np.split(np.maximum(found.column_value, 0.0), [len(program.arcs.cost)])
    price, limited = np.zeros(len(program.room)), np.isfinite(program.room)
    price[limited] = np.maximum(found.row_price[: limited.sum()], 0.0)
    return {"price": price, "flow": (amount, float(multiple.sum()))}
