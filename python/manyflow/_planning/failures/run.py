"""Which links fail, and sharing them out among local cores or a Dask cluster."""

from __future__ import annotations

import contextlib
import dataclasses
import logging
import math
from collections import defaultdict, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from ..._model.problem import Problem
from ..._support.cores import cores
from ..._support.extras import require
from ..workers import AHEAD_ON_EXECUTOR, as_finished, local_threads
from .assess import Failure, Link, Study

_CONNECT_SECONDS = 10


def links_of(problem: Problem, *, both_directions: bool = False) -> list[Link]:
    """Each edge alone, or with an opposite edge: the first of the same name and capacity, or else
    of the same name, or else of the same capacity, or else the first that is left."""
    alone = list(range(len(problem.tail)))
    if not (both_directions and problem.directed):
        return [(edge,) for edge in alone]
    tail, head, capacity = (a.tolist() for a in (problem.tail, problem.head, problem.capacity))
    cost = (problem.cost if problem.cost.ndim == 1 else problem.capacity).tolist()
    names = problem.edge_names
    by_name = [] if names is None else [(names, capacity), (names,)]
    links: list[Link] = []
    for traits in (*by_name, (capacity, cost), (capacity,), ()):
        waiting: dict[tuple[Any, ...], deque[int]] = defaultdict(deque)
        for edge in alone:
            kind = tuple(trait[edge] for trait in traits)
            if tail[edge] != head[edge] and (opposite := waiting[head[edge], tail[edge], kind]):
                links.append((opposite.popleft(), edge))
            else:
                waiting[tail[edge], head[edge], kind].append(edge)
        alone = sorted(edge for edges in waiting.values() for edge in edges)
    return sorted(links + [(edge,) for edge in alone])


@contextlib.contextmanager
def dask_client(address: str) -> Iterator[Any]:
    distributed = require("distributed", "dask", "--scheduler")
    with contextlib.ExitStack() as stack:
        # Dask logs a traceback for each task that is lost. `assess_all` reports the loss once.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ConnectionError(f"no Dask scheduler answers at {address}: {error}") from None
        yield stack.enter_context(client)


def assess_all(study: Study, links: Sequence[Link], client: Any = None) -> Generator[Failure]:
    """Yields each link's failure as soon as it is known.

    Each solve has one thread, so the answers do not depend on where they were computed. The
    `threads` option says how many run at once on this machine.
    """
    workers = study.options.get("threads") or cores()
    study = dataclasses.replace(study, options=study.options | {"threads": 1})
    with contextlib.ExitStack() as stack:
        if client is None:
            executor, stop = stack.enter_context(local_threads(workers))
            shared = dataclasses.replace(study, options=study.options | {"progress": stop})
        else:
            # The study is sent once. Unlike scattered data, a task's result can be made again
            # when the workers that held it die.
            executor = client.get_executor(pure=False)
            shared = client.submit(_same, study, pure=False)
        calls = ((shared, link) for link in links)
        outcomes = as_finished(executor, _assess, calls, AHEAD_ON_EXECUTOR)
        for index, outcome in stack.enter_context(contextlib.closing(outcomes)):
            if isinstance(outcome, Failure):
                yield outcome
            elif client is not None and isinstance(outcome, CancelledError):
                raise ConnectionError("the Dask scheduler has gone away, or cancelled the work")
            else:
                message = str(outcome) or type(outcome).__name__
                yield Failure(links[index], math.nan, math.nan, "error", message=message)


def _same(study: Study) -> Study:
    return study


def _assess(study: Study, link: Link) -> Failure:
    return study.assess(link)
