"""`sweep`: one solver over many problems."""

from __future__ import annotations

import contextlib
import functools
import inspect
from collections.abc import Callable, Generator, Iterable, Sized
from concurrent.futures import Executor
from typing import Any, TypeVar

from .._results.flow import Flow
from .._solvers import max_concurrent_flow
from .._solving import methods
from .._support.cores import cores
from .workers import AHEAD_ON_EXECUTOR, AHEAD_PER_THREAD, as_finished, counter, local_threads

_Result = TypeVar("_Result")


def sweep(
    problems: Iterable[Any],
    solver: Callable[..., _Result | Flow] = max_concurrent_flow,
    executor: Executor | None = None,
    **options: Any,
) -> Generator[_Result | Flow | Exception]:
    """Solves many problems side by side, and yields the results in order.

    A problem that fails yields its exception in place of a result, and the others go on.

    >>> from manyflow import Problem
    >>> problems = [Problem.from_arrays([0], [1], [size], [0], [1], [2]) for size in (4, 6)]
    >>> [round(flow.value, 6) for flow in sweep(problems)]
    [2.0, 3.0]

    Args:
        problems: each a `Problem` or a `(graph, demands)` pair. They are drawn as they are needed.
        solver: a solver of manyflow, or any function of a problem.
        executor: any `concurrent.futures` executor, such as Dask's `client.get_executor()`. It is
            left open. By default the problems are shared among the local cores.
        options: for the solver. One of manyflow's gets `threads=1` unless that is given.
            `progress` is True or False, for a bar that counts the problems.
    """
    if not callable(solver):
        raise TypeError(f"solver must be a function such as max_concurrent_flow, not {solver!r}")
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures executor, not {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )
    progress = options.pop("progress", None)
    if callable(progress):
        raise ValueError(
            "progress must be True or False in a sweep, which runs many solves at once"
        )
    if _is_ours(solver):
        options |= {"threads": options.get("threads") or 1, "progress": False}
        _check(solver, options)
    total = len(problems) if isinstance(problems, Sized) else None
    calls = (problem if isinstance(problem, tuple) else (problem,) for problem in problems)
    return _results(calls, total, solver, executor, options, progress)


def _is_ours(solver: Callable[..., Any]) -> bool:
    return str(getattr(solver, "__module__", "")).startswith("manyflow.")


def _check(solver: Callable[..., Any], options: dict[str, Any]) -> None:
    """Raises at once for an option that would fail every problem."""
    own = inspect.signature(solver).parameters
    shared: Any = {name: value for name, value in options.items() if name not in own}
    methods.settings_of(shared)


def _results(
    calls: Iterable[tuple[Any, ...]],
    total: int | None,
    solver: Callable[..., Any],
    executor: Executor | None,
    options: dict[str, Any],
    progress: bool | None,
) -> Generator[Any]:
    with contextlib.ExitStack() as stack:
        ahead = AHEAD_ON_EXECUTOR
        if executor is None:
            workers = max(1, cores() // (options.get("threads") or 1))
            executor, stop = stack.enter_context(local_threads(workers))
            ahead = AHEAD_PER_THREAD * workers
            if _is_ours(solver):
                options["progress"] = stop
        bar = stack.enter_context(counter(total, " problems", progress))
        outcomes = as_finished(executor, functools.partial(solver, **options), calls, ahead)
        early, turn = {}, 0
        for index, outcome in stack.enter_context(contextlib.closing(outcomes)):
            bar.update()
            early[index] = outcome
            while turn in early:
                yield early.pop(turn)
                turn += 1
