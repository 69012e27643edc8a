"""The Rust extension. Arrays in, arrays out."""

from typing import Any, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from . import candidates as candidates
from . import cuts as cuts
from . import ecmp as ecmp
from . import engine as engine
from . import parse as parse
from . import pdr as pdr
from . import products as products
from . import proof as proof
from . import routing as routing
from . import schemes as schemes
from . import single as single

_Floats: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = NDArray[np.int64]
_Indices: TypeAlias = NDArray[np.uint32]
_Entries: TypeAlias = tuple[_Ints, _Ints, _Floats]
_Paths: TypeAlias = tuple[_Indices, _Ints, _Indices, _Floats]

__all__ = [
    "Instance",
    "Run",
    "__version__",
    "candidates",
    "cuts",
    "ecmp",
    "edge_flow",
    "engine",
    "parse",
    "pdr",
    "products",
    "proof",
    "routing",
    "schemes",
    "single",
]

__version__: str

@final
class Instance:
    def __new__(
        cls,
        directed: bool,
        transit: NDArray[np.bool_],
        tail: _Ints,
        head: _Ints,
        capacity: _Floats,
        cost: _Floats,
        source: _Ints,
        target: _Ints,
        demand: _Floats,
        max_hops: _Ints | None,
        candidates: _Paths | None,
        max_length: tuple[_Floats, _Floats] | None,
        limits: tuple[_Floats, _Entries, _Entries] | None,
    ) -> Instance: ...
    def stranded(self) -> _Indices: ...
    def outgrown(self) -> int | None: ...
    def without_cycles(self, paths: _Paths, threads: int) -> _Paths | None: ...
    def distances(self, price: _Floats, cost_weight: float, threads: int) -> _Floats: ...
    def shortest_paths(self, price: _Floats, cost_weight: float, threads: int) -> _Paths: ...

@final
class Run:
    def advance(
        self, seconds: float, gap: float, value: float
    ) -> tuple[float, float, int, str]: ...
    def trace(self, first: int) -> list[dict[str, Any]] | None: ...
    def solution(self) -> tuple[_Paths, _Floats, float]: ...

def edge_flow(paths: _Paths, count: int) -> _Floats: ...
