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
from manyflow._model.task import Objective, Task
from manyflow._planning.failures import Study, assess_all, links_of

TOL = 1e-4


def without(problem, link):
    capacity = problem.capacity.copy()
    capacity[list(link)] = 0
    return problem.replace(capacity=capacity)


def row(name, every, both_directions):
    problem = instance(name)
    links = links_of(problem, both_directions=both_directions)

    def all_failures():
        study = Study.of(Task(problem, Objective.CONCURRENT), {"tol": TOL})
        return {failure.edges: failure for failure in assess_all(study, links)}, study

    def cold_values():
        return [flow.value for flow in mf.sweep((without(problem, k) for k in sample), tol=TOL)]

    sample = links[::every]
    seconds, (failures, study) = timed(all_failures)
    cold_seconds, values = timed(cold_values)
    for link, value in zip(sample, values, strict=True):
        assert abs(failures[link].value - value) <= TOL * failures[link].bound, link
    cold_seconds *= len(links) / len(sample)
    kinds = collections.Counter(
        "harmful" if failure.status == "optimal" and study.damage(failure) else failure.status
        for failure in failures.values()
    )
    assert kinds.keys() <= {"optimal", "harmful", "disconnected"}, kinds
    label = f"{name}, both directions" if both_directions else name
    counts = len(links), kinds["disconnected"], kinds["harmful"]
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
