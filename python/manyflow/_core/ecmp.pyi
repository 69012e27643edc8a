"""Equal-cost multipath routing."""

from . import Instance, _Floats, _Indices, _Paths

__all__ = ["route"]

def route(
    instance: Instance, metric: _Floats, detail: str, threads: int
) -> tuple[_Floats, _Indices, _Paths]: ...
