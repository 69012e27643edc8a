"""What a unit of capacity is worth, against finite differences of an independent LP."""

import numpy as np
import pytest

import manyflow as mf
from manyflow._results.bottlenecks import worth
from oracle import optimum
from random_problems import random_question
from results_support import EXAMPLE, chain

STEP = 1e-3


def slopes(question, best, edge):
    """How the optimum improves with the edge's capacity, just above it and just below."""
    sign = -1 if question.objective.startswith("min") else 1
    for step in (STEP, -STEP):
        capacity = question.problem.capacity.copy()
        capacity[edge] += step
        changed = question._replace(problem=question.problem.replace(capacity=capacity))
        yield sign * (optimum(*changed) - best) / step


@pytest.mark.parametrize(
    ("objective", "features"),
    [
        ("concurrent", {}),
        ("concurrent", {"budget": True}),
        ("min-congestion", {"hops": True}),
        ("throughput", {"weights": True}),
        ("min-cost", {}),
    ],
)
def test_worth_lies_between_the_slopes_on_either_side(objective, features):
    sharp = 0
    for seed in range(5):
        question = random_question(seed, objective, nodes=4, oddities=False, **features)
        if (fits := optimum(question.problem)) == 0:
            continue
        question = question.with_demand(fits * (0.95 if objective == "min-cost" else 2))
        if question.budget is not None:
            # Just short of what the most flow costs, so that capacities still bind too.
            most = optimum(question.problem, "min-cost-concurrent")
            question = question._replace(budget=0.97 * most)
        flows = [question.ask(method=method, tol=1e-8) for method in ("auto", "lp")]
        best = optimum(*question)
        for edge in range(len(question.problem.tail)):
            gain, loss = slopes(question, best, edge)
            error = 2e-3 * abs(loss) + 1e-4 * best
            sharp += gain > error and loss - gain < error
            for flow in flows:
                listed = sum(link.worth for link in flow.bottlenecks() if link.edge == edge)
                assert gain - error <= worth(flow)[edge] <= loss + error
                assert listed == pytest.approx(worth(flow)[edge], abs=error)
    assert sharp >= 2, "too few edges had one slope, which fixes the worth exactly"


def test_a_bottleneck_has_its_names_and_figures():
    (link,) = mf.max_concurrent_flow(chain(["a", "b", "c"])).bottlenecks()
    assert link[:4] == (1, "b -> c", "b", "c")
    assert link[4:] == pytest.approx((4, 4, 1, 0.5))


def test_bottlenecks_of_very_different_sizes_are_both_listed():
    problem = mf.Problem.from_arrays([0, 2], [1, 3], [1e-3, 1e6], [0, 2], [1, 3], 1e7)
    flow = mf.max_multicommodity_flow(problem, weights=[1e4, 1], method="lp")
    assert [(link.edge, round(link.worth)) for link in flow.bottlenecks()] == [(0, 10_000), (1, 1)]


@pytest.mark.parametrize("method", ["auto", "fleischer"])
def test_an_approximate_solve_names_the_links_of_the_exact_one(method):
    problem = mf.read(*EXAMPLE)
    exact = mf.max_concurrent_flow(problem, method="lp").bottlenecks()
    found = mf.max_concurrent_flow(problem, method=method).bottlenecks()
    assert {link.name for link in found[: len(exact)]} == {link.name for link in exact}


def test_nothing_limits_a_flow_with_room_to_spare():
    problem = chain(["a", "b", "c"])
    for solver in (mf.feasible_flow, mf.min_cost_multicommodity_flow, mf.max_multicommodity_flow):
        assert solver(problem).bottlenecks() == []
    assert mf.max_concurrent_flow(problem, budget=1).bottlenecks() == []
    assert mf.max_concurrent_flow(problem.replace(demand=0)).bottlenecks() == []


def test_an_unsplittable_flow_is_limited_by_its_fullest_link():
    problem = mf.Problem.from_arrays([0, 0], [1, 1], [4, 1], [0], [1], [2])
    (link,) = mf.unsplittable_flow(problem).bottlenecks()
    assert (link.edge, link.utilisation, link.worth) == pytest.approx((0, 0.5, 2 / 4**2))


def test_a_closed_link_has_no_known_worth():
    problem = mf.Problem.from_arrays([0, 0], [1, 1], [4, 0], [0], [1], [2])
    assert np.isnan(worth(mf.max_concurrent_flow(problem))).tolist() == [False, True]
