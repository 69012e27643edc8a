"""One run of the default engine, to its end, for tests that read its trace."""

import numpy as np

from manyflow import _core


def trace_of(problem, tol=1e-4, *, costs=False, **given):
    """The records of a concurrent flow on one thread, or with `costs` of a minimum cost."""
    instance = problem._instance(costs=costs)
    run = _core.engine.start(instance, tol, 1, 0, stretch=1 if costs else None, **given)
    while run.advance(1.0, -1.0, np.inf)[3] == "running":
        pass
    return run.trace(0)


def last_round(problem, *, step=None, costs=False, **tuning):
    """The last of them, which must be within the tolerance."""
    record = trace_of(problem, costs=costs, step=step, tuning=tuning)[-1]
    assert record["gap"] <= 1e-4
    return record
