"""`warm_start`: an earlier flow may speed a solve, and never spoils its answer."""

import dataclasses

import numpy as np
import pytest

import manyflow as mf
from judge import compare, judge, nearly_full
from manyflow._model.task import Task
from manyflow._solving.warm import carried_over
from random_problems import SOLVERS, Question, random_question


def moved(problem, rng):
    return problem.replace(demand=problem.demand * rng.uniform(0.95, 1.05, len(problem.demand)))


def changed(problem, flow, change, rng):
    if change == "demands":
        return moved(problem, rng)
    capacity = problem.capacity * rng.uniform(0.95, 1.5, len(problem.capacity))
    if change == "failure":
        capacity[np.argmax(flow.edge_flow)] = 0
    return problem.replace(capacity=capacity)


@pytest.mark.parametrize("change", ["demands", "capacities", "failure"])
@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("seed", range(3))
def test_agrees_with_the_lp_after_a_change(seed, objective, change):
    question = random_question(seed, objective, nodes=8, oddities=False, directed=seed == 0)
    if objective in ("min-cost", "feasible"):
        question = nearly_full(question, 0.7)
    before = judge(question)
    problem = changed(question.problem, before, change, np.random.default_rng(seed))
    compare(question._replace(problem=problem), warm_start=before)


@pytest.mark.parametrize("change", ["demands", "capacities", "failure"])
@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost"])
def test_agrees_with_the_lp_where_the_old_paths_are_balanced_first(objective, change):
    question = Question(mf.generators.planar(50, commodities=60), objective)
    question = nearly_full(question, 0.8 if objective == "min-cost" else 2)
    before = judge(question)
    problem = changed(question.problem, before, change, np.random.default_rng(0))
    compare(question._replace(problem=problem), warm_start=before)


@pytest.mark.parametrize("rule", [{"max_hops": 4}, {"paths": 2}, {"directed": True}])
def test_earlier_paths_that_are_now_forbidden_are_dropped(rule):
    question = random_question(3, "throughput", nodes=12, oddities=False, directed=False)
    before = judge(question.with_demand(5))
    compare(question._replace(problem=before.problem.replace(**rule)), warm_start=before)


def test_commodities_may_come_and_go():
    question = random_question(4, "concurrent", nodes=12, oddities=False)
    even = np.arange(len(question.problem.demand)) % 2 == 0
    compare(question.with_demand(~even), warm_start=judge(question.with_demand(even)))


@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("seed", range(2))
def test_the_prices_may_be_all_that_is_left_of_the_earlier_flow(seed, objective):
    question = random_question(seed, objective, nodes=8, oddities=False, directed=False)
    question = nearly_full(question, 0.9)
    old = question.problem
    ends = {"source": old.target[:1], "target": old.source[:1], "demand": old.demand[:1]}
    compare(question._replace(problem=dataclasses.replace(old, **ends)), warm_start=judge(question))


def test_a_flow_for_another_objective_serves_too(diamond):
    before = mf.max_concurrent_flow(diamond)
    assert judge(Question(diamond, "min-cost"), warm_start=before).value == pytest.approx(14)


def test_a_warm_start_saves_rounds():
    problem = mf.generators.planar(300, commodities=3000)
    before, after = mf.max_concurrent_flow(problem), moved(problem, np.random.default_rng(0))
    warm, cold = mf.max_concurrent_flow(after, warm_start=before), mf.max_concurrent_flow(after)
    assert warm.iterations < cold.iterations


def test_paths_and_prices_follow_their_edges_to_a_new_numbering(diamond):
    before = mf.min_cost_multicommodity_flow(diamond)
    turned = mf.Problem.from_arrays(list("cabax"), list("dcdby"), 9, ["x", "a"], ["y", "d"], 1)
    paths, price = carried_over(before, Task(turned, mf.Objective.MIN_COST))
    assert price == pytest.approx([0, 0, 0, 3, 0, 0], abs=1e-6)
    assert paths.commodity.tolist() == [1, 1]
    assert sorted(paths.edges.reshape(2, 2).tolist()) == [[1, 0], [3, 2]]
    assert not carried_over(before, Task(turned, mf.Objective.CONCURRENT))[1].any()


def test_a_flow_on_another_network_is_refused(diamond):
    other = mf.max_concurrent_flow(mf.generators.grid(3))
    with pytest.raises(ValueError, match="warm_start"):
        mf.max_concurrent_flow(diamond, warm_start=other)


def test_what_is_no_flow_is_refused(diamond):
    with pytest.raises(TypeError, match="warm_start must be a Flow"):
        mf.max_concurrent_flow(diamond, warm_start=diamond)
