"""The schemes with `limits` and with `epsilon`, against an LP over all paths.

The bounds on steps, and what a broken update of the lengths does to them, are tested in
rust/core/src/schemes/guarantees.rs.
"""

import math

import numpy as np
import pytest

import manyflow as mf
from path_lp import most_and_its_cost
from random_problems import Question, random_question

AUGMENTING = ("fleischer", "garg-konemann", "mwu")
#: The share of the optimum that each paper may lose, over ε.
LOSS = {
    ("fleischer", "throughput"): 4,
    ("fleischer", "concurrent"): 3,
    ("garg-konemann", "throughput"): 2,
    ("garg-konemann", "concurrent"): 3,
    ("mwu", "throughput"): 2,
    ("mwu", "concurrent"): 2,
}
TWO_STAGES = ("min-cost-concurrent", "min-cost-throughput")
ERROR = 1 + 1e-6


def small_question(seed, objective, *, limits):
    """With `limits`, two that allow 25% and 40% of what the best flow uses, and an endless one."""
    features = {"weights": seed % 2, "budget": seed % 4 == 1, "own_costs": seed % 3 == 0}
    question = random_question(
        seed, objective, nodes=6, edges=14, commodities=5, oddities=False, **features
    )
    problem, rng = question.problem, np.random.default_rng(seed)
    question = question._replace(budget=question.budget or None)
    if seed % 5 == 4:
        problem = problem.replace(max_hops=5, cost=problem.cost * (rng.random(14) < 0.3))
    if limits:
        load, uses = question.ask().edge_flow, rng.choice([0, 1e-3, 1, 4], (2, 14)) * [[1], [1e6]]
        named = {"a": (uses[0], 0.25 * uses[0] @ load), "b": (uses[1], 0.4 * uses[1] @ load)}
        problem = problem.replace(limits=named | {"none": (1, math.inf)})
    return question._replace(problem=problem)


def reached(flow, question):
    if "concurrent" in question.objective:
        return np.min(flow.routed / question.problem.demand)
    return flow.routed @ (question.weights or np.ones(len(flow.routed)))


@pytest.mark.parametrize(("method", "objective"), LOSS)
def test_several_budgets_at_once(method, objective):
    binding = 0
    for seed in range(10):
        question = small_question(seed, objective, limits=True)
        flow, (best, _) = question.ask(method=method, tol=0.02), most_and_its_cost(question)
        flow.verify()
        assert flow.status == "optimal"
        assert flow.value / ERROR <= best <= flow.bound * ERROR
        free, _ = most_and_its_cost(question._replace(problem=question.problem.replace(limits={})))
        if best < 0.95 * free:
            assert any(flow.limit_price.values())
            binding += 1
    assert binding >= 5


@pytest.mark.parametrize("method", AUGMENTING)
def test_a_limit_alone_bounds_unlimited_edges_and_one_of_zero_closes_them(method):
    problem = mf.Problem.from_arrays([0, 0], [1, 1], math.inf, [0], [1], [1])
    problem = problem.replace(limits={"fuel": ([2, 1], 6), "tolls": ([0, 1], 0)})
    for options in ({"tol": 0.01}, {"epsilon": 0.1}):
        flow = mf.max_concurrent_flow(problem, method=method, **options)
        assert flow.edge_flow == pytest.approx([3, 0])


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("objective", TWO_STAGES)
def test_the_least_cost_of_nearly_the_most_is_no_more_than_that_of_the_most(objective, limits):
    for seed in range(10):
        question = small_question(seed, objective, limits=limits)
        flow, (most, cost) = question.ask(method="fleischer"), most_and_its_cost(question)
        flow.verify()
        assert flow.status == "optimal"
        assert reached(flow, question) >= 0.95 * most
        assert flow.value <= cost * ERROR + 1e-9


@pytest.mark.parametrize("epsilon", [None, 0.1])
def test_the_most_may_cost_nothing(epsilon):
    problem = mf.Problem.from_arrays([0, 1, 1], [1, 2, 2], [1, 2, 2], [0], [2], [9], [0, 5, 0])
    for objective in TWO_STAGES:
        flow = Question(problem, objective).ask(method="fleischer", epsilon=epsilon)
        assert (flow.value, flow.bound) == (0, 0)
        assert flow.routed[0] >= 0.95


