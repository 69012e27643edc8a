"""Minimum cost: for all of the demand, at the best λ, and at the most throughput."""

import math

import pytest

import manyflow as mf
from judge import compare, judge, nearly_full
from random_problems import Question, random_question


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(36))
def test_agrees_with_the_lp(seed, tol):
    question = random_question(seed, "min-cost", directed=seed % 2 == 0, own_costs=seed % 3 == 0)
    compare(nearly_full(question, 0.9), tol)


@pytest.mark.parametrize("objective", ["min-cost-concurrent", "min-cost-throughput"])
@pytest.mark.parametrize("seed", range(100, 124))
def test_two_stages_agree_with_the_lp(seed, objective):
    features = {"directed": seed % 2 == 0, "own_costs": seed % 3 == 0, "endless": seed % 5 == 0}
    compare(random_question(seed, objective, weights=seed % 4 < 2, **features))


def test_the_cheap_path_is_filled_first(diamond, method):
    flow = judge(Question(diamond, "min-cost"), method=method)
    assert flow.value == pytest.approx(14, rel=1e-9)
    assert flow.edge_flow == pytest.approx([2, 2, 2, 2], rel=1e-7)
    # A unit more on the full edge would save the difference between the two paths.
    assert flow.edge_price == pytest.approx([3, 0, 0, 0], abs=1e-6)


def test_each_commodity_pays_its_own_costs(method):
    cost = [[1, 2], [1, 10]]
    problem = mf.Problem.from_arrays([0, 0], [1, 1], [1, 5], [0, 0], [1, 1], [1, 1], cost)
    assert judge(Question(problem, "min-cost"), method=method).value == pytest.approx(3, rel=1e-9)


def test_the_best_share_is_routed_cheaply(diamond, method):
    flow = judge(Question(diamond, "min-cost-concurrent"), method=method)
    assert (flow.routed[0], flow.value) == pytest.approx((5, 19), rel=1e-7)


def test_the_most_throughput_goes_to_the_cheaper_commodity(method):
    problem = mf.Problem.from_arrays(
        [0, 1, 1], [1, 2, 3], [4, 9, 9], [0, 0], [2, 3], [math.inf, 3], cost=[1, 5, 1]
    )
    flow = judge(Question(problem, "min-cost-throughput"), method=method)
    assert flow.routed == pytest.approx([1, 3], rel=1e-6)


@pytest.mark.parametrize("objective", ["min-cost", "min-cost-concurrent", "min-cost-throughput"])
def test_a_negative_cost_is_refused(diamond, objective):
    with pytest.raises(ValueError, match=r"cost\[2\], of edge a -> c, is negative"):
        Question(diamond.replace(cost=[1, 1, -2, 3]), objective).ask()


def test_a_negative_cost_matters_only_where_costs_count(diamond):
    assert mf.max_concurrent_flow(diamond.replace(cost=-1)).value == pytest.approx(1.25)
    with pytest.raises(ValueError, match="negative"):
        mf.max_concurrent_flow(diamond.replace(cost=-1), budget=5)


@pytest.mark.parametrize(
    "solve",
    [
        mf.min_cost_multicommodity_flow,
        mf.min_cost_concurrent_flow,
        mf.min_cost_max_multicommodity_flow,
        lambda problem: mf.max_concurrent_flow(problem, budget=1),
    ],
)
def test_asking_about_cost_with_no_costs_warns(diamond, solve):
    with pytest.warns(mf.ManyflowWarning, match="no cost was found.*cost="):
        solve(diamond.replace(cost=0))
