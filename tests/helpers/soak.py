"""Seeded problems through every objective and method, each judged by `checker`.

    make soak                                  # 100,000, and more by the named methods
    make soak PROFILE=checked                  # with Rust's assertions on
    make soak SOAK_FLAGS="--method lp --count 500"

It prints each failure with the command that repeats it, then a table, and exits with 1 if an answer
was wrong, stalled or crashed.
"""

import argparse
import collections
import contextlib
import math
import multiprocessing
import random
import sys
import time
import traceback
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import manyflow as mf
from judge import Stalled, judge
from manyflow._solving import methods
from manyflow._support.cores import cores
from random_problems import SOLVERS, random_question
from regular_problems import regular_problem

#: Each family's share of the default method's problems. A large one has over `SMALL_EDGES` edges.
FAMILIES = {
    "random": 0.39,
    "regular": 0.1,
    "large-random": 0.2,
    "large-regular": 0.305,
    "largest-random": 0.005,
}
# Up to this many edges, the engine's interior-point method does all the work.
SMALL_EDGES = 120
LARGEST_NODES = (50, 250)
# Each named method gets one problem, of a small family, for this many of the default method's.
NAMED_SHARE = 100
# One in this many of the default method's problems asks for an unsplittable flow.
UNSPLITTABLE_SHARE = 16
# The share of large problems with so many commodities that the engine takes a second thread.
CROWDED_SHARE, CROWDS = 0.03, (500, 1000, 1000, 1024, 2000, 3000)
# A solve that needs more CPU seconds has stalled. A problem that is silent for so many seconds, or
# needs so many bytes, has crashed.
PATIENCE, LONGEST_SILENCE, MOST_MEMORY = 20, 300, 6 * 2**30
OUTCOMES = ("solved", "infeasible", "unbounded", "stalled", "wrong", "crashed")
FAILURES = OUTCOMES[3:]


def family_of(seed, method):
    names = [name for name in FAMILIES if method == "auto" or "large" not in name]
    return random.Random(f"family {seed}").choices(names, [FAMILIES[name] for name in names])[0]


def draw(seed, method, family):
    """The question and options of one seed, among those that the method serves."""
    rng, described = random.Random(f"soak {seed}"), methods.named(method)
    serves = dict(described.serves)
    if "concurrent" in serves:
        serves["min-congestion"] = serves["concurrent"] - {"budget"}
    objective = rng.choice([name for name in SOLVERS if name in serves])
    unsplittable = method == "auto" and seed % UNSPLITTABLE_SHARE == UNSPLITTABLE_SHARE - 1
    objective = "min-congestion" if unsplittable else objective
    large, largest = family.startswith("large-"), family == "largest-random"

    def wanted(feature, share):
        return rng.random() < share and feature in serves[objective]

    features = {
        "nodes": rng.randint(*LARGEST_NODES) if largest else None,
        "hops": wanted("max_hops", 0.25),
        "paths": wanted("paths", 0.15),
        "weights": wanted("weights", 0.5),
        "budget": wanted("budget", 0.4),
        "own_costs": wanted("per-commodity costs", 0.2),
        "endless": rng.random() < 0.3,
        "units": rng.random() < 0.3,
        "spread": rng.random() < 0.2,
    }
    question = random_question(seed, objective, **features | _shape(seed, family))
    if method.startswith("kpst"):
        question = _with_equal_capacities(question)
    tol = described.default_tol
    if method in ("auto", "lp") and rng.random() < (0.1 if large else 0.25):
        tol = 1e-6
    options = {"method": method, "tol": tol, "threads": rng.choice([1, 1, 2]), "seed": seed}
    if large:
        options["threads"] = rng.choice([1, 2])
    if objective in ("min-cost", "feasible"):
        share = rng.choice([0.3, 0.8, 0.95, 0.999, 1, 1.001, 1.2])
        question = _near_the_limit(question, share, "lp" if method == "lp" else "auto")
    if wanted("warm_start", 0.4 if largest else 0.1):
        options["warm_start"] = _earlier_flow(question, np.random.default_rng(seed))
    return question._replace(objective="unsplittable") if unsplittable else question, options


