"""manyflow against HiGHS, each to a gap of 1e-4.

    python benches/peers.py                          # two small instances, in a minute or two
    python benches/peers.py concurrent --full        # the headline instances; up to an hour
    python benches/peers.py min-cost --only pl300 --cap 60

HiGHS's time is that of its best variant; a variant is cut off once it has lost to an earlier one.
It is CPU time on one thread, as its interior-point solver uses, so a busy machine cannot flatter
manyflow, whose time is by the clock on every core.
"""

import math
import multiprocessing
import signal
import sys
import time
from functools import partial
from statistics import geometric_mean

import highs_peers
from common import FIVE, SOLVERS, cell, note, posed, print_table, run_tables, solve_time

TOL = 1e-4
QUICK = ("pl100", "gd7")
VARIANTS = {
    "paths": partial(highs_peers.column_generation, lazy=False),
    "lazy-paths": partial(highs_peers.column_generation, lazy=True),
    "arcs": highs_peers.arc_lp,
}


def _run(variant, problem, objective, cap, sender):
    # The timer counts CPU time, and its signal ends the process even inside HiGHS.
    signal.setitimer(signal.ITIMER_PROF, cap)
    started = time.process_time()
    value = VARIANTS[variant](problem, objective, TOL)
    signal.setitimer(signal.ITIMER_PROF, 0)
    sender.send((time.process_time() - started, value))


def peer_time(variant, problem, objective, cap):
    """`(seconds, value)` in a new process; infinite seconds if it needs more than `cap`."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(variant, problem, objective, cap, sender))
    process.start()
    process.join()
    if process.exitcode not in (0, -signal.SIGPROF):
        sys.exit(f"the variant {variant!r} failed with the code {process.exitcode}")
    return receiver.recv() if process.exitcode == 0 else (math.inf, None)


def race(objective, names, args):
    ratios, capped = [], []

    def row(name):
        problem = posed(objective, name)
        ours, flow = solve_time(SOLVERS[objective], problem, tol=TOL)
        theirs, winner, remark = args.cap, None, note(flow)
        for variant in args.variants:
            seconds, value = peer_time(variant, problem, objective, theirs)
            if seconds < theirs:
                theirs, winner = seconds, variant
                if not math.isclose(value, flow.value, rel_tol=3 * TOL):
                    remark += f" {variant} gives {value:.7g}, and manyflow {flow.value:.7g}"
        ratios.append(theirs / ours)
        capped.append(winner is None)
        over = "" if winner else "over "
        return name, ours, over + cell(theirs), winner or "", over + cell(ratios[-1]), remark

    header = ("instance", "manyflow, s", "HiGHS, s", "best variant", "ratio", "")
    print_table(header, map(row, args.only or (names if args.full else QUICK)))
    mean = ("over " if any(capped) else "") + cell(geometric_mean(ratios))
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
