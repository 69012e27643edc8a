"""`max_hops`, for every objective."""

import math

import networkx as nx
import pytest

import manyflow as mf
from judge import compare, judge, nearly_full
from random_problems import SOLVERS, Question, random_question

# From 0 to 3 there is a path of one edge, one of two and one of three. Each carries 1.
LADDER = mf.Problem.from_arrays([0, 0, 1, 0, 2, 4], [3, 1, 3, 2, 4, 3], 1, [0, 0], [3, 3], [1, 1])


@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_the_lp(seed, objective):
    features = {"directed": seed % 2 == 0, "budget": seed % 3 == 0, "own_costs": seed % 5 == 0}
    question = random_question(seed, objective, hops=True, weights=True, **features)
    compare(nearly_full(question, 0.9) if objective in ("min-cost", "feasible") else question)


@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost"])
@pytest.mark.parametrize("slack", [0, 2])
def test_the_certificate_checks_where_sources_are_searched_abreast(objective, slack):
    problem = mf.generators.planar(60, commodities=80, seed=slack)
    graph = nx.Graph(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
    pairs = zip(problem.source.tolist(), problem.target.tolist(), strict=True)
    limits = [nx.shortest_path_length(graph, *pair) + slack for pair in pairs]
    limited = problem.replace(max_hops=limits)
    share = judge(Question(limited, "concurrent")).value * (0.9 if objective == "min-cost" else 2)
    assert isinstance(judge(Question(limited, objective).with_demand(share)), mf.Flow)


@pytest.mark.parametrize(
    ("max_hops", "share"), [(1, 0.5), (2, 1), (3, 1.5), (10**12, 1.5), ([1, math.inf], 1)]
)
def test_a_limit_rules_out_the_longer_paths(method, max_hops, share):
    flow = mf.max_concurrent_flow(LADDER, max_hops=max_hops, method=method)
    flow.verify()
    assert (flow.value, flow.bound) == pytest.approx((share, share), rel=1e-8)


def test_a_limit_that_leaves_no_path_is_named():
    with pytest.raises(mf.Infeasible, match=r"no path within the hop limits.* 0 -> 3"):
        mf.feasible_flow(LADDER, max_hops=0)


@pytest.mark.parametrize("max_hops", [-1, 1.5, math.nan, [1, 2, 3], "few"])
def test_a_bad_limit_is_refused(max_hops):
    with pytest.raises(ValueError, match="max_hops"):
        mf.max_concurrent_flow(LADDER, max_hops=max_hops)
