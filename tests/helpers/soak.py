"""Seeded random problems through every objective and method, each judged by `checker`.

    python tests/helpers/soak.py                          # 100,000, and more by named methods
    python tests/helpers/soak.py --first 4711 --count 1   # one seed again, with its traceback
    python tests/helpers/soak.py --method lp --count 500

It prints each failure with the command that repeats it, then a table, and exits with 1 if an answer
was wrong, stalled or crashed.
"""

import argparse
import collections
import math
import random
import sys
import time
import traceback
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import manyflow as mf
from judge import Stalled, judge
from manyflow._solving import methods
from random_problems import SOLVERS, random_question

# Each named method gets one problem for this many of the default method's.
NAMED_SHARE = 100
# One in this many of the default method's problems asks for an unsplittable flow.
UNSPLITTABLE_SHARE = 16
# One in this many has a number of nodes in this range. The engine answers the smaller ones by its
# interior-point method, so these are the test of its shifts and its faster searches.
LARGE_SHARE, LARGE_NODES = 25, (50, 250)
# A solve of these few nodes that needs longer has stalled.
TIME_LIMIT = 20
OUTCOMES = ("solved", "infeasible", "unbounded", "stalled", "wrong", "crashed")
FAILURES = OUTCOMES[3:]


def draw(seed, method):
    """The question and options of one seed, among those that the method serves."""
    rng, described = random.Random(f"soak {seed}"), methods.named(method)
    serves = dict(described.serves)
    if "concurrent" in serves:
        serves["min-congestion"] = serves["concurrent"] - {"budget"}
    objective = rng.choice([name for name in SOLVERS if name in serves])
    unsplittable = method == "auto" and seed % UNSPLITTABLE_SHARE == UNSPLITTABLE_SHARE - 1
    objective = "min-congestion" if unsplittable else objective

    large = method == "auto" and seed % LARGE_SHARE == LARGE_SHARE // 2

    def wanted(feature, share):
        return rng.random() < share and feature in serves[objective]

    question = random_question(
        seed,
        objective,
        nodes=rng.randint(*LARGE_NODES) if large else None,
        hops=wanted("max_hops", 0.25),
        paths=wanted("paths", 0.15),
        weights=wanted("weights", 0.5),
        budget=wanted("budget", 0.4),
        own_costs=wanted("per-commodity costs", 0.2),
        endless=rng.random() < 0.3,
        units=rng.random() < 0.3,
        spread=rng.random() < 0.2,
    )
    if method.startswith("kpst"):
        question = _with_equal_capacities(question)
    tol = described.default_tol
    if method in ("auto", "lp") and rng.random() < 0.25:
        tol = 1e-6
    options = {"method": method, "tol": tol, "threads": rng.choice([1, 1, 2]), "seed": seed}
    if objective in ("min-cost", "feasible"):
        share = rng.choice([0.3, 0.8, 0.95, 0.999, 1, 1.001, 1.2])
        question = _near_the_limit(question, share, "lp" if method == "lp" else "auto")
    if wanted("warm_start", 0.4 if large else 0.1):
        options["warm_start"] = _earlier_flow(question, np.random.default_rng(seed))
    return question._replace(objective="unsplittable") if unsplittable else question, options


def _with_equal_capacities(question):
    capacity = question.problem.capacity.copy()
    limited = (capacity > 0) & np.isfinite(capacity)
    capacity[limited] = capacity[limited].max(initial=0.0)
    return question._replace(problem=question.problem.replace(capacity=capacity))


def _near_the_limit(question, share, method):
    """Random demand seldom both fits and fills the network, so make it a share of what fits."""
    concurrent = question._replace(objective="concurrent")
    most = judge(concurrent, 1e-6, method=method, threads=1, time_limit=TIME_LIMIT)
    limited = isinstance(most, mf.Flow) and 0 < most.value < math.inf
    return question.with_demand(share * most.value) if limited else question


def _earlier_flow(question, rng):
    """The answer from before the demands moved, and before some links failed or were repaired."""
    problem = question.problem
    demand = problem.demand * rng.uniform(0.7, 1.1, len(problem.demand))
    spare = np.max(problem.capacity, where=np.isfinite(problem.capacity), initial=0.0)
    capacity = np.where(problem.capacity == 0, spare, problem.capacity)
    capacity[rng.random(len(capacity)) < 0.05] = 0
    earlier = question._replace(problem=problem.replace(demand=demand, capacity=capacity))
    answer = judge(earlier, threads=1, time_limit=TIME_LIMIT)
    return answer if isinstance(answer, mf.Flow) else None


def run(seed, method):
    """Judges one seed. Returns its answer, or raises."""
    question, options = draw(seed, method)
    return judge(question, time_limit=TIME_LIMIT, **options)


def _outcome(case):
    """`(outcome, traceback)`. A panic in Rust is no `Exception`."""
    try:
        answer = run(*case)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        kind = {Stalled: "stalled", AssertionError: "wrong", mf.VerificationError: "wrong"}
        return kind.get(type(error), "crashed"), traceback.format_exc()
    return {mf.Infeasible: "infeasible", mf.Unbounded: "unbounded"}.get(type(answer), "solved"), ""


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100_000, help="how many seeds")
    parser.add_argument("--method", choices=methods.MODULES, help="every seed by this method")
    parser.add_argument("--jobs", type=int, help="processes; one for each core by default")
    args = parser.parse_args()
    counts = dict.fromkeys(methods.MODULES, args.count // NAMED_SHARE) | {"auto": args.count}
    counts = {args.method: args.count} if args.method else counts
    cases = [(args.first + n, method) for method, count in counts.items() for n in range(count)]

    started, tally = time.monotonic(), collections.defaultdict(collections.Counter)
    with ProcessPoolExecutor(args.jobs) as pool:
        outcomes = pool.map(_outcome, cases, chunksize=20)
        for (seed, method), (outcome, trace) in zip(cases, outcomes, strict=True):
            tally[method][outcome] += 1
            if outcome in FAILURES:
                why = trace if len(cases) == 1 else trace.splitlines()[-1]
                again = f"python tests/helpers/soak.py --method {method} --first {seed} --count 1"
                print(f"{outcome}: {again}\n    {why}", flush=True)
    print(f"\n| method | {' | '.join(OUTCOMES)} |\n|{'---|' * (1 + len(OUTCOMES))}")
    for method, counted in tally.items():
        print(f"| {method} | {' | '.join(f'{counted[outcome]:,}' for outcome in OUTCOMES)} |")
    print(f"\n{len(cases):,} problems in {time.monotonic() - started:.0f} s")
    return int(any(counted[failure] for counted in tally.values() for failure in FAILURES))


if __name__ == "__main__":
    sys.exit(main())
