"""Fleischer's claim: the time for maximum flow does not grow with the number of commodities.

    python benches/fleischer_commodities.py

The graph and its sources are fixed, and each source gets more and more targets. Demands are
unbounded, as in her paper. Times are processor seconds on one thread, added up over the seeds.
"""

import argparse
import math
import time

import numpy as np

import manyflow as mf
from common import print_table
from manyflow import generators

COUNTS = (100, 1_000, 10_000)
METHODS = ("fleischer", "garg-konemann")


def with_commodities(network, sources, count, seed):
    """The first `count` of a fixed list of distinct pairs, shared evenly among the sources."""
    rng, nodes = np.random.default_rng(seed), len(network.nodes)
    source = rng.choice(nodes, sources, replace=False)
    target = (source + np.array([1 + rng.permutation(nodes - 1) for _ in source]).T) % nodes
    pairs = np.resize(source, count), target.ravel()[:count]
    return mf.Problem.from_arrays(network.tail, network.head, network.capacity, *pairs, math.inf)


def seconds(problem, method, tol):
    started = time.process_time()
    flow = mf.max_multicommodity_flow(problem, method=method, tol=tol, threads=1, progress=False)
    spent = time.process_time() - started
    flow.verify()
    return spent


def rows(networks, args):
    for name, network in networks.items():
        for method in METHODS:
            times = [
                sum(
                    seconds(with_commodities(network, args.sources, count, seed), method, args.tol)
                    for seed in range(args.seeds)
                )
                for count in COUNTS
            ]
            yield name, method, *times, times[-1] / times[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sources", type=int, default=50, help="from 26 to 100")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--tol", type=float, default=0.05)
    args = parser.parse_args()
    networks = {
        "grid": generators.grid(20, directed=True),
        "planar": generators.planar(400, directed=True),
        "expander": generators.expander(400, 4, directed=True),
    }
    header = ("400 nodes", "method", *(f"k = {count:,}, s" for count in COUNTS), "ratio")
    print_table(header, rows(networks, args))


if __name__ == "__main__":
    main()
