"""What a bound on latency costs: each REPETITA backbone solved with one, over the free solve.

A path's delay may be at most `--stretch` times its pair's least. Minimum cost routes 0.9 of what
fits under the bound, and throughput asks for twice as much as fits. Times are processor seconds on
one thread, with the check of the answer.
"""

import argparse
import time

import numpy as np

import manyflow as mf
from common import SOLVERS, files

BACKBONES = (
    "Abilene",
    "Geant2012",
    "synth100_opt_hard",
    "rf6461_real_hard",
    "Cogentco",
    "rf1239_real_hard",
)
LOADS = {"concurrent": 1.0, "min-cost": 0.9, "throughput": 2.0}


def seconds(solver, problem, repeats):
    best = np.inf
    for _ in range(repeats):
        started = time.process_time()
        flow = solver(problem, threads=1)
        best = min(best, time.process_time() - started)
    assert flow.status == "optimal", flow
    return best


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=BACKBONES)
    parser.add_argument("--stretch", type=float, default=1.5)
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    print("| Backbone | Commodities | " + " | ".join(LOADS) + " |\n" + "|---" * 5 + "|")
    for name in args.names:
        free = mf.read(*files(name))
        bounded = free.replace(max_length=("delay", f"{args.stretch}x"))
        fits, cells = mf.max_concurrent_flow(bounded).value * free.demand, []
        for objective, load in LOADS.items():
            without, within = (
                seconds(SOLVERS[objective], problem.replace(demand=load * fits), args.repeats)
                for problem in (free, bounded)
            )
            cells.append(f"{within:.3f} / {without:.3f} = {within / without:.1f}")
        print(f"| {name} | {len(fits):,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
