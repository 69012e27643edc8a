"""What the benchmark scripts share: instances, the sweep yardstick, timing, memory and tables."""

import argparse
import functools
import math
import multiprocessing
import os
import resource
import signal
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import manyflow as mf

DATA = Path(os.environ.get("MANYFLOW_DATA", Path(__file__).parents[2] / "shared" / "data"))

SOLVERS = {
    "concurrent": mf.max_concurrent_flow,
    "min-cost": mf.min_cost_multicommodity_flow,
    "throughput": mf.max_multicommodity_flow,
}
# The middle-sized instances on which every objective is measured.
FIVE = ("pl150", "pl300", "pl800", "gd9", "gd12")

_LAYOUTS = (
    ("lmcf/C{}.txt", "lmcf/D{}.txt"),
    ("tntp/{}_net.tntp", "tntp/{}_trips.tntp"),
    ("tntp/{}_net.tntp.gz", "tntp/{}_trips.tntp.gz"),
    ("intermodal/{}.txt.gz",),
    ("repetita/{}.graph", "repetita/{}.demands"),
    ("repetita/{}.graph", "repetita/{}.0000.demands"),
)
# SciPy returns a dense row of distances for each source; batches keep that small.
_MOST_DISTANCES = 20_000_000


def files(name):
    """The network and demand files of a public instance, such as "pl300" or "ChicagoSketch"."""
    for layout in _LAYOUTS:
        paths = [DATA / pattern.format(name) for pattern in layout]
        if all(path.exists() for path in paths):
            return paths
    sys.exit(f"{name} is not in {DATA}; set MANYFLOW_DATA to the folder of public instances")


def instance(name):
    """A public instance by its short name."""
    return mf.read(*files(name))


def posed(objective, name):
    """An instance for one of `SOLVERS`. Throughput triples the demand, so that capacities bind."""
    problem = instance(name)
    return problem.replace(demand=3 * problem.demand) if objective == "throughput" else problem


def timed(work):
    """`(seconds, result)` of one call."""
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def best_of(work, repeats=3, *, enough=5.0):
    """`(seconds, result)` of the fastest call. Repeats end after `enough` seconds in all."""
    best, spent = (math.inf, None), 0.0
    for _ in range(repeats):
        run = timed(work)
        best, spent = min(best, run, key=lambda pair: pair[0]), spent + run[0]
        if spent >= enough:
            break
    return best


def sweep_seconds(problem):
    """The yardstick: SciPy's Dijkstra from every distinct source, under random lengths."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    nodes = len(problem.nodes)
    length = np.random.default_rng(0).uniform(0.1, 1.0, len(problem.tail))
    ends = (problem.tail.astype(np.int32), problem.head.astype(np.int32))
    graph = csr_array((length, ends), shape=(nodes, nodes))
    sources = np.unique(problem.source[(problem.demand > 0) & (problem.source != problem.target)])
    batches = np.array_split(sources, 1 + len(sources) * nodes // _MOST_DISTANCES)

    def sweep():
        for batch in batches:
            dijkstra(graph, directed=problem.directed, indices=batch)

    return best_of(sweep, 5, enough=1.0)[0]


@functools.cache
def unit():
    """The seconds of one sweep of pl2500, and what was swept. A like network stands in for it."""
    if (DATA / "lmcf" / "Cpl2500.txt").exists():
        return sweep_seconds(instance("pl2500")), "pl2500"
    like = mf.generators.planar(2500, commodities=81_430, directed=True)
    return sweep_seconds(like), "a generated planar network of 2,500 nodes, as pl2500 is missing"


def capped(prepare, arguments, cap, *, memory=None, cpu_time=False):
    """`(seconds, result)` of the call that `prepare(*arguments)` returns, in a new process.

    After `cap` seconds it is `(inf, None)`. A crash, such as one for lack of `memory` bytes, raises
    ChildProcessError.
    """
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    limits = (cap, memory, cpu_time)
    process = context.Process(target=_run_capped, args=(prepare, arguments, *limits, sender))
    process.start()
    process.join()
    if process.exitcode in (-signal.SIGPROF, -signal.SIGALRM):
        return math.inf, None
    if process.exitcode != 0:
        raise ChildProcessError(f"its process ended with the code {process.exitcode}")
    return receiver.recv()


def _run_capped(prepare, arguments, cap, memory, cpu_time, sender):
    if memory:
        resource.setrlimit(resource.RLIMIT_AS, (int(memory),) * 2)
    work = prepare(*arguments)
    timer = signal.ITIMER_PROF if cpu_time else signal.ITIMER_REAL
    clock = time.process_time if cpu_time else time.perf_counter
    # The timer's signal ends the process even inside a solver.
    signal.setitimer(timer, cap)
    started = clock()
    result = work()
    signal.setitimer(timer, 0)
    sender.send((clock() - started, result))


def in_new_process(work, *arguments):
    """`work(*arguments)`, for a top-level function in a script that guards its `__main__`."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def peak_memory(work, *arguments):
    """`(peak bytes, result)` of `work(*arguments)` in a new process, interpreter included."""
    return in_new_process(_with_peak, work, arguments)


