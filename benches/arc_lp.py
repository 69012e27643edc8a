"""The arc LP as a careful user would pose it, and three general solvers for it.

Each solver is imported where it is used, because OR-Tools and highspy each bring a HiGHS of their
own. A solver's function does its imports and conversions, and returns the call that is to be timed.
"""

import dataclasses
import os
from typing import NamedTuple

import numpy as np
from scipy import sparse

from manyflow._model.task import Objective, Task
from manyflow._solving.lp.model import build


class ArcLP(NamedTuple):
    """Minimise cost·x, with 0 ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper."""

    cost: np.ndarray
    upper: np.ndarray
    matrix: sparse.csc_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    #: Turns cost·x into the problem's value.
    factor: float

    def value(self, x):
        return float(self.factor * (self.cost @ x))


def scaled_lp(problem, objective):
    """Grouped by source, or by target if those are fewer. Each capacity row has a limit of 1.

    Raises ValueError if there would be too many variables.
    """
    if len(np.unique(problem.target)) < len(np.unique(problem.source)):
        swaps = {"tail": "head", "head": "tail", "source": "target", "target": "source"}
        problem = dataclasses.replace(problem, **{a: getattr(problem, b) for a, b in swaps.items()})
    unit = problem.capacity[np.isfinite(problem.capacity)].mean()
    scaled = problem.replace(capacity=problem.capacity / unit, demand=problem.demand / unit)
    lp = build(Task(scaled, Objective(objective)))
    scale = np.append(np.ones(lp.routes.states), 1 / scaled.capacity[lp.limited])
    matrix = sparse.csc_array(
        (lp.value * scale[lp.row], lp.row, lp.start), (len(scale), len(lp.upper))
    )
    most = lp.objective.max() * (-1 if lp.maximize else 1)
    factor = most * (1 if objective == "concurrent" else unit)
    return ArcLP(
        lp.objective / most, lp.upper, matrix, lp.row_lower * scale, lp.row_upper * scale, factor
    )


def highs(lp, tol):
    """Interior point with no crossover. It uses one thread."""
    from highs_peers import interior_point

    return lambda: lp.value(interior_point(*lp[:5], tol)[0])


def pdlp(lp, tol):
    """OR-Tools' first-order method, on every core."""
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp

    program = pdlp.QuadraticProgram()
    program.objective_vector, program.constraint_matrix = lp.cost, sparse.csc_matrix(lp.matrix)
    program.variable_lower_bounds, program.variable_upper_bounds = np.zeros(len(lp.cost)), lp.upper
    program.constraint_lower_bounds, program.constraint_upper_bounds = lp.row_lower, lp.row_upper
    options = solvers_pb2.PrimalDualHybridGradientParams(num_threads=os.cpu_count())
    criteria = options.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative, criteria.eps_optimal_absolute = tol, 0
    return lambda: lp.value(pdlp.primal_dual_hybrid_gradient(program, options).primal_solution)


def clarabel(lp, tol):
    """Interior point with a sparse factorisation, on every core."""
    import clarabel

    equal, bounded = lp.row_lower == lp.row_upper, np.isfinite(lp.upper)
    rows, identity = lp.matrix.tocsr(), sparse.eye_array(len(lp.cost), format="csr")
    matrix = sparse.vstack([rows[equal], rows[~equal], identity[bounded], -identity], format="csc")
    limits = (lp.row_upper[equal], lp.row_upper[~equal], lp.upper[bounded], np.zeros(len(lp.cost)))
    cones = [
        clarabel.ZeroConeT(equal.sum()),
        clarabel.NonnegativeConeT(matrix.shape[0] - equal.sum()),
    ]
    options = clarabel.DefaultSettings()
    options.verbose, options.tol_gap_abs, options.tol_gap_rel = False, 0.0, tol
    # HiGHS has the same allowance. A looser one lets the value stray by more than the gap.
    options.tol_feas = tol / 100
    no_squares = sparse.csc_array((len(lp.cost),) * 2)
    arguments = (no_squares, lp.cost, matrix, np.concatenate(limits), cones, options)
    return lambda: lp.value(np.array(clarabel.DefaultSolver(*arguments).solve().x))


PEERS = {"highs": highs, "pdlp": pdlp, "clarabel": clarabel}
