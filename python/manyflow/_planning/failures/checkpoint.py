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
from itertools import starmap

import numpy as np

from ..._model.task import Task
from ..._solving.options import Options
from ..._support.errors import warn
from ..._support.files import atomic_write
from ..._support.json import strict
from ..scenarios import Scenario
from .assess import Outcome

_FORMAT = "manyflow-failures"
_VERSION = 1
_LATER_FIELDS = ("node_capacity", "supply", "product_capacity", "product_minimum")
# A line is at most this long, and longer by as much for each edge or node that it lists.
_LONGEST_LINE = 4096
_LONGEST_INDEX = 12

#: The edges and the nodes that fail.
Key = tuple[tuple[int, ...], tuple[int, ...]]


def key_of(scenario: Scenario) -> Key:
    return scenario.edges, scenario.nodes


class Checkpoint:
    """With no `path`, it is a file in the user's cache, which goes once the run is complete."""

    def __init__(
        self, path: str | None, task: Task, options: Options, scenarios: Sequence[Scenario]
    ) -> None:
        known, digest = set(map(key_of, scenarios)), _digest(task, options, scenarios)
        listed = max((len(edges) + len(nodes) for edges, nodes in known), default=0)
        self._longest, self.total = _LONGEST_LINE + _LONGEST_INDEX * listed, len(known)
        self._header = _line({"format": _FORMAT, "version": _VERSION, "question": digest})
        self._temporary = path is None
        self._writable = True
        self.path = path or os.path.join(_cache_folder(), f"failures-{digest[:32]}.jsonl")
        self.finished: dict[Key, Outcome] = {}
        with self._guard():
            self.finished = {key: outcome for key, outcome in self._read() if key in known}

    def start(self) -> None:
        """Writes the file afresh, without any torn line."""
        with self._guard():
            if self._temporary:
                os.makedirs(os.path.dirname(self.path), mode=0o700, exist_ok=True)
            with atomic_write(self.path) as file:
                file.writelines([self._header, *starmap(_record, self.finished.items())])

    def add(self, key: Key, outcome: Outcome) -> None:
        self.finished[key] = outcome._replace(load=None)
        if self._writable:
            with self._guard(), open(self.path, "ab") as file:
                file.write(_record(key, outcome))

    def complete(self) -> None:
        if self._temporary:
            with contextlib.suppress(OSError):
                os.unlink(self.path)

    @property
    def resumable(self) -> bool:
        return self._writable and bool(self.finished)

    def _read(self) -> Iterator[tuple[Key, Outcome]]:
        if not os.path.exists(self.path):
            return
        with open(self.path, "rb") as file:
            header = file.readline(_LONGEST_LINE)
            if header and header != self._header and not self._temporary:
                ours = _FORMAT.encode() in header
                fault = "is for another problem or other options" if ours else "is no checkpoint"
                raise ValueError(f"{self.path} {fault}; give the checkpoint another file")
            while header == self._header and (line := file.readline(self._longest)):
                with contextlib.suppress(ValueError, TypeError, OverflowError, RecursionError):
                    edges, value, bound, status, cut_off, fraction, _, *nodes = json.loads(line)
                    rest = float(value), float(bound), str(status), float(cut_off), float(fraction)
                    yield (tuple(map(int, edges)), tuple(map(int, nodes))), Outcome(*rest)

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


def _record(key: Key, outcome: Outcome) -> bytes:
    edges, nodes = key
    return _line([edges, *outcome[: Outcome._fields.index("load")], *nodes])


def _line(value: object) -> bytes:
    return json.dumps(strict(value), allow_nan=False).encode() + b"\n"


def _cache_folder() -> str:
    root = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return os.path.join(root or os.path.expanduser("~/.cache"), "manyflow")


def _digest(task: Task, options: Options, scenarios: Sequence[Scenario]) -> str:
    """Covers all that decides the answers, and nothing else: a run may resume on other cores."""
    problem = task.problem
    steering = [options.get(name) for name in ("tol", "method", "seed", "time_limit", "device")]
    # What a problem of 0.1.0 could not have counts only if it is there, so its files still resume.
    links = [key_of(failed) if failed.nodes else failed.edges for failed in scenarios]
    digest = hashlib.sha256(_line([task.objective, task.budget, problem.directed, steering, links]))
    network = (problem.tail, problem.head, problem.capacity, problem.cost, problem.transit)
    demands = (problem.source, problem.target, problem.demand, problem.max_hops, task.weights)
    later = {name: getattr(problem, name) for name in _LATER_FIELDS}
    later |= dict(zip(("length", "longest"), problem.max_length or (), strict=False))
    later |= {f"limit {name}": np.append(*limit) for name, limit in problem.limits.items()}
    later = {name: array for name, array in later.items() if array is not None}
    if later or options.get("epsilon"):
        digest.update(_line([list(later), options.get("epsilon")]))
    for array in (*network, *demands, *(problem._candidates or ()), *later.values()):
        digest.update(_line(None if array is None else array.shape))
        if array is not None:
            digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()