def _shape(seed, family):
    """More arguments for `random_question`. For speed, most large ones are only just so."""
    rng = random.Random(f"shape {seed}")
    if family in ("random", "largest-random"):
        return {}
    if family == "regular":
        return {"problem": regular_problem(seed, rng.randint(4, 80))}
    edges = SMALL_EDGES + rng.randint(1, 600 if rng.random() < 0.03 else 40)
    crowd = rng.choice(CROWDS) if rng.random() < CROWDED_SHARE else None
    if family == "large-regular":
        return {"problem": regular_problem(seed, edges, commodities=crowd)}
    shape = {"nodes": rng.randint(edges // 8, edges // 2), "edges": edges}
    if crowd and rng.random() < 0.25:
        return shape | {"commodities": 1000, "hops": False, "paths": False, "own_costs": False}
    slow_to_draw = {"hops": False, "paths": False} if rng.random() < 0.5 else {}
    return shape | slow_to_draw | {"commodities": rng.randint(1, edges // 8)}


def _with_equal_capacities(question):
    capacity = question.problem.capacity.copy()
    limited = (capacity > 0) & np.isfinite(capacity)
    capacity[limited] = capacity[limited].max(initial=0.0)
    return question._replace(problem=question.problem.replace(capacity=capacity))


def _near_the_limit(question, share, method):
    """Random demand seldom both fits and fills the network, so make it a share of what fits."""
    concurrent = question._replace(objective="concurrent")
    most = _flow_or_none(concurrent, tol=1e-6, method=method)
    limited = most is not None and 0 < most.value < math.inf
    return question.with_demand(share * most.value) if limited else question


def _earlier_flow(question, rng):
    """The answer from before the demands moved, and before some links failed or were repaired."""
    problem = question.problem
    demand = problem.demand * rng.uniform(0.7, 1.1, len(problem.demand))
    spare = np.max(problem.capacity, where=np.isfinite(problem.capacity), initial=0.0)
    capacity = np.where(problem.capacity == 0, spare, problem.capacity)
    capacity[rng.random(len(capacity)) < 0.05] = 0
    earlier = question._replace(problem=problem.replace(demand=demand, capacity=capacity))
    return _flow_or_none(earlier)


def _flow_or_none(question, **options):
    with contextlib.suppress(mf.Infeasible, mf.Unbounded), warnings.catch_warnings(action="ignore"):
        return question.ask(threads=1, progress=_watch(), **options)


def _watch():
    """Ends a solve that takes too long. A `time_limit` would too, but most users give none."""
    started = time.process_time()

    def watch(value, bound):
        if time.process_time() - started > PATIENCE:
            raise Stalled(f"after {PATIENCE} s the value is {value} and the bound {bound}")

    return watch


def run(seed, method, family):
    """Judges one seed. Returns its answer, or raises."""
    question, options = draw(seed, method, family)
    return judge(question, progress=_watch(), **options)


def _outcome(function, case):
    """`(outcome, traceback)`. A panic in Rust is no `Exception`."""
    try:
        answer = function(*case)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        kind = {Stalled: "stalled", AssertionError: "wrong", mf.VerificationError: "wrong"}
        return kind.get(type(error), "crashed"), traceback.format_exc()
    return {mf.Infeasible: "infeasible", mf.Unbounded: "unbounded"}.get(type(answer), "solved"), ""


def _work(function, cases, pipe):
    if sys.platform == "linux":
        import resource

        with contextlib.suppress(ValueError):  # The limit is lower already.
            resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    for case in cases:
        started = time.process_time()
        pipe.send((*_outcome(function, case), time.process_time() - started))


def outcomes(cases, function=run, silence=LONGEST_SILENCE):
    """Yields `(case, outcome, traceback, CPU seconds)`. The cases run in a process of their own,
    so one that hangs or brings it down is named, and the rest go on in another."""
    context, waiting = multiprocessing.get_context("spawn"), collections.deque(cases)
    while waiting:
        receiving, sending = context.Pipe(duplex=False)
        worker = context.Process(target=_work, args=(function, [*waiting], sending), daemon=True)
        worker.start()
        sending.close()
        try:
            with contextlib.suppress(EOFError):
                while waiting and receiving.poll(silence):
                    outcome = receiving.recv()
                    yield waiting.popleft(), *outcome
        finally:
            worker.kill()
            worker.join()
        if waiting:
            yield waiting.popleft(), "crashed", "the process hung or died", 0.0


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100_000, help="how many seeds")
    parser.add_argument("--method", choices=methods.MODULES, help="every seed by this method")
    parser.add_argument("--family", choices=FAMILIES, help="every seed from this family")
    parser.add_argument("--jobs", type=int, default=cores(), help="processes; one for each core")
    args = parser.parse_args()
    counts = dict.fromkeys(methods.MODULES, args.count // NAMED_SHARE) | {"auto": args.count}
    counts = {args.method: args.count} if args.method else counts
    cases = [
        (seed, method, args.family or family_of(seed, method))
        for method, count in counts.items()
        for seed in range(args.first, args.first + count)
    ]
    rows, interrupted = collections.defaultdict(list), False

    def share(job):
        for (seed, method, family), outcome, trace, seconds in outcomes(cases[job :: args.jobs]):
            if interrupted:
                return
            rows[method, family].append((outcome, seconds))
            if outcome in FAILURES:
                why = trace if len(cases) == 1 else trace.splitlines()[-1]
                flags = f"--method {method} --family {family} --first {seed} --count 1"
                print(f"{outcome}: python tests/helpers/soak.py {flags}\n    {why}", flush=True)

    with ThreadPoolExecutor(args.jobs) as pool:
        try:
            list(pool.map(share, range(args.jobs)))
        except KeyboardInterrupt:
            interrupted = True
    _print_table(rows)
    return int(interrupted or any(kind in FAILURES for row in rows.values() for kind, _ in row))


def _print_table(rows):
    print(f"\n| method | family | {' | '.join(OUTCOMES)} | CPU seconds |")
    print("|" + "---|" * (3 + len(OUTCOMES)))
    everything = [entry for row in rows.values() for entry in row]
    for names, row in [*sorted(rows.items()), (("all", "all"), everything)]:
        counted = collections.Counter(outcome for outcome, _ in row)
        cells = [*names, *(f"{counted[outcome]:,}" for outcome in OUTCOMES)]
        print(f"| {' | '.join(cells)} | {sum(seconds for _, seconds in row):,.1f} |")


if __name__ == "__main__":
    sys.exit(main())
