"""Seeded questions about delays and fair shares, on the random and the regular problems."""

import math
import random

import numpy as np

import manyflow as mf
from random_problems import random_problem

CURVES = ("BPR", "Conical", "Queue", "Piecewise")


def delayed(seed, curve, problem=None, *, fill=None, **features):
    """A problem with a delay and `fill` times the demand that fits. None if a pair has no path."""
    problem, rng = problem or random_problem(seed, **features), random.Random(f"delay {seed}")
    if len(problem._instance().stranded()):
        return None
    fill = fill or rng.choice([0.3, 0.8, 0.95, 0.999] if curve == "Queue" else [0.5, 1, 1.5, 4])
    try:
        fits = mf.max_concurrent_flow(problem, tol=1e-6).value
    except mf.Unbounded:
        fits = 1.0

    def some(*choices):
        each = [rng.choice(choices) for _ in problem.tail]
        return each if rng.random() < 0.7 else each[0]

    unit = float(problem.cost.max()) or 1.0
    size = float(np.median(np.append(problem.capacity[np.isfinite(problem.capacity)], 1e-300)))
    shared = {"free_time": problem.cost, "fixed_cost": np.multiply(some(0, 0, 0, 0.2), unit)}
    delay = {
        "BPR": lambda: mf.delay.BPR(some(0, 0.15, 1, 3), some(0, 0.5, 1, 2, 4, 4, 5.3), **shared),
        "Conical": lambda: mf.delay.Conical(some(1.5, 4, 10), **shared),
        "Queue": lambda: mf.delay.Queue(np.multiply(some(0.1, 1), unit * (size or 1)), **shared),
        "Piecewise": lambda: mf.delay.Piecewise(**shared),
    }[curve]()
    demand = problem.demand * fill * (fits if math.isfinite(fits) else 1)
    return problem.replace(demand=demand, delay=delay)


def contended(seed, problem=None, **features):
    """A problem in which some demand does not fit, and weights or None."""
    problem, rng = problem or random_problem(seed, **features), random.Random(f"fair {seed}")
    demand = problem.demand * rng.choice([1, 3, 10])
    if np.isfinite(problem.capacity).all() and rng.random() < 0.4:
        demand = [math.inf if rng.random() < 0.6 else amount for amount in demand]
    weights = [rng.choice([0, 1, 1, 2, rng.uniform(0.1, 10)]) for _ in demand]
    return problem.replace(demand=demand), weights if rng.random() < 0.5 else None
