"""Unsplittable flow."""

from . import Instance, Run, _Floats, _Paths

__all__ = ["start"]

def start(
    instance: Instance,
    fractional: _Paths | None,
    price: _Floats,
    bound: float,
    seed: int,
    threads: int,
) -> Run: ...
