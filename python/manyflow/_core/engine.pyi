"""The default method."""

from . import Instance, Run, _Floats, _Paths

__all__ = ["start"]

def start(
    instance: Instance,
    tol: float,
    threads: int,
    seed: int,
    *,
    budget: float | None = None,
    stretch: float | None = None,
    weight: _Floats | None = None,
    least: float | None = None,
    leeway: float = 0.0,
    paths: _Paths | None = None,
    price: _Floats | None = None,
    feasible: _Paths | None = None,
    delay: tuple[str, _Floats, bool] | None = None,
    proportional: _Floats | None = None,
    tuning: dict[str, float] | None = None,
    kernel: str | None = None,
    step: str | None = None,
) -> Run: ...
