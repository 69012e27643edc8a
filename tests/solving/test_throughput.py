"""Maximum throughput, with weights and infinite demands."""

import math

import networkx as nx
import pytest

import manyflow as mf
from judge import compare, judge
from random_problems import Question, random_question

# One long commodity competes with two short ones.
LINE = mf.Problem.from_arrays([0, 1], [1, 2], [4, 6], [0, 0, 1], [2, 1, 2], math.inf)


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_the_lp(seed, tol):
    features = {"directed": seed % 2 == 0, "weights": seed % 4 < 2, "endless": seed % 3 == 0}
    compare(random_question(seed, "throughput", **features).with_demand(3), tol)


@pytest.mark.parametrize("seed", range(5))
def test_one_commodity_is_a_maximum_flow(seed):
    graph = nx.gnm_random_graph(30, 150, seed=seed, directed=True)
    nx.set_edge_attributes(graph, {(a, b): 1 + a * b % 7 for a, b in graph.edges}, "capacity")
    flow = mf.max_multicommodity_flow(graph, {(0, 29): math.inf})
    assert flow.value == pytest.approx(nx.maximum_flow_value(graph, 0, 29), rel=1e-4)


@pytest.mark.parametrize(
    ("weights", "routed"), [(None, [0, 4, 6]), ([3, 1, 1], [4, 0, 2]), ([1.5, 1, 1], [0, 4, 6])]
)
def test_weights_decide_who_gets_the_capacity(method, weights, routed):
    flow = judge(Question(LINE, "throughput", weights), method=method)
    assert flow.routed == pytest.approx(routed, abs=1e-7)


def test_no_commodity_gets_more_than_its_demand(method):
    flow = judge(Question(LINE.replace(demand=[9, 1, 1]), "throughput"), method=method)
    assert flow.value == pytest.approx(5, rel=1e-9)


def test_a_pair_with_no_path_is_left_out(method):
    problem = mf.Problem.from_arrays([0], [1], [3], [0, 1], [1, 0], math.inf)
    assert mf.max_multicommodity_flow(problem, method=method).routed == pytest.approx([3, 0])


def test_an_unlimited_pair_is_named():
    with pytest.raises(mf.Unbounded, match="1 -> 2"):
        mf.max_multicommodity_flow(LINE.replace(capacity=[4, math.inf]))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -2, 1], r"weights\[1\], of commodity 0 -> 1, is negative"),
        ([1, 1, math.nan], r"weights\[2\].* NaN"),
        ([math.inf, 1, 1], r"weights\[0\].* finite"),
        ([1, 1], "weights has length 2, but there are 3 commodities"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(ValueError, match=message):
        mf.max_multicommodity_flow(LINE, weights=weights)
