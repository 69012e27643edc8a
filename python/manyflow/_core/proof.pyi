"""The parts of an answer's check that are too slow in NumPy."""

from . import Instance, _Floats, _Paths

__all__ = ["least_distances", "tally"]

def tally(instance: Instance, paths: _Paths, threads: int) -> tuple[_Floats, _Floats, float]: ...
def least_distances(
    instance: Instance, price: _Floats, cost_weight: float, threads: int
) -> _Floats: ...
