"""What the solvers' options gain or cost, each against the plain solve in the same run.

python benches/options.py [threads] [warm] [hops] [paths]
"""

import itertools

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

import manyflow as mf
from common import (
    FIVE,
    SOLVERS,
    best_of,
    instance,
    note,
    posed,
    print_table,
    run_tables,
    solve_time,
)

SEEDS = 9
# networkx is timed on this many commodities, and its time scaled up to all of them.
SAMPLE = 100


def compared(solver, cases):
    """The median seconds under two sets of options, their median ratio, and any note.

    `cases` yields a problem and the two sets. They alternate, so a slow spell slows both.
    """
    seconds, notes = [], []
    for seed, (problem, *sets) in enumerate(cases):
        runs = [solve_time(solver, problem, 2, seed=seed, **options) for options in sets]
        seconds.append([run[0] for run in runs])
        notes += [note(run[1]) for run in runs]
    first, second = np.transpose(seconds)
    return *np.median([first, second, first / second], axis=1), max(notes)


def by_objective(args, header, row):
    """Prints `row(solver, problem)` for each objective and instance."""
    rows = (
        (objective, name, *row(SOLVERS[objective], posed(objective, name)))
        for objective, name in itertools.product(SOLVERS, args.only or FIVE)
    )
    print_table(("objective", "instance", *header, ""), rows)


def threads(args):
    """Concurrent flow on one thread and on two"""

    def row(name):
        case = instance(name), {"threads": 1}, {"threads": 2}
        return name, *compared(mf.max_concurrent_flow, [case] * SEEDS)

    header = ("instance", "one, s", "two, s", "speed-up", "")
    print_table(header, map(row, args.only or ("pl1000", "gd15")))


def warm(args):
    """A warm start, after each demand has moved by up to 5%"""

    def row(solver, before):
        moves = np.random.default_rng(0).uniform(0.95, 1.05, (SEEDS, len(before.demand)))
        start = {"warm_start": solver(before)}
        return compared(
            solver, ((before.replace(demand=before.demand * m), {}, start) for m in moves)
        )

    by_objective(args, ("cold, s", "warm, s", "speed-up"), row)


def diameter(problem):
    """The most hops between two nodes that have a path."""
    ends = (problem.tail.astype(np.int32), problem.head.astype(np.int32))
    graph = csr_array((np.ones(len(problem.tail)), ends), shape=(len(problem.nodes),) * 2)
    distance = shortest_path(graph, "D", directed=problem.directed, unweighted=True)
    return int(distance[np.isfinite(distance)].max())


def hops(args):
    """A hop limit of twice the diameter"""

    def row(solver, problem):
        limit = 2 * diameter(problem)
        return limit, *compared(solver, [(problem, {"max_hops": limit}, {})] * SEEDS)

    by_objective(args, ("limit", "limited, s", "unlimited, s", "ratio"), row)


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
