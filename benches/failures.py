"""All single-link failures of a network, against as many cold solves.

    python benches/failures.py            # cold solves of every 5th failure, scaled up
    python benches/failures.py --all      # cold solves of every failure
    python benches/failures.py Geant2012  # other instances

Both sides use every core, with one solve on each. The failures' time includes the intact solve.
"""

import argparse
import collections
import warnings

import manyflow as mf
from common import instance, print_table, timed

TOL = 1e-4


def without(problem, link):
    capacity = problem.capacity.copy()
    capacity[list(link)] = 0
    return problem.replace(capacity=capacity)


def row(name, every, both_directions):
    problem = instance(name)

    def all_failures():
        return mf.failures(problem, both_directions=both_directions, tol=TOL)

    def cold_values():
        problems = (without(problem, failure.edges) for failure in sample)
        return [flow.value for flow in mf.sweep(problems, tol=TOL)]

    seconds, failures = timed(all_failures)
    sample = failures[::every]
    cold_seconds, values = timed(cold_values)
    for failure, value in zip(sample, values, strict=True):
        assert abs(failure.value - value) <= TOL * failure.bound, failure
    cold_seconds *= len(failures) / len(sample)
    kinds = collections.Counter(
        "harmful" if failure.status == "optimal" and failure.damage else failure.status
        for failure in failures
    )
    assert kinds.keys() <= {"optimal", "harmful", "disconnected"}, kinds
    label = f"{name}, both directions" if both_directions else name
    counts = len(failures), kinds["disconnected"], kinds["harmful"]
    return label, *counts, seconds, cold_seconds, seconds / cold_seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=["Cogentco"])
    parser.add_argument("--all", action="store_true", help="solve every failure cold")
    args = parser.parse_args()
    warnings.simplefilter("ignore", mf.ManyflowWarning)
    print_table(
        ["network", "links", "disconnect", "harm", "failures, s", "cold solves, s", "ratio"],
        (row(name, 1 if args.all else 5, both) for name in args.names for both in (False, True)),
    )


if __name__ == "__main__":
    main()
