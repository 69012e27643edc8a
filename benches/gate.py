"""What the check at the end of every solve costs, as a share of the solve without it.

python benches/gate.py [sweeps] [large] [exact] [--threads N] [--cpu]
"""

import math
import time
from statistics import geometric_mean

import manyflow as mf
from common import DATA, FIVE, SOLVERS, cell, instance, posed, print_table, run_tables
from manyflow._model.task import Task
from manyflow._solving import gate, methods
from sweeps import CONCURRENT, LARGE_MIN_COST

SWEEPS = [
    *(("concurrent", name) for name in CONCURRENT),
    *(("min-cost", name) for name in (*FIVE, *LARGE_MIN_COST)),
    *(("throughput", name) for name in FIVE),
]
LARGE = [("min-cost", "BUS-2632"), ("min-cost", "SBT-6255"), ("concurrent", "ASN2k")]


def least_seconds(work, args):
    """`(seconds, result)` of the quickest of up to five calls."""
    clock, least, spent = time.process_time if args.cpu else time.perf_counter, math.inf, 0.0
    for _ in range(5):
        started = clock()
        result = work()
        least, spent = min(least, clock() - started), spent + clock() - started
        if spent > 2:
            break
    return least, result


def row(objective, name, args):
    graph, options = DATA / "topologies" / f"{name}.json", {"threads": args.threads}
    problem = mf.read(graph, "uniform") if graph.exists() else posed(objective, name)
    solve, flow = least_seconds(lambda: SOLVERS[objective](problem, **options), args)
    task, settings = Task(problem, flow.objective, flow.weights), methods.settings_of(options)
    assert task.instance, "a solve has built this already"
    check, _ = least_seconds(lambda: gate.checked(flow, task, settings), args)
    return objective, name, solve, check, check / (solve - check)


def table(cases, args):
    rows = (row(*case, args) for case in cases if not args.only or case[1] in args.only)
    header = ("objective", "instance", "solve and check, s", "check, s", "share")
    shares = [row[-1] for row in print_table(header, rows)]
    print(f"\nGeometric mean {cell(geometric_mean(shares))}, most {cell(max(shares))}.")


def sweeps(args):
    """The instances of the sweeps table"""
    table(SWEEPS, args)


def large(args):
    """Time-expanded networks, and three million commodities"""
    table(LARGE, args)


def exact(args):
    """verify(exact=True)"""

    def measured(solver, name):
        flow = solver(instance(name))
        seconds, (lower, upper) = least_seconds(lambda: flow.verify(exact=True), args)
        return flow.objective, name, seconds, flow.gap, float((upper - lower) / upper)

    solvers = (mf.max_concurrent_flow, mf.min_cost_multicommodity_flow)
    rows = (measured(solver, name) for solver in solvers for name in args.only or FIVE)
    print_table(("objective", "instance", "seconds", "gap", "exact gap"), rows)


def add_arguments(parser):
    parser.add_argument("--threads", type=int, help="every core by default")
    parser.add_argument("--cpu", action="store_true", help="count CPU time, on a busy machine")


if __name__ == "__main__":
    run_tables(__doc__, {"sweeps": sweeps, "large": large, "exact": exact}, add_arguments)
