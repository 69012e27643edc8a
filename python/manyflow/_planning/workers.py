"""Running many calls on an executor, so that one which fails costs only itself."""

from __future__ import annotations

import contextlib
import os
import queue
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from typing import Any

# How far ahead of the oldest unfinished call others are started. More keeps a larger cluster busy
# past a slow call; fewer holds less in memory.
AHEAD_ON_EXECUTOR = 512
AHEAD_PER_THREAD = 4
# On Windows, Ctrl-C does not end a wait, so none lasts more than this many seconds.
_LONGEST_WAIT = 0.1


def checked_executor(executor: Any) -> Any:
    """A `concurrent.futures` executor, from one or from a Dask client. None stays None."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            "executor must be a concurrent.futures executor or a Dask client, "
            f"not {type(executor).__name__}"
        )
    return executor


@contextlib.contextmanager
def local_threads(count: int) -> Iterator[tuple[Executor, Callable[..., None]]]:
    """A pool of threads, and a `progress` callback that ends their solves when the block is left.

    Threads are enough, since the core releases the GIL. Ctrl-C reaches only the main one.
    """
    left = threading.Event()

    def stop_if_left(*_: float) -> None:
        if left.is_set():
            raise CancelledError

    pool = ThreadPoolExecutor(count, thread_name_prefix="manyflow")
    try:
        yield pool, stop_if_left
    finally:
        left.set()
        pool.shutdown(wait=False, cancel_futures=True)


def as_finished(
    executor: Executor, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]], ahead: int
) -> Generator[tuple[int, Any]]:
    """Yields the index of each call, as it ends, with its result or its exception.

    A call that the executor itself loses, say with a worker that another call brought down, gets a
    second try with nothing else running. If `calls` raises, those before it are finished first.
    """
    waiting, started, broken = iter(calls), 0, None
    running: dict[Future[Any], tuple[int, tuple[Any, ...], bool]] = {}
    lost: deque[tuple[int, tuple[Any, ...]]] = deque()
    finished: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def start(index: int, arguments: tuple[Any, ...], last_try: bool) -> None:
        try:
            future = executor.submit(_outcome, os.urandom(16), function, *arguments)
        except Exception as error:
            future = Future()
            future.set_result(error)
        running[future] = (index, arguments, last_try)
        future.add_done_callback(finished.put)

    def has_room() -> bool:
        oldest, _, last_try = next(iter(running.values()), (started, (), False))
        return not (broken or lost or last_try) and started < oldest + ahead

    try:
        while True:
            if lost and not running:
                start(*lost.popleft(), last_try=True)
            while has_room() and finished.empty():
                try:
                    arguments = next(waiting)
                except Exception as error:
                    broken = error
                else:
                    start(started, arguments, last_try=False)
                    started += 1
            if not running:
                break
            future = _next(finished)
            index, arguments, last_try = running.pop(future)
            failure = CancelledError("cancelled") if future.cancelled() else future.exception()
            if failure is None or last_try or future.cancelled():
                yield index, future.result() if failure is None else failure
            else:
                lost.append((index, arguments))
    finally:
        for future in running:
            future.cancel()
    if broken is not None and not isinstance(broken, StopIteration):
        raise broken


def _next(finished: queue.SimpleQueue[Future[Any]]) -> Future[Any]:
    while True:
        with contextlib.suppress(queue.Empty):
            return finished.get(timeout=_LONGEST_WAIT)


def _outcome(_token: bytes, function: Callable[..., Any], *arguments: Any) -> Any:
    """The token tells the calls apart, since Dask runs equal ones only once."""
    try:
        return function(*arguments)
    except Exception as error:
        return error


def counter(total: int | None, unit: str, progress: bool | None, done: int = 0) -> Any:
    """A bar to `update()` for each call that ends. By default a terminal gets it after a second."""
    from tqdm import tqdm

    shown = sys.stderr is not None and sys.stderr.isatty() if progress is None else progress
    delay = 0 if progress else 1
    return tqdm(total=total, initial=done, unit=unit, leave=False, disable=not shown, delay=delay)
