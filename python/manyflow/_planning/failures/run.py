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
    """Each edge alone, or with the first opposite edge that has no partner yet."""
    if not (both_directions and problem.directed):
        return [(edge,) for edge in range(len(problem.tail))]
    links: list[Link] = []
    unpaired: dict[tuple[int, int], deque[int]] = defaultdict(deque)
    ends = zip(problem.tail.tolist(), problem.head.tolist(), strict=True)
    for edge, (tail, head) in enumerate(ends):
        if tail != head and unpaired[head, tail]:
            links[unpaired[head, tail].popleft()] += (edge,)
        else:
            unpaired[tail, head].append(len(links))
            links.append((edge,))
    return links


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
