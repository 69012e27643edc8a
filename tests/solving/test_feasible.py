"""Demand at the edge of what fits: routed, or refused with a proof."""

import pickle

import pytest

import manyflow as mf
from judge import compare, judge, nearly_full
from random_problems import Question, random_question

pytestmark = pytest.mark.parametrize("objective", ["feasible", "min-cost"])


def at_share(seed, objective, share):
    features = {"directed": seed % 2 == 0, "hops": seed % 3 == 0, "oddities": False}
    return nearly_full(random_question(seed, objective, **features), share)


@pytest.mark.parametrize("share", [0.999, 1])
@pytest.mark.parametrize("seed", range(12))
def test_demand_that_fits_is_routed(seed, objective, share):
    assert isinstance(judge(at_share(seed, objective, share)), mf.Flow)


@pytest.mark.parametrize("seed", range(12))
def test_demand_just_over_is_refused_with_a_proof(seed, objective):
    error = compare(at_share(seed, objective, 1.001))
    assert isinstance(error, mf.Infeasible)
    assert error.fraction == pytest.approx(1 / 1.001, rel=1e-3)


@pytest.mark.parametrize("seed", range(100, 112))
def test_odd_problems_agree_with_the_lp(seed, objective):
    compare(random_question(seed, objective))


def test_a_textbook_problem_that_fits_exactly(objective, method):
    """Around a triangle, each pair's demand needs its own side in full."""
    ends = ([0, 1, 2], [1, 2, 0])
    problem = mf.Problem.from_arrays(*ends, [1, 2, 3], *ends, [1, 2, 3], 1, directed=False)
    flow = judge(Question(problem, objective), method=method)
    assert flow.edge_flow == pytest.approx([1, 2, 3], rel=1e-6)


def test_the_error_names_the_bottleneck(diamond, objective, method):
    with pytest.raises(mf.Infeasible, match="does not fit") as caught:
        Question(diamond.replace(demand=10), objective).ask(method=method)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.fraction == pytest.approx(0.5, rel=1e-4)
    assert "a -> b" in str(error)
    assert "a -> c" in str(error)
    assert "b -> d" not in str(error)


def test_the_error_names_a_pair_with_no_path(diamond, objective):
    error = judge(Question(diamond.replace(capacity=[0, 1, 1, 0]), objective))
    assert "no path for a -> d" in str(error)
    assert error.fraction == 0
