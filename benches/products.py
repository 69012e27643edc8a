"""Minimum cost on products, against the faster of HiGHS's simplex and interior point.

HiGHS gets the arc LP ready made, and is timed on the solve alone. Ours is the whole call, with its
check. MANYFLOW_DATA must name the public data.
"""

import math

import highspy
import numpy as np

import manyflow as mf
from common import DATA, capped, note, print_table, run_tables, solve_time
from manyflow._model.task import Task
from manyflow._solving.products.lp import task_program
from manyflow.generators import distribution

NAMES = ("pds-06", "pds-10", "pds-20", "pds-40", "distribution")


def instance(name):
    return distribution() if name == "distribution" else mf.read(DATA / f"mnetgen/{name}.nod.gz")


def highs_solve(name, solver):
    lp, highs = task_program(Task(instance(name), mf.Objective.MIN_COST)), highspy.Highs()
    highs.silent()
    options = {"solver": solver, "run_crossover": "off", "ipm_optimality_tolerance": 1e-4}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    sizes = (len(lp.objective), len(lp.row_lower), len(lp.row))
    layout = (highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0)
    bounds = (lp.lower, lp.upper, lp.row_lower, lp.row_upper)
    matrix = (lp.start.astype(np.int32), lp.row.astype(np.int32), lp.value)
    highs.passModel(*sizes, *layout, lp.objective, *bounds, *matrix, np.zeros(sizes[0], np.int32))

    def solve():
        highs.run()
        return highs.getObjectiveValue()

    return solve


def rows(names, cap):
    for name in names:
        problem = instance(name)
        seconds, flow = solve_time(mf.min_cost_multicommodity_flow, problem)
        simplex, value = capped(highs_solve, (name, "simplex"), cap)
        interior, _ = capped(highs_solve, (name, "ipm"), min(cap, simplex))
        if value is not None and not math.isclose(value, flow.value, rel_tol=2e-4):
            raise AssertionError(f"{name}: HiGHS finds {value}, and we {flow.value}")
        best = min(simplex, interior, cap)
        peer = "over the cap" if best == cap else "simplex" if best == simplex else "interior point"
        yield (
            name,
            problem.supply.shape[0] * len(problem.tail),
            seconds,
            best,
            peer,
            best / seconds,
            note(flow),
        )


def race(args):
    """Seconds to a certified 1e-4."""
    header = ("instance", "products × edges", "ours", "HiGHS", "by", "times", "")
    print_table(header, rows(args.only or NAMES, args.cap))


if __name__ == "__main__":
    run_tables(
        __doc__,
        {"race": race},
        lambda parser: parser.add_argument("--cap", type=float, default=120),
    )
