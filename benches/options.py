"""What the solvers' options gain or cost, each against the plain solve in the same run.

python benches/options.py [threads] [warm] [hops] [paths]
"""

import itertools

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

import manyflow as mf
from common import best_of, instance, note, print_table, run_tables, solve_time

SOLVERS = {"concurrent": mf.max_concurrent_flow, "min-cost": mf.min_cost_multicommodity_flow}
MIDDLE = ("pl300", "pl800", "gd9", "gd12")
# networkx is timed on this many commodities, and its time scaled up to all of them.
SAMPLE = 100


def compared(first, second):
    """The seconds of two `solve_time` results, their ratio, and any note."""
    return first[0], second[0], first[0] / second[0], note(first[1]) or note(second[1])


def threads(args):
    """Concurrent flow on one thread and on two"""

    def row(name):
        problem = instance(name)
        runs = [solve_time(mf.max_concurrent_flow, problem, 5, threads=count) for count in (1, 2)]
        return name, *compared(*runs)

    header = ("instance", "one, s", "two, s", "speed-up", "")
    print_table(header, map(row, args.only or ("pl1000", "gd15")))


def warm(args):
    """A warm start, after each demand has moved by up to 5%"""

    def row(objective, name):
        solver, before = SOLVERS[objective], instance(name)
        moves = np.random.default_rng(0).uniform(0.95, 1.05, len(before.demand))
        after = before.replace(demand=before.demand * moves)
        runs = solve_time(solver, after), solve_time(solver, after, warm_start=solver(before))
        return objective, name, *compared(*runs)

    header = ("objective", "instance", "cold, s", "warm, s", "speed-up", "")
    print_table(header, itertools.starmap(row, itertools.product(SOLVERS, args.only or MIDDLE)))


def diameter(problem):
    """The most hops between two nodes that have a path."""
    ends = (problem.tail.astype(np.int32), problem.head.astype(np.int32))
    graph = csr_array((np.ones(len(problem.tail)), ends), shape=(len(problem.nodes),) * 2)
    distance = shortest_path(graph, "D", directed=problem.directed, unweighted=True)
    return int(distance[np.isfinite(distance)].max())


def hops(args):
    """A hop limit of twice the diameter"""

    def row(objective, name):
        solver, problem = SOLVERS[objective], instance(name)
        limit = 2 * diameter(problem)
        runs = solve_time(solver, problem, max_hops=limit), solve_time(solver, problem)
        return objective, name, limit, *compared(*runs)

    header = ("objective", "instance", "limit", "limited, s", "unlimited, s", "ratio", "")
    print_table(header, itertools.starmap(row, itertools.product(SOLVERS, args.only or MIDDLE)))


def paths(args):
    """The 8 shortest paths of every commodity, against networkx's shortest_simple_paths"""

    def row(name):
        problem, graph = instance(name), nx.DiGraph()
        columns = (problem.tail.tolist(), problem.head.tolist(), problem.cost.tolist())
        graph.add_weighted_edges_from(zip(*columns, strict=True))
        count = len(problem.demand)
        sample = np.random.default_rng(0).choice(count, min(count, SAMPLE), replace=False)

        def peer():
            for pair in np.column_stack([problem.source, problem.target])[sample].tolist():
                list(itertools.islice(nx.shortest_simple_paths(graph, *pair, "weight"), 8))

        ours = best_of(lambda: problem.replace(paths=8))[0]
        theirs = best_of(peer, 1)[0] * count / len(sample)
        return name, count, ours, theirs, theirs / ours

    header = ("instance", "commodities", "manyflow, s", "networkx, s (from a sample)", "ratio")
    print_table(header, map(row, args.only or ("pl300", "gd9")))


if __name__ == "__main__":
    run_tables(__doc__, {"threads": threads, "warm": warm, "hops": hops, "paths": paths})
