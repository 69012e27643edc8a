"""Time to a certified gap of 1e-4 on every core, in seconds and in sweeps.

A sweep is the time that SciPy's Dijkstra takes from all of an instance's distinct sources.

    python benches/sweeps.py [concurrent] [hard] [min-cost] [throughput] [full] [--large]
"""

from statistics import geometric_mean

import manyflow as mf
from common import (
    FIVE,
    cell,
    instance,
    note,
    posed,
    print_table,
    run_tables,
    solve_time,
    sweep_seconds,
)
from manyflow import generators

CONCURRENT = ("904", "pl300", "pl800", "pl1000", "pl2500", "gd9", "gd12", "gd15")
LARGE_MIN_COST = ("pl1000", "gd15", "pl2500")
# Each has unit capacities and permutation traffic.
GENERATED = {
    "random regular, 500 nodes, degree 8": lambda: generators.expander(500, 8),
    "fat tree, 12 ports": lambda: generators.fat_tree(12),
    "torus, 22 × 22": lambda: generators.grid(22, torus=True).replace(capacity=1),
    "hypercube, 9 dimensions": lambda: generators.hypercube(9),
}
ROADS = ("ChicagoSketch", "berlin-center")


def table(solver, problems, args):
    """Prints a row for each `(name, problem)`, and the geometric mean."""

    def rows():
        for name, problem in problems:
            seconds, flow = solve_time(solver, problem, time_limit=args.cap)
            size = (len(problem.nodes), len(problem.tail), len(problem.demand))
            yield (
                name,
                *size,
                flow.iterations,
                seconds,
                seconds / sweep_seconds(problem),
                note(flow),
            )

    header = ("instance", "nodes", "edges", "commodities", "rounds", "seconds", "sweeps", "")
    sweeps = [row[-2] for row in print_table(header, rows())]
    print(f"\nGeometric mean {cell(geometric_mean(sweeps))} sweeps, most {cell(max(sweeps))}.")


def public(names):
    return ((name, instance(name)) for name in names)


def tripled(names):
    return ((name, posed("throughput", name)) for name in names)


def filled(name, problem, shares):
    """The problem with its demand at each share of what fits."""
    fit = mf.max_concurrent_flow(problem, tol=1e-5).value
    return [(f"{name} at {x}", problem.replace(demand=x * fit * problem.demand)) for x in shares]


def concurrent(args):
    """Maximum concurrent flow"""
    table(mf.max_concurrent_flow, public(args.only or CONCURRENT), args)


def hard(args):
    """Maximum concurrent flow on the hard kinds"""
    generated = [] if args.only else [(name, make()) for name, make in GENERATED.items()]
    table(mf.max_concurrent_flow, [*generated, *public(args.only or ROADS)], args)


def min_cost(args):
    """Minimum cost"""
    table(mf.min_cost_multicommodity_flow, public(args.only or FIVE), args)
    if args.large:
        table(mf.min_cost_multicommodity_flow, public(LARGE_MIN_COST), args)


def throughput(args):
    """Throughput, with every demand tripled"""
    table(mf.max_multicommodity_flow, tripled(args.only or FIVE), args)


def full(args):
    """Minimum cost on a network that is nearly full, or full"""
    problems = dict(public(args.only or FIVE))
    by_instance = (filled(*named, (0.9, 0.99, 0.999)) for named in problems.items())
    for at_one_share in zip(*by_instance, strict=True):
        table(mf.min_cost_multicommodity_flow, at_one_share, args)
    table(mf.min_cost_concurrent_flow, problems.items(), args)
    table(mf.min_cost_max_multicommodity_flow, tripled(problems), args)


def add_arguments(parser):
    parser.add_argument("--large", action="store_true", help="minimum cost on the largest too")
    parser.add_argument("--cap", type=float, default=600, help="seconds for one solve")


if __name__ == "__main__":
    tables = {
        "concurrent": concurrent,
        "hard": hard,
        "min-cost": min_cost,
        "throughput": throughput,
        "full": full,
    }
    run_tables(__doc__, tables, add_arguments)
