"""For tests of the default engine's parts: problems that reach them, its trace and its log."""

import numpy as np

import manyflow as mf
from judge import nearly_full
from manyflow import _core
from random_problems import random_question
from regular_problems import regular_problem

#: What a `random_question` may have that a search of a step's own must keep to.
RULES = {"none": {}, "hops": {"hops": True}, "own costs": {"own_costs": True}}


def questions(objective, commodities=12):
    """A random network and a regular one, both over 120 edges, with demand that fills them."""
    shape = {"nodes": 40, "edges": 150, "commodities": commodities, "oddities": False}
    grid = regular_problem(objective, 130, family="grid", commodities=8)
    for question in (
        random_question(1, objective, weights=True, budget=True, directed=False, **shape),
        random_question(2, objective, directed=True, **shape),
        random_question(0, objective, grid),
    ):
        yield nearly_full(question, 0.9 if objective == "min-cost" else 2)


def nine_tenths_full(problem):
    return problem.replace(demand=0.9 * mf.max_concurrent_flow(problem).value * problem.demand)


def steps_in(log):
    return {line.split()[2] for line in log.splitlines() if line.split()[0].isdigit()} - {"start"}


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
