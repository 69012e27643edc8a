"""More experiments of Borisovsky et al., with at most 9 hops on a path.

    python benches/greedy.py commodities   # their Figure 1: time against the number of commodities
    python benches/greedy.py frames        # their Tables 4 and 5: the spread over 300 frames
    python benches/greedy.py threads       # their Table 3: the greedy on one core and on all

Times are processor seconds on one thread, but for `threads`, which needs an idle machine. An error
is how far a value is below the default engine's bound, which is within 0.1% of the optimum.
"""

import argparse
import os
import time

import numpy as np

import manyflow as mf
from common import best_of, print_table
from manyflow import generators

MAX_HOPS = 9
# The minutes between frames. 300 of them make about three orbits.
FRAME_MINUTES = 1


def run(problem, method, tol=None):
    started = time.process_time()
    flow = mf.max_multicommodity_flow(problem, method=method, tol=tol, threads=1, progress=False)
    return time.process_time() - started, flow


def by_commodities(args):
    def row(count):
        problem = generators.rmfgen(6, 8, commodities=count, congestion=4)
        problem = problem.replace(max_hops=MAX_HOPS)
        methods = (("greedy", None), ("fleischer", 0.05), ("auto", 0.001), ("lp", None))
        methods = methods if count <= args.lp_commodities else methods[:-1]
        return count, *(run(problem, *method)[0] for method in methods), *[""] * (4 - len(methods))

    counts = (10, 30, 100, 1000, 10_000, 80_000)
    print_table(("commodities", "greedy", "fleischer", "auto", "lp"), map(row, counts))


def by_frames(args):
    methods = [("greedy", None), *(("fleischer", tol) for tol in args.tol)]
    seconds, errors = np.empty((2, args.frames, len(methods)))
    for frame in range(args.frames):
        problem = generators.satellite(commodities=args.commodities, frame=frame * FRAME_MINUTES)
        problem = problem.replace(max_hops=MAX_HOPS)
        bound = run(problem, "auto", 0.001)[1].bound
        for index, method in enumerate(methods):
            seconds[frame, index], flow = run(problem, *method)
            errors[frame, index] = 1 - flow.value / bound
    rows = (
        (f"{what}, {name}", *map(show, gather(table, axis=0)))
        for what, table, show in (("seconds", seconds, float), ("error", errors, "{:.2%}".format))
        for name, gather in (("mean", np.mean), ("most", np.max))
    )
    print_table(("", "greedy", *(f"fleischer to {tol:.0%}" for tol in args.tol)), rows)


def by_threads(_):
    def row(name, problem):
        def solve(threads):
            options = {"method": "greedy", "max_hops": MAX_HOPS, "threads": threads}
            return best_of(lambda: mf.max_multicommodity_flow(problem, **options), 5)[0]

        one, every = solve(1), solve(os.cpu_count())
        return name, len(problem.demand), one, every, one / every

    problems = [("satellite", generators.satellite(commodities=k)) for k in (12_373, 245_481)]
    problems += [("RMFGEN 6×6×8", generators.rmfgen(6, 8, commodities=10_000, congestion=4))]
    header = ("network", "commodities", "1 thread", f"{os.cpu_count()} threads", "speed-up")
    print_table(header, (row(*each) for each in problems))


def main():
    experiments = {"commodities": by_commodities, "frames": by_frames, "threads": by_threads}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("experiment", choices=experiments)
    parser.add_argument("--lp-commodities", type=int, default=100, help="the most for the LP")
    parser.add_argument("--frames", type=int, default=300)
    parser.add_argument("--commodities", type=int, default=743, help="in each frame")
    parser.add_argument("--tol", type=float, nargs="*", default=[0.2, 0.1])
    args = parser.parse_args()
    experiments[args.experiment](args)


if __name__ == "__main__":
    main()
