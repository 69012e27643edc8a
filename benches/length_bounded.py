"""The comparison of Borisovsky et al.: scheme, greedy and LP, with the default engine added.

    python benches/length_bounded.py
    python benches/length_bounded.py --lp-seconds 600

Each cell is the time and, in brackets, the error: how far the value is below the best bound that
any of the methods proved. The scheme runs to a certified 5%, and the engine to a certified 0.1%.
"""

import argparse
import warnings

import manyflow as mf
from common import best_of, cell, print_table
from manyflow import generators

MAX_HOPS = 9
TOLERANCES = {"greedy": None, "fleischer": 0.05, "auto": 0.001, "lp": None}


def instances():
    for frames in (2, 4, 6, 8):
        yield f"RMFGEN 6×6×{frames}, mode I", generators.rmfgen(6, frames, congestion=1)
    for count in (100, 1000):
        yield "RMFGEN 6×6×8, mode II", generators.rmfgen(6, 8, commodities=count, congestion=4)
    for count in (743, 12_373, 245_481):
        yield "satellite", generators.satellite(commodities=count)


def measure(problem, method, lp_seconds):
    limit = lp_seconds if method == "lp" else None
    options = {"method": method, "tol": TOLERANCES[method], "time_limit": limit, "progress": False}
    seconds, flow = best_of(lambda: mf.max_multicommodity_flow(problem, **options), enough=1.0)
    flow.verify()
    return seconds, flow


def row(name, problem, lp_seconds):
    problem = problem.replace(max_hops=MAX_HOPS)
    runs = [measure(problem, method, lp_seconds) for method in TOLERANCES]
    bound = min(flow.bound for _, flow in runs)
    cells = [
        f"over {lp_seconds:g} s"
        if flow.status == "time_limit"
        else f"{cell(seconds)} s ({max(0, 1 - flow.value / bound):.2%})"
        for seconds, flow in runs
    ]
    return name, len(problem.demand), *cells, runs[1][0] / runs[2][0]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--lp-seconds", type=float, default=10, help="the LP's time limit")
    args = parser.parse_args()
    warnings.simplefilter("ignore", mf.ManyflowWarning)
    header = ("network", "commodities", *TOLERANCES, "fleischer / auto")
    print_table(header, (row(*instance, args.lp_seconds) for instance in instances()))


if __name__ == "__main__":
    main()