@pytest.mark.parametrize("epsilon", [0.05, 0.2])
@pytest.mark.parametrize(("method", "objective"), LOSS)
def test_as_printed_each_keeps_its_papers_guarantee(method, objective, epsilon):
    for seed in range(8):
        question = small_question(seed, objective, limits=seed > 4)
        flow, (best, _) = question.ask(method=method, epsilon=epsilon), most_and_its_cost(question)
        flow.verify()
        assert (1 - LOSS[method, objective] * epsilon) * best <= flow.value <= best * ERROR
        assert flow.status == ("optimal" if flow.gap <= 0.05 else "heuristic")


@pytest.mark.parametrize("objective", TWO_STAGES)
def test_as_printed_the_search_on_the_budget_never_pays_more_than_the_optimum(objective):
    for seed in range(6):
        question = small_question(seed, objective, limits=seed > 3)
        flow, (most, cost) = (
            question.ask(method="fleischer", epsilon=0.1),
            most_and_its_cost(question),
        )
        flow.verify()
        assert reached(flow, question) >= 0.9**6 / 1.1 * most
        assert flow.value <= cost * ERROR + 1e-9


@pytest.mark.parametrize(("method", "objective"), LOSS)
def test_the_papers_rule_ends_the_run_and_not_the_tolerance(method, objective):
    question = Question(mf.generators.hypercube(3, commodities=12), objective)
    question = question.with_demand(100)
    coarse, loose, fine = (
        question.ask(method=method, epsilon=epsilon, tol=tol)
        for epsilon, tol in ((0.1, 1e-6), (0.1, 0.9), (0.05, 0.9))
    )
    assert (coarse.iterations, coarse.value) == (loose.iterations, loose.value)
    assert 3 < fine.iterations / coarse.iterations < 5


def test_an_epsilon_whose_delta_underflows():
    problem = mf.Problem.from_arrays([0, 1, 0], [1, 2, 2], [2, 3, 1], [0, 1], [2, 2], [9, 2])
    assert (1.001 * 3) ** (-1 / 0.001) == 0
    flow = mf.max_multicommodity_flow(problem, method="fleischer", epsilon=0.001)
    assert 4 * 0.996 <= flow.value <= 4 * ERROR


@pytest.mark.parametrize("method", ["kpst", "kpst-random"])
def test_as_printed_kpst_ends_once_it_is_epsilon_optimal(method):
    problem = mf.generators.expander(16, 3, commodities=20)
    best = mf.max_concurrent_flow(problem).value
    for epsilon in (0.1, 0.05):
        flow = mf.max_concurrent_flow(problem, method=method, epsilon=epsilon, tol=1e-6)
        flow.verify()
        assert best / ERROR <= flow.bound <= (1 + epsilon) * flow.value * ERROR
        assert flow.status == "heuristic"


def test_a_time_limit_ends_a_run_as_printed():
    problem = mf.generators.grid(6, commodities=20)
    for objective in ("throughput", *TWO_STAGES):
        with pytest.warns(mf.ManyflowWarning, match="time limit"):
            flow = Question(problem, objective).ask(
                method="fleischer", epsilon=1e-4, time_limit=0.02
            )
        flow.verify()


def test_a_bad_epsilon_and_a_method_without_one_are_refused():
    problem = mf.generators.hypercube(2)
    for epsilon in (0, 1e-9, 0.6, math.nan, "0.1", True):
        with pytest.raises(ValueError, match=r"epsilon is .*from 0\.0001 to 0\.5"):
            mf.max_concurrent_flow(problem, method="mwu", epsilon=epsilon)
    for method in ("auto", "greedy"):
        with pytest.raises(ValueError, match=r"does not honour epsilon.*method='fleischer'"):
            mf.max_multicommodity_flow(problem, method=method, epsilon=0.1)
    with pytest.raises(ValueError, match="cannot honour epsilon"):
        mf.unsplittable_flow(problem, method="kpst", epsilon=0.1)
