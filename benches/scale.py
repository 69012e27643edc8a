"""Time and memory as problems grow. Each solve has a process of its own.

    python benches/scale.py [growth] [million] [all-pairs] [memory] [--plot docs/images/scale.png]

"Peak" is the whole process. "Added" is what the solve adds to the peak of making the problem.
"""

from functools import partial
from typing import NamedTuple

import manyflow as mf
from common import (
    DATA,
    best_of,
    in_new_process,
    instance,
    note,
    peak_so_far,
    print_table,
    run_tables,
    sweep_seconds,
)
from manyflow import generators

HEADER = (
    "problem",
    "edges",
    "commodities",
    "path edges",
    "seconds",
    "sweeps",
    "peak MB",
    "added MB",
    "",
)
# The planar networks of each series, as (nodes, commodities).
SERIES = {
    "commodities": [(500, count) for count in (2_000, 6_000, 20_000, 60_000, 200_000)],
    "edges": [(nodes, 2_000) for nodes in (200, 600, 2_000, 6_000)],
}


class Row(NamedTuple):
    name: str
    edges: int
    commodities: int
    #: The edges on all the answer's paths: the size of the output.
    path_edges: int
    seconds: float
    sweeps: float
    peak: float
    added: float
    note: str


def _solve(name, make, solver, tol):
    problem = make()
    before = peak_so_far()
    seconds, flow = best_of(lambda: solver(problem, tol=tol), 1)
    peak = peak_so_far()
    flow.verify()
    if seconds < 1:
        seconds = min(seconds, best_of(lambda: solver(problem, tol=tol))[0])
    size = (len(problem.tail), len(problem.demand), len(flow._paths.edges))
    memory = (peak / 1e6, (peak - before) / 1e6)
    return Row(name, *size, seconds, seconds / sweep_seconds(problem), *memory, note(flow))


def measure(name, make, solver=mf.max_concurrent_flow, tol=1e-4):
    return in_new_process(_solve, name, make, solver, tol)


def planar(nodes, commodities, tol=1e-4):
    make = partial(generators.planar, nodes, commodities=commodities, directed=True)
    return measure(f"planar, {nodes:,} nodes", make, tol=tol)


def growth(args):
    """Concurrent flow to 1e-4, with more and more commodities, then more and more edges"""
    series = {
        grown: print_table(HEADER, (planar(*size) for size in sizes))
        for grown, sizes in SERIES.items()
    }
    if args.plot:
        plot(series, args.plot)


def plot(series, path):
    """Each measure as a multiple of its first, beside the work: a sweep, and the paths returned."""
    from matplotlib.figure import Figure

    measures = {
        "time": (lambda row: row.seconds, "o-", "C0"),
        "memory added": (lambda row: row.added, "s-", "C1"),
        "work: time of one sweep": (lambda row: row.seconds / row.sweeps, "--", "0.2"),
        "work: edges on the paths returned": (lambda row: row.path_edges, ":", "0.2"),
    }
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    for axes, (grown, rows) in zip(figure.subplots(1, 2), series.items(), strict=True):
        sizes = [getattr(row, grown) for row in rows]
        for label, (read, style, color) in measures.items():
            multiples = [read(row) / read(rows[0]) for row in rows]
            axes.loglog(sizes, multiples, style, color=color, label=label)
        axes.set(xlabel=grown, ylabel="multiple of the smallest problem", title=f"More {grown}")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        axes.grid(alpha=0.3)
    figure.axes[0].legend(fontsize="small")
    figure.savefig(path, dpi=110)


def million(args):
    """A million commodities, to 1e-3"""
    print_table(HEADER, [planar(1500, 1_000_000, tol=1e-3)])


def all_pairs(args):
    """One unit between every two nodes, to 1e-4"""
    files = {name: DATA / "topologies" / f"{name}.json" for name in args.only or ("Kdl", "ASN2k")}
    rows = (measure(name, partial(mf.read, path, "uniform")) for name, path in files.items())
    print_table(HEADER, rows)


def memory(args):
    """The largest public instance, to 1e-4"""
    solvers = {"concurrent": mf.max_concurrent_flow}
    solvers |= {"min-cost": mf.min_cost_multicommodity_flow} if args.large else {}
    rows = (
        measure(f"{name}, {objective}", partial(instance, name), solver)
        for name in args.only or ["pl2500"]
        for objective, solver in solvers.items()
    )
    print_table(HEADER, rows)


def add_arguments(parser):
    parser.add_argument("--plot", metavar="FILE", help="draw the growth into this file")
    parser.add_argument("--large", action="store_true", help="memory for minimum cost too")


if __name__ == "__main__":
    tables = {"growth": growth, "million": million, "all-pairs": all_pairs, "memory": memory}
    run_tables(__doc__, tables, add_arguments)
