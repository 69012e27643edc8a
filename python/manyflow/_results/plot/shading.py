"""What the colour of a link shows, in the plots and in the report."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._model.answer import Answer
from ..._support.arrays import Floats
from ..times import edge_time

#: From idle to full. It darkens all the way, so it reads in grey and without red-green vision.
SHADES = ((0, "#d5dbe1"), (0.3, "#e3cf94"), (0.6, "#eeab3d"), (0.85, "#e2692a"), (1, "#a50f2d"))
# The scale of delays ends at this quantile, so that one jammed link does not wash out the rest.
_DELAY_QUANTILE = 0.98
_LEAST_DELAY_RANGE = 0.1


class Shading(NamedTuple):
    label: str
    values: Floats
    low: float
    high: float


def by_delay(flow: Answer) -> Shading | None:
    """For a flow under a delay: each edge's time, as a multiple of its time when empty."""
    problem, time = flow.problem, edge_time(flow)
    if time is None or problem.delay is None:
        return None
    free = problem.delay.time(problem, 0.0)
    known = (free > 0) & np.isfinite(free)
    slowing = np.divide(time, free, out=np.ones(len(time)), where=known)
    finite = slowing[np.isfinite(slowing)]
    high = float(np.quantile(finite, _DELAY_QUANTILE, method="higher")) if len(finite) else 1.0
    return Shading("time over free-flow time", slowing, 1.0, max(high, 1 + _LEAST_DELAY_RANGE))
