"""manyflow against HiGHS, each to a gap of 1e-4.

    python benches/peers.py                          # two small instances, in a minute or two
    python benches/peers.py concurrent --full        # the headline instances; up to an hour
    python benches/peers.py min-cost --only pl300 --cap 60

HiGHS's time is that of its best variant; a variant is cut off once it has lost to an earlier one.
It is CPU time on one thread, as its interior-point solver uses, so a busy machine cannot flatter
manyflow, whose time is by the clock on every core.
"""

import math
from functools import partial
from statistics import geometric_mean

import highs_peers
from common import FIVE, SOLVERS, capped, cell, note, posed, print_table, run_tables, solve_time

TOL = 1e-4
QUICK = ("pl100", "gd7")
VARIANTS = {
    "paths": partial(highs_peers.column_generation, lazy=False),
    "lazy-paths": partial(highs_peers.column_generation, lazy=True),
    "arcs": highs_peers.arc_lp,
}


def _prepare(variant, problem, objective):
    return partial(VARIANTS[variant], problem, objective, TOL)


def race(objective, names, args):
    ratios, cut_off = [], []

    def row(name):
        problem = posed(objective, name)
        ours, flow = solve_time(SOLVERS[objective], problem, tol=TOL)
        theirs, winner, remark = args.cap, None, note(flow)
        for variant in args.variants:
            seconds, value = capped(_prepare, (variant, problem, objective), theirs, cpu_time=True)
            if seconds < theirs:
                theirs, winner = seconds, variant
                if not math.isclose(value, flow.value, rel_tol=3 * TOL):
                    remark += f" {variant} gives {value:.7g}, and manyflow {flow.value:.7g}"
        ratios.append(theirs / ours)
        cut_off.append(winner is None)
        over = "" if winner else "over "
        return name, ours, over + cell(theirs), winner or "", over + cell(ratios[-1]), remark

    header = ("instance", "manyflow, s", "HiGHS, s", "best variant", "ratio", "")
    print_table(header, map(row, args.only or (names if args.full else QUICK)))
    mean = ("over " if any(cut_off) else "") + cell(geometric_mean(ratios))
    print(f"\nGeometric mean {mean} times, least {cell(min(ratios))}.")


def concurrent(args):
    """Maximum concurrent flow"""
    race("concurrent", ("904", *FIVE, "rf6461_real_hard"), args)


def min_cost(args):
    """Minimum cost"""
    race("min-cost", FIVE, args)


def throughput(args):
    """Throughput, with every demand tripled"""
    race("throughput", FIVE, args)


def add_arguments(parser):
    parser.add_argument("--full", action="store_true", help="the headline instances")
    parser.add_argument("--cap", type=float, default=300.0, help="CPU seconds for each variant")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))


if __name__ == "__main__":
    tables = {"concurrent": concurrent, "min-cost": min_cost, "throughput": throughput}
    run_tables(__doc__, tables, add_arguments)
