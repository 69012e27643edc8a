"""Today's routing against SciPy's Dijkstra, and capacity plans against HiGHS.

    python benches/planning.py ecmp
    python benches/planning.py plan --cap 30    # HiGHS gets 30 times the plan's time
    python benches/planning.py large

Every time is CPU time, on one thread.
"""

import math
import time

import numpy as np

import manyflow as mf
from common import DATA, capped, instance, peak_memory, print_table, run_tables
from plan_lp import plan_lp

NETWORKS = ("Geant2012", "Cogentco", "rf6461_real_hard", "rf1239_real_hard", "pl1000", "gd12")


def cpu_time(work, enough=0.3):
    """`(seconds, result)` of the fastest call, of as many as fill `enough` seconds."""
    best, spent = math.inf, 0.0
    while spent < enough:
        started = time.process_time()
        result = work()
        seconds = time.process_time() - started
        best, spent = min(best, seconds), spent + seconds
    return best, result


def ecmp_row(name, problem):
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ends = (problem.tail.astype(np.int32), problem.head.astype(np.int32))
    graph = csr_array((problem.cost, ends), shape=(len(problem.nodes),) * 2)
    sources = np.unique(problem.source)
    sweep, _ = cpu_time(lambda: dijkstra(graph, problem.directed, sources))
    loads, _ = cpu_time(lambda: mf.ecmp_loads(problem, threads=1))
    paths, flow = cpu_time(lambda: mf.ecmp_flow(problem, bound=False, threads=1))
    whole, _ = cpu_time(lambda: mf.ecmp_flow(problem, threads=1))
    flow.verify()
    return name, len(problem.source), 1000 * sweep, loads / sweep, paths / sweep, whole / sweep


def ecmp(args):
    """ECMP, in searches by SciPy's Dijkstra from every source under the same metric."""
    problems = ((name, instance(name)) for name in args.only or NETWORKS)
    header = ["network", "commodities", "SciPy, ms", "loads", "and paths", "and the bound"]
    print_table(header, (ecmp_row(*named) for named in problems))


def germany50(capacity):
    """The problem, and prices that are the links' lengths on the map."""
    problem = mf.read(DATA / "sndlib" / "germany50.txt", capacity=capacity)
    along = problem.positions[problem.tail] - problem.positions[problem.head]
    return problem, np.linalg.norm(along, axis=1)


def highs_on_one_lp(capacity, solver):
    import highspy

    problem, price = germany50(capacity)
    failures = [((edge,), ()) for edge in range(len(price))]
    cost, matrix, lower, upper = plan_lp(problem, price, failures)
    highs, count = highspy.Highs(), len(cost)
    options = {"output_flag": False, "threads": 1, "solver": solver, "run_crossover": "off"}
    for name, value in (options | {"ipm_optimality_tolerance": 1e-4}).items():
        highs.setOptionValue(name, value)
    layout = (highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0)
    bounds = (np.zeros(count), np.full(count, np.inf), lower, upper)
    entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    sizes = (count, len(lower), matrix.nnz)
    highs.passModel(*sizes, *layout, cost, *bounds, *entries, np.zeros(count, dtype=np.int32))

    def solve():
        highs.run()
        return highs.getInfo().objective_function_value

    return solve


def plan_row(capacity, cap):
    problem, price = germany50(capacity)
    seconds, plan = cpu_time(lambda: mf.plan_capacity(problem, price, "links", threads=1))
    ratios = []
    for solver in ("ipm", "simplex"):
        peer, value = capped(highs_on_one_lp, (capacity, solver), cap * seconds, cpu_time=True)
        assert value is None or math.isclose(value, plan.value, rel_tol=1e-3), value
        ratios.append(f"over {cap:g}" if value is None else peer / seconds)
    return capacity, plan.value, f"{plan.gap:.0e}", seconds, *ratios


def plan(args):
    """germany50 against every link's failure, and the time of HiGHS on one LP, in plans."""
    header = ["capacity", "cost", "gap", "seconds", "interior point", "simplex"]
    print_table(header, (plan_row(float(size), args.cap) for size in args.only or (0, 40, 100)))


def large_plan(growth):
    problem = instance("rf6461_real_hard")
    problem = problem.replace(demand=growth * problem.demand)
    options = {"allow_cut_off": True, "threads": 1}
    seconds, plan = cpu_time(lambda: mf.plan_capacity(problem, "cost", "links", **options))
    return len(plan.cut_off), int(np.count_nonzero(plan.added)), f"{plan.gap:.0e}", seconds


def large(args):
    """rf6461_real_hard against every link's failure, with its metric as the price."""
    header = ["demand ×", "cut off", "links that gain", "gap", "seconds", "peak MB"]
    runs = ((size, *peak_memory(large_plan, float(size))) for size in args.only or (1, 2))
    print_table(header, ((size, *row, peak / 1e6) for size, peak, row in runs))


def add_arguments(parser):
    parser.add_argument("--cap", type=float, default=12, help="stop HiGHS after so many plans")


if __name__ == "__main__":
    run_tables(__doc__, {"ecmp": ecmp, "plan": plan, "large": large}, add_arguments)
