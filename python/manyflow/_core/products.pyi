"""The default method for products."""

from . import Run, _Entries, _Floats, _Ints

__all__ = ["start"]

def start(
    sizes: tuple[int, int, int],
    ends: tuple[_Ints, _Ints, _Ints, _Ints],
    terms: tuple[_Floats, _Floats, _Floats, _Floats, _Floats],
    link_rows: _Entries,
    arc_rows: _Entries,
    rows: tuple[_Floats, _Floats],
    multiple: float | None,
    maximise: bool,
    tol: float,
    threads: int,
    *,
    price: _Floats | None = None,
    flow: tuple[_Floats, float] | None = None,
    tuning: dict[str, float] | None = None,
    step: str | None = None,
) -> Run: ...
