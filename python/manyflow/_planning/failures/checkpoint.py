"""The failures finished so far, on disk, so that an interrupted run can resume.

The file is JSON Lines: a header with a digest of the question, then one line for each failure,
appended as it ends. A kill can tear only the last line, which is then dropped.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Sequence

import numpy as np

from ..._model.task import Task
from ..._solving.options import Options
from ..._support.errors import warn
from ..._support.files import atomic_write
from ..._support.json import strict
from .assess import Failure, Link

_FORMAT = "manyflow-failures"
_VERSION = 1
_LONGEST_LINE = 4096


class Checkpoint:
    """With no `path`, it is a file in the user's cache, which goes once the run is complete."""

    def __init__(self, path: str | None, task: Task, options: Options, links: Sequence[Link]):
        digest = _digest(task, options, links)
        self._header = _line({"format": _FORMAT, "version": _VERSION, "question": digest})
        self._temporary = path is None
        self._writable = True
        self.path = path or os.path.join(_cache_folder(), f"failures-{digest[:32]}.jsonl")
        self.finished: dict[Link, Failure] = {}
        with self._guard():
            known = set(links)
            self.finished = {f.edges: f for f in self._read() if f.edges in known}

    def start(self) -> None:
        """Writes the file afresh, without any torn line."""
        with self._guard():
            if self._temporary:
                os.makedirs(os.path.dirname(self.path), mode=0o700, exist_ok=True)
            with atomic_write(self.path) as file:
                file.writelines([self._header, *map(_line, self.finished.values())])

    def add(self, failure: Failure) -> None:
        self.finished[failure.edges] = failure
        if self._writable:
            with self._guard(), open(self.path, "ab") as file:
                file.write(_line(failure))

    def complete(self) -> None:
        if self._temporary:
            with contextlib.suppress(OSError):
                os.unlink(self.path)

    @property
    def resumable(self) -> bool:
        return self._writable and bool(self.finished)

    def _read(self) -> Iterator[Failure]:
        if not os.path.exists(self.path):
            return
        with open(self.path, "rb") as file:
            header = file.readline(_LONGEST_LINE)
            if header and header != self._header and not self._temporary:
                ours = _FORMAT.encode() in header
                fault = "is for another problem or other options" if ours else "is no checkpoint"
                raise ValueError(f"{self.path} {fault}; give --checkpoint another file")
            while header == self._header and (line := file.readline(_LONGEST_LINE)):
                with contextlib.suppress(ValueError, TypeError, OverflowError, RecursionError):
                    edges, value, bound, status, cut_off, fraction, _ = json.loads(line)
                    rest = float(value), float(bound), str(status), float(cut_off), float(fraction)
                    yield Failure(tuple(map(int, edges)), *rest)

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        """A file that the user did not ask for is no reason to stop."""
        try:
            yield
        except OSError as error:
            if not self._temporary:
                raise OSError(error.errno, error.strerror, self.path) from None
            if self._writable:
                warn(f"an interrupted run will start over: {self.path}: {error.strerror}")
            self._writable = False


def _line(value: object) -> bytes:
    return json.dumps(strict(value), allow_nan=False).encode() + b"\n"


def _cache_folder() -> str:
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return os.path.join(root or os.path.expanduser("~/.cache"), "manyflow")


def _digest(task: Task, options: Options, links: Sequence[Link]) -> str:
    """Covers all that decides the answers, and nothing else: a run may resume on other cores."""
    problem = task.problem
    steering = [options.get(name) for name in ("tol", "method", "seed", "time_limit", "device")]
    digest = hashlib.sha256(_line([task.objective, task.budget, problem.directed, steering, links]))
    network = (problem.tail, problem.head, problem.capacity, problem.cost, problem.transit)
    demands = (problem.source, problem.target, problem.demand, problem.max_hops, task.weights)
    for array in (*network, *demands, *(problem._candidates or ())):
        digest.update(_line(None if array is None else array.shape))
        if array is not None:
            digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()