def _with_peak(work, arguments):
    result = work(*arguments)
    return peak_so_far(), result


def peak_so_far():
    """The most bytes that this process has held."""
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Linux's getrusage would count the parent's peak too.
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def cell(value):
    """A table entry: three significant digits for a float."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def print_row(*values):
    print("| " + " | ".join(map(cell, values)) + " |", flush=True)


def print_table(header, rows=()):
    """Prints a Markdown table, each row as soon as `rows` yields it. Returns the rows."""
    print()
    print_row(*header)
    print("|" + "---|" * len(header))
    printed = []
    for row in rows:
        print_row(*row)
        printed.append(row)
    return printed


def report(*values):
    """Shows a row on standard error at once, for a table that is sorted before it is printed."""
    print(*map(cell, values), file=sys.stderr, flush=True)


def print_worst_first(header, rows):
    """A table of rows that end in seconds and a note, with units and their geometric mean."""
    second, swept = unit()
    table = []
    for *labels, seconds, remark in rows:
        table.append((*labels, seconds, seconds / second, remark))
        report(*table[-1])
    if not table:
        return
    table.sort(key=lambda row: (not row[-1], -row[-2]))
    print_table((*header, "seconds", "units", ""), table)
    units, missed = [row[-2] for row in table], sum(bool(row[-1]) for row in table)
    over = "over " if missed else ""
    mean, most = over + cell(geometric_mean(units)), over + cell(max(units))
    print(f"\nGeometric mean {mean} units, most {most}. {missed} of {len(table)} are no result.")
    print(f"A unit was {cell(second)} s, on {swept}.", flush=True)


def attempt(solver, problem, cap, **options):
    """`(seconds, value, note)` of a solve that may fail. A quick one is the best of three."""

    def solve():
        try:
            return solver(problem, time_limit=cap, progress=False, **options)
        except (mf.NoFlowFound, mf.Infeasible) as error:
            return error

    with warnings.catch_warnings(action="ignore", category=mf.ManyflowWarning):
        seconds, flow = best_of(solve, enough=1.0)
    if isinstance(flow, Exception):
        return seconds, math.nan, type(flow).__name__
    flow.verify()
    return seconds, flow.value, note(flow)


def solve_time(solver, problem, repeats=3, **options):
    """`(seconds, flow)` of the fastest solve. The flow is verified, off the clock."""
    seconds, flow = best_of(lambda: solver(problem, **options), repeats)
    flow.verify()
    return seconds, flow


def note(flow):
    """Empty for a flow that reached its tolerance. Otherwise its time is no result."""
    return "" if flow.status == "optimal" else f"{flow.status} at a gap of {flow.gap:.1e}"


def run_tables(description, tables, add_arguments=None):
    """The `main` of a script whose tables are functions of the arguments, chosen by name."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(tables)}; all by default")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="only these instances or kinds")
    if add_arguments:
        add_arguments(parser)
    args = parser.parse_args()
    for name in set(args.tables) - tables.keys():
        parser.error(f"there is no table {name!r}")
    for name in args.tables or tables:
        print(f"\n{tables[name].__doc__}")
        tables[name](args)
