"""The speed of potential difference reduction, against peers timed in the same run.

python benches/pdr_speed.py [--device cuda] [memory] [numpy] [whole] [feasible]
"""

import argparse
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import manyflow as mf
from common import best_of, instance, print_table, timed
from manyflow._solving.options import Settings
from manyflow._solving.pdr.devices import start
from manyflow._solving.pdr.plan import VARIANTS, Plan
from manyflow._support.cores import cores

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from pdr_reference import Reference

A100_SECONDS = 24.5
# Iterations before any is timed, so that the flow has spread and edges have filled.
WARM_UP = 40
# The CPU takes this few iterations one by one, each with its own pass through memory.
BATCH = 10


def iterate(iteration, count):
    while count:
        count -= len(iteration.advance(count, 0.0))


def warmed_up(problem, variant, **options):
    iteration = start(Plan.of(problem, variant), Settings.of(options, 0.0))
    iterate(iteration, WARM_UP)
    return iteration


def milliseconds_each(work, peer, repeats):
    """The best time of each, in turns, so that both see the same machine."""
    turns = [(timed(work)[0], timed(peer)[0]) for _ in range(repeats)]
    return 1e3 * np.min(turns, axis=0)


def against_memory(variant, threads):
    """The peer reads and writes, in place, as many numbers as the iterate holds."""
    problem = instance("gd15")
    plan, iteration = Plan.of(problem, variant), warmed_up(problem, variant, threads=threads)
    shares = np.array_split(np.ones(plan.rows * plan.columns), threads)

    def stream(share):
        for _ in range(BATCH):
            np.add(share, 1.0, out=share)

    with ThreadPoolExecutor(threads) as pool:
        both = (lambda: iterate(iteration, BATCH), lambda: list(pool.map(stream, shares)))
        ours, streaming = milliseconds_each(*both, repeats=8) / BATCH
    megabytes = 8 * plan.rows * plan.columns / 1e6
    return variant.upper(), threads, megabytes, ours, streaming, ours / streaming


def against_numpy(name, variant, device):
    problem = instance(name)
    reference = Reference(problem, variant)
    for _ in range(WARM_UP):
        reference.step()
    one = warmed_up(problem, variant, threads=1)
    alone = 1e3 * best_of(lambda: iterate(one, BATCH), 8)[0] / BATCH
    iteration = warmed_up(problem, variant, device=device)
    batch, numpy = milliseconds_each(lambda: iterate(iteration, BATCH), reference.step, repeats=8)
    ours = batch / BATCH
    return name, variant.upper(), numpy, ours, numpy / ours, alone, numpy / alone


def whole_run(device):
    problem = instance("gd15")
    mf.pdr.relax(instance("22"), "gdm", device=device)  # A GPU compiles its kernels here.
    seconds, result = timed(lambda: mf.pdr.relax(problem, "gdm", device=device))
    return result.iterations, result.objective, seconds, A100_SECONDS


def feasible(name, device):
    problem, cells = instance(name), [name]
    for variant in VARIANTS:
        method = f"pdr-{variant}"
        seconds, flow = timed(lambda m=method: mf.feasible_flow(problem, method=m, device=device))
        flow.verify()
        cells += [flow.iterations, seconds]
    return cells


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["memory", "numpy", "whole", "feasible"])
    parser.add_argument("--device", default="cpu", choices=("cpu", "cuda"))
    args = parser.parse_args()
    if "memory" in args.parts and args.device == "cpu":
        header = ("gd15", "Threads", "MB", "Iteration, ms", "Streaming, ms", "Ratio")
        threads = sorted({1, cores()})
        print_table(header, (against_memory(v, t) for v in ("agd", "gdm") for t in threads))
    if "numpy" in args.parts:
        header = (
            "Instance",
            "Variant",
            "NumPy, ms",
            "Ours, ms",
            "Ratio",
            "One thread, ms",
            "Ratio",
        )
        names = ("gd9", "pl300")
        print_table(header, (against_numpy(n, v, args.device) for n in names for v in VARIANTS))
    if "whole" in args.parts:
        header = ("GDM on gd15: iterations", "Objective", "Seconds", "The paper's, on an A100")
        print_table(header, [whole_run(args.device)])
    if "feasible" in args.parts:
        header = ("feasible_flow", "ESO", "s", "AGD", "s", "GDM", "s")
        print_table(header, (feasible(name, args.device) for name in ("pl300", "gd9", "gd15")))


if __name__ == "__main__":
    main()
