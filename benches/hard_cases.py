"""The instances that are hardest for the default engine. The worst case comes first.

    python benches/hard_cases.py [large] [full] [cuts] [unserved] [unlimited] [bounded]
        [two-stage] [digits]

Times are to a certified gap of 1e-4 unless stated, on every core. A unit is the time of SciPy's
Dijkstra from every source of pl2500.
"""

import csv
import math
from statistics import geometric_mean

import numpy as np

import manyflow as mf
from common import (
    DATA,
    FIVE,
    attempt,
    cell,
    files,
    instance,
    peak_memory,
    print_table,
    print_worst_first,
    run_tables,
)
from networks import KINDS
from networks.parts import dual_homed, with_latency, with_penalties
from sweeps import CONCURRENT, filled, tripled

DUAL_HOMED = (
    "chip",
    "clos",
    "cube",
    "gateways",
    "lanes",
    "roads",
    "scale-free",
    "strip",
    "timetable",
)

UNSERVED = (
    "chip",
    "constellation",
    "cube",
    "gateways",
    "rings",
    "roads",
    "scale-free",
    "timetable",
)

UNLIMITED = ("chip", "constellation", "crowd-on-cube", "cube", "scale-free", "timetable", "transit")

BOUNDED = (
    "access",
    "chip",
    "constellation",
    "cube",
    "ladder",
    "scale-free",
    "sections",
    "timetable",
)


def as_published(name):
    """An instance, read as it was for its known minimum cost, and that cost or None."""
    problem, network = instance(name), files(name)[0].relative_to(DATA).as_posix()
    if name == "Birmingham":
        problem = problem.replace(demand=problem.demand / 0.9, transit=np.ones(len(problem.nodes)))
    with open(DATA / "reference.csv", newline="") as file:
        known = {(row["network"], row["objective"]): row["value"] for row in csv.DictReader(file)}
    value = known.get((network, "min-cost"))
    return problem, value and float(value)


def large(args):
    """Minimum cost on large networks. Each solve has a process of its own, whose peak is given"""

    def row(name):
        problem, known = as_published(name)
        solver = mf.min_cost_multicommodity_flow
        peak, (seconds, value, note) = peak_memory(attempt, solver, problem, args.cap)
        if known and not note and not math.isclose(value, known, rel_tol=2e-4):
            note = f"{value:.7g}, but the published cost is {known:.7g}"
        return name, len(problem.tail), len(problem.demand), peak / 1e6, seconds, note

    names = args.only or ("BUS-2632", "SBT-6255", "Birmingham")
    print_worst_first(("instance", "edges", "commodities", "MB"), map(row, names))


def timed_rows(solver, problems, cap):
    for name, problem in problems:
        seconds, _, note = attempt(solver, problem, cap)
        yield name, seconds, note


def against_plain(solver, plain, changed, cap):
    """The changed problem's time over the plain one's, that time, and its note."""
    (before, *_), (seconds, _, note) = (attempt(solver, each, cap) for each in (plain, changed))
    return seconds / before, seconds, note


def full(args):
    """Minimum cost on a network that is nearly full, and the cheapest maximum concurrent flow"""

    def rows():
        for name in args.only or ["pl800"]:
            problem = instance(name)
            nearly = filled(name, problem, (0.99, 0.999))
            yield from timed_rows(mf.min_cost_multicommodity_flow, nearly, args.cap)
            yield from timed_rows(
                mf.min_cost_concurrent_flow, [(f"{name}, full", problem)], args.cap
            )

    print_worst_first(("instance",), rows())


def cuts(args):
    """Minimum cost on generated kinds, behind access links that the demand fills exactly"""

    def rows():
        for name in args.only or DUAL_HOMED:
            problem = KINDS[name](1, 0)
            fits = mf.max_concurrent_flow(problem, tol=1e-2).value
            problem = problem.replace(demand=0.7 * fits * problem.demand)
            solver = mf.min_cost_multicommodity_flow
            yield name, *against_plain(solver, problem, dual_homed(problem), args.cap)

    print_worst_first(("kind", "times the solve without them"), rows())


def unserved(args):
    """Minimum cost on generated kinds, where unserved demand costs 30,000 times the mean edge"""

    def problems():
        for name in args.only or UNSERVED:
            problem = KINDS[name](1, 0)
            for label, full in filled(name, problem, (0.9, 1.1, 2)):
                yield label, with_penalties(full, 3e4 * problem.cost.mean())

    solver = mf.min_cost_multicommodity_flow
    print_worst_first(("kind",), timed_rows(solver, problems(), args.cap))


def unlimited(args):
    """Throughput on generated kinds, with no limit on any demand"""

    def problems():
        for name in args.only or UNLIMITED:
            problem = KINDS[name](1, 0)
            yield name, problem.replace(demand=np.full(len(problem.demand), np.inf))

    print_worst_first(("kind",), timed_rows(mf.max_multicommodity_flow, problems(), args.cap))


def bounded(args):
    """Concurrent flow on generated kinds, within 1.3 times each pair's least length"""

    def rows():
        for name in args.only or BOUNDED:
            problem = KINDS[name](1, 0)
            within = with_latency(problem, "1.3x")
            yield name, *against_plain(mf.max_concurrent_flow, problem, within, args.cap)

    print_worst_first(("kind", "times the free solve"), rows())


def two_stage(args):
    """The cheapest maximum throughput, with every demand tripled"""
    solver = mf.min_cost_max_multicommodity_flow
    print_worst_first(("instance",), timed_rows(solver, tripled(args.only or FIVE), args.cap))


def digits(args):
    """Concurrent flow to a gap of 1e-8, against 1e-4"""

    def row(name):
        problem = instance(name)
        (loose, _, missed), (tight, _, note) = (
            attempt(mf.max_concurrent_flow, problem, args.cap, tol=tol) for tol in (1e-4, 1e-8)
        )
        return name, loose, tight, tight / loose, missed or note

    rows = sorted(map(row, args.only or CONCURRENT), key=lambda row: (not row[4], -row[3]))
    print_table(("instance", "1e-4, s", "1e-8, s", "ratio", ""), rows)
    over = "over " if any(row[4] for row in rows) else ""
    print(f"\nGeometric mean {over}{cell(geometric_mean(row[3] for row in rows))} times.")


def add_arguments(parser):
    parser.add_argument("--cap", type=float, default=120.0, help="seconds for one solve")


if __name__ == "__main__":
    tables = {
        "large": large,
        "full": full,
        "cuts": cuts,
        "unserved": unserved,
        "unlimited": unlimited,
        "bounded": bounded,
        "two-stage": two_stage,
        "digits": digits,
    }
    run_tables(__doc__, tables, add_arguments)
