"""The options that every solver takes, and their checked form."""

from __future__ import annotations

import dataclasses
import math
import time
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, Literal, TypedDict

from .._model.answer import Answer
from .._results.flow import Flow
from .._support.cores import cores

# More threads than this only exhaust the process.
_MOST_THREADS = 1024
# The papers' proofs need a small ε. At the least, a scheme takes a billion phases.
_EPSILONS = (0.0001, 0.5)


class Options(TypedDict, total=False):
    """The keyword arguments that every solver takes. docs/solvers.md explains them."""

    tol: float | None
    method: str
    epsilon: float | None
    max_hops: Any
    max_length: Any
    paths: Any
    time_limit: float | None
    threads: int | None
    seed: int | None
    warm_start: Flow | None
    progress: bool | Literal["log"] | Callable[[float, float], object] | None
    device: str


@dataclasses.dataclass(frozen=True)
class Settings:
    """The options that steer a solve, checked, with their defaults filled in."""

    method: str
    tol: float
    threads: int
    seed: int
    #: Readings of `time.monotonic()`. Every stage of a solve shares them.
    started: float
    deadline: float
    warm_start: Answer | None
    progress: bool | Literal["log"] | Callable[[float, float], object] | None
    device: str
    #: Runs one of the papers' schemes as printed.
    epsilon: float | None = None
    #: The method works on λ, and progress is reported as 1/λ.
    shows_congestion: bool = False

    @classmethod
    def of(cls, options: Options, default_tol: float) -> Settings:
        for name in options.keys() - Options.__annotations__.keys():
            known = ", ".join(Options.__annotations__)
            raise TypeError(f"unexpected keyword argument {name!r}; the options are {known}")

        def checked(name: str, default: Any, kind: type, low: float, high: float, say: str) -> Any:
            value: Any = options.get(name)
            if value is None:
                return default
            number: Any = value
            if isinstance(value, bool) or not isinstance(value, kind) or not low <= number <= high:
                raise ValueError(f"{name} is {value!r}; give {say}")
            return value

        tol = checked("tol", default_tol, Real, 5e-324, 1 - 1e-16, "a gap above 0 and below 1")
        limit = checked("time_limit", math.inf, Real, 0, math.inf, "seconds, zero or more")
        threads = checked("threads", cores(), Integral, 1, _MOST_THREADS, "from 1 to 1024")
        seed = checked("seed", 0, Integral, 0, 2**64 - 1, "a whole number, zero or more")
        epsilon = checked("epsilon", None, Real, *_EPSILONS, "from {} to {}".format(*_EPSILONS))
        device = options.get("device", "cpu")
        if device not in ("cpu", "cuda"):
            raise ValueError(f"device is {device!r}; give 'cpu' or 'cuda'")
        started = time.monotonic()
        return cls(
            method=options.get("method", "auto"),
            tol=float(tol),
            threads=int(threads),
            seed=int(seed),
            started=started,
            deadline=started + float(limit),
            warm_start=options.get("warm_start"),
            progress=options.get("progress"),
            device=device,
            epsilon=epsilon and float(epsilon),
        )

    def but(self, **changes: Any) -> Settings:
        return dataclasses.replace(self, **changes)

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())
