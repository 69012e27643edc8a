"""Time to a certified gap of 1e-4 on many kinds of network. The worst case comes first.

    python benches/kinds.py [samples] [draws] [growth] [--only clos timetable] [--cap 15]
    python benches/kinds.py draws --scales 0.3 1 3 --threads 1 2 --seed 7

Each network is solved three ways: concurrent flow, minimum cost at 0.9 of what fits, and throughput
at twice what fits. A unit is the time of SciPy's Dijkstra from every source of pl2500.
"""

import itertools
import secrets
from typing import NamedTuple

import manyflow as mf
from common import (
    DATA,
    SOLVERS,
    attempt,
    peak_memory,
    print_table,
    print_worst_first,
    report,
    run_tables,
)
from networks import KINDS, SAMPLED

#: The demand of each objective, as a multiple of what fits. Concurrent flow finds that out.
WAYS = {"concurrent": None, "min-cost": 0.9, "throughput": 2.0}


class Solve(NamedTuple):
    objective: str
    problem: mf.Problem
    seconds: float
    value: float
    #: Empty if the solve reached its tolerance.
    note: str


def three_ways(problem, cap, *, objectives=WAYS, measure=attempt, **options):
    """Yields a `Solve` for each objective. If concurrent flow finds nothing, there is only one."""
    for objective, multiple in WAYS.items():
        if multiple is None:
            first = Solve(objective, problem, *measure(SOLVERS[objective], problem, cap, **options))
            if objective in objectives or not first.value > 0:
                yield first
        elif objective in objectives and first.value > 0:
            posed = problem.replace(demand=multiple * first.value * problem.demand)
            seconds, value, note = measure(SOLVERS[objective], posed, cap, **options)
            yield Solve(objective, posed, seconds, value, note or (first.note and "fit not known"))


def chosen(args, names):
    if unknown := set(args.only or ()) - KINDS.keys():
        raise SystemExit(f"there is no kind {min(unknown)!r}; choose from {', '.join(KINDS)}")
    return [name for name in names if name in (args.only or names)]


def sample(name):
    files = [DATA / "kinds" / f"{name}_{part}.csv.gz" for part in ("links", "demands")]
    return mf.read(*files, directed=name != "rings")


def samples(args):
    """The public sample of each kind, on every core"""
    if not (DATA / "kinds").exists():
        print(f"They are not in {DATA}; set MANYFLOW_DATA to the folder of public instances.")
        return
    rows = (
        (name, solve.objective, solve.seconds, solve.note)
        for name in chosen(args, SAMPLED)
        for solve in three_ways(sample(name), args.cap)
    )
    print_worst_first(("kind", "objective"), rows)


def draws(args):
    """Fresh draws of each kind"""

    def rows(scale, threads):
        for name in chosen(args, KINDS):
            problem = KINDS[name](scale, args.seed)
            for solve in three_ways(problem, args.cap, threads=threads):
                size = (len(problem.tail), len(problem.demand))
                yield name, *size, solve.objective, solve.seconds, solve.note

    for scale, threads in itertools.product(args.scales, args.threads):
        print(f"\nWith --scales {scale:g} --threads {threads} --seed {args.seed}:")
        print_worst_first(("kind", "edges", "commodities", "objective"), rows(scale, threads))


def growth(args):
    """Time and peak memory at ten times the size. Each solve has a process of its own"""

    def measured(name, scale):
        peaks = {}

        def measure(solver, problem, cap):
            peaks[solver], outcome = peak_memory(attempt, solver, problem, cap)
            return outcome

        solves = three_ways(KINDS[name](scale, args.seed), args.cap, measure=measure)
        return [(solve, peaks[SOLVERS[solve.objective]] / 1e6) for solve in solves]

    rows = []
    for name in chosen(args, KINDS):
        sizes = (measured(name, args.base), measured(name, 10 * args.base))
        for (small, before), (large, after) in zip(*sizes, strict=False):
            times = (small.seconds, large.seconds, large.seconds / small.seconds)
            memory = (before, after, after / before)
            rows.append((name, small.objective, *times, *memory, small.note or large.note))
            report(*rows[-1])
    print(f"\nWith --base {args.base:g} --seed {args.seed}:")
    header = ("kind", "objective", "s", "s at 10×", "growth", "MB", "MB at 10×", "growth", "")
    print_table(header, sorted(rows, key=lambda row: (not row[-1], -row[4])))


def add_arguments(parser):
    add = parser.add_argument
    add("--cap", type=float, default=60.0, help="seconds for one solve")
    add("--scales", type=float, nargs="+", default=[0.3, 1, 3], help="1 is the sample's size")
    add("--threads", type=int, nargs="+", default=[1, 2])
    add("--base", type=float, default=1.0, help="the smaller scale of the growth table")
    add("--seed", type=int, default=secrets.randbelow(10**6), help="by default, a new one")


if __name__ == "__main__":
    run_tables(__doc__, {"samples": samples, "draws": draws, "growth": growth}, add_arguments)
