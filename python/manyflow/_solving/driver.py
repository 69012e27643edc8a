"""The one loop that runs every method: tolerance, time limit, progress and Ctrl-C."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from .._model.answer import Answer, Status, proved_gap
from .._model.explain import infeasible
from .._model.max_length import require_exact
from .._model.paths import PathSet
from .._model.task import Task
from .._support.arrays import Floats
from .._support.errors import NoFlowFound
from .log import Log
from .options import Settings
from .progress import Progress

# A slice is how long Rust works between looks at the clock and at Ctrl-C. Slices start short, so
# that `Flow.history` has detail early on, and grow until Python's share is negligible.
_FIRST_SLICE = 0.002
_LONGEST_SLICE = 0.05
# The seconds by which a time limit may be overrun, so that a first routing can be completed.
_FIRST_ROUND_GRACE = 0.5


class Run(Protocol):
    """A method in progress. `_core.Run` is the usual one."""

    def advance(self, seconds: float, gap: float, value: float) -> tuple[float, float, int, str]:
        """Works for about `seconds`, or until the gap is at most `gap` or the value at least
        `value`. Returns the value (NaN with no feasible flow yet), the bound, the iterations, and
        "running", "finished" or "infeasible"."""

    def solution(self) -> tuple[Any, Floats, float]:
        """The paths behind the value, then the prices behind the bound: of the edges and of any
        side limits, as in `Problem._row_limit`, and of the budget."""


def drive(
    run: Run,
    task: Task,
    settings: Settings,
    *,
    aim: float | None = None,
    enough: float = math.inf,
    while_no_flow: Callable[[], object] | None = None,
) -> Answer:
    """Advances `run` until its gap is within the tolerance, it ends, or time is up.

    `aim` is a gap to stop at in place of the tolerance, for a method that knows when to end.
    It also stops once the value is `enough`. `while_no_flow` is called at each pause until a
    feasible flow is known.

    Raises:
        Infeasible: if the method proves that not all demand fits.
        NoFlowFound: if it ends with no feasible flow.
    """
    end = watch(run, task, settings, aim=aim, enough=enough, while_no_flow=while_no_flow)
    paths, edge_price, budget_price = run.solution()
    if end.infeasible:
        raise infeasible(task.problem, 0.0 if math.isnan(end.value) else end.value, edge_price)
    end.require_flow()
    within = proved_gap(task.objective, end.value, end.bound) <= settings.tol
    return Answer._of(
        task,
        PathSet(*paths),
        method=settings.method,
        value=end.value,
        bound=end.bound,
        status=Status.OPTIMAL if within else end.short,
        edge_price=edge_price,
        budget_price=budget_price,
        iterations=end.iterations,
        history=end.history,
    )


class End(NamedTuple):
    """How a run stood when it was left."""

    value: float
    bound: float
    iterations: int
    history: list[tuple[float, float, float]]
    infeasible: bool
    #: Its status, unless the gap is within the tolerance.
    short: Status

    def require_flow(self, *, found: bool = True) -> None:
        if math.isnan(self.value) or not found:
            raise no_flow_found(self.short)


def watch(
    run: Run,
    task: Task,
    settings: Settings,
    *,
    aim: float | None = None,
    enough: float = math.inf,
    while_no_flow: Callable[[], object] | None = None,
) -> End:
    """The loop of `drive`."""
    aim = settings.tol if aim is None else aim
    history, seconds = [], _FIRST_SLICE
    log = Log(task.objective, settings) if settings.progress == "log" else None
    with Progress(settings) as progress:
        while True:
            seconds = min(seconds, settings.seconds_left())
            value, bound, iterations, state = run.advance(seconds, aim, enough)
            if task.problem.max_length is not None:
                require_exact(task.problem, task.instance)
            now, gap = time.monotonic(), proved_gap(task.objective, value, bound)
            history.append((now - settings.started, value, bound))
            progress.show(value, bound, gap)
            late = now >= settings.deadline + (_FIRST_ROUND_GRACE if iterations == 0 else 0.0)
            last = state != "running" or gap <= aim or value >= enough or late
            if log:
                standing = dict(zip(("seconds", "value", "bound"), history[-1], strict=True))
                log.show(run, standing | {"round": iterations, "gap": gap}, last=last)
            if last:
                break
            if while_no_flow and math.isnan(value):
                while_no_flow()
            seconds = min(max(_FIRST_SLICE, (now - settings.started) / 2), _LONGEST_SLICE)

    short = Status.TIME_LIMIT if state == "running" and late else Status.STALLED
    return End(value, bound, iterations, history, state == "infeasible", short)


def no_flow_found(status: Status) -> NoFlowFound:
    if status == Status.TIME_LIMIT:
        return NoFlowFound(
            "the time limit ended before any feasible flow was known; allow more time, or use "
            "max_concurrent_flow, which always has an answer"
        )
    return NoFlowFound(
        "the method stalled before it found a feasible flow or proved that there is none; "
        "the demand is close to what fits, and max_concurrent_flow says how close"
    )
