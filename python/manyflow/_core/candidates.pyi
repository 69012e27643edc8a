"""Candidate paths."""

from . import Instance, _Paths

__all__ = ["k_shortest", "permitted"]

def k_shortest(instance: Instance, count: int, most_edges: int, threads: int) -> _Paths | None: ...
def permitted(instance: Instance) -> _Paths: ...
