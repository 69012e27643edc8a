"""Maximum concurrent flow, with and without a budget, and minimum congestion."""

import math
import pickle

import networkx as nx
import pytest

import manyflow as mf
from judge import compare, judge
from random_problems import Question, random_question


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_the_lp(seed, tol):
    compare(random_question(seed, "concurrent", directed=seed % 2 == 0), tol)


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(100, 115))
def test_congestion_agrees_with_the_lp(seed, tol):
    compare(random_question(seed, "min-congestion", directed=seed % 2 == 0), tol)


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(200, 225))
def test_a_budget_agrees_with_the_lp(seed, tol):
    compare(random_question(seed, "concurrent", budget=True, own_costs=seed % 3 == 0), tol)


def test_a_textbook_problem_has_the_textbook_answer(diamond, method):
    flow = mf.max_concurrent_flow(diamond, method=method)
    assert flow.value == pytest.approx(1.25, rel=1e-9)
    assert flow.bound == pytest.approx(1.25, rel=1e-9)
    assert flow.edge_flow == pytest.approx([2, 2, 3, 3], rel=1e-8)
    assert {path.nodes for path in flow.paths()} == {tuple("abd"), tuple("acd")}
    assert mf.min_congestion_flow(diamond, method=method).value == pytest.approx(0.8, rel=1e-9)


def test_the_flow_of_okamura_and_seymour_is_below_every_cut(method):
    graph = nx.complete_bipartite_graph(2, 3)
    nx.set_edge_attributes(graph, 1, "capacity")
    demands = dict.fromkeys([(0, 1), (2, 3), (3, 4), (2, 4)], 1)
    assert mf.max_concurrent_flow(graph, demands, method=method).value == pytest.approx(0.75, 1e-9)


def test_both_directions_share_an_undirected_edge(method):
    problem = mf.Problem.from_arrays([0], [1], [6], [0, 1], [1, 0], [1, 2], directed=False)
    flow = mf.max_concurrent_flow(problem, method=method)
    assert flow.to_dict() == {0: {1: pytest.approx(2)}, 1: {0: pytest.approx(4)}}


def test_a_closed_node_carries_no_through_traffic(diamond, method):
    closed = diamond.replace(transit=[node == "b" for node in diamond.nodes])
    assert judge(Question(closed), method=method).value == pytest.approx(0.5)


def test_congestion_may_exceed_one(diamond, method):
    flow = judge(Question(diamond.replace(demand=50), "min-congestion"), method=method)
    assert (flow.value, flow.routed[0]) == pytest.approx((10, 50))


@pytest.mark.parametrize(("budget", "share"), [(0, 0), (2, 0.25), (9, 0.75), (100, 1.25)])
def test_a_budget_is_spent_on_the_cheap_path_first(diamond, method, budget, share):
    flow = judge(Question(diamond, budget=budget), method=method)
    assert flow.value == pytest.approx(share, rel=1e-8)


@pytest.mark.parametrize("budget", [-1, math.nan, "ten"])
def test_a_bad_budget_is_refused(diamond, budget):
    with pytest.raises(ValueError, match="budget is"):
        mf.max_concurrent_flow(diamond, budget=budget)


def test_a_pair_with_no_path_gives_zero_and_is_named():
    problem = mf.Problem.from_arrays(["a"], ["b"], [1], ["a", "b"], ["b", "a"], [1, 1])
    with pytest.warns(mf.ManyflowWarning, match="no path for b -> a"):
        flow = mf.max_concurrent_flow(problem)
    assert (flow.value, flow.bound, flow.status) == (0, 0, "optimal")
    with pytest.raises(mf.Infeasible, match="no path for b -> a"):
        mf.min_congestion_flow(problem)


def test_an_infinite_demand_is_refused(diamond):
    with pytest.raises(ValueError, match=r"demand\[0\], of commodity a -> d, is inf"):
        mf.max_concurrent_flow(diamond.replace(demand=math.inf))


def test_a_flow_survives_pickling(diamond):
    flow = mf.max_concurrent_flow(diamond)
    copy = pickle.loads(pickle.dumps(flow))
    copy.verify()
    assert list(copy.paths()) == list(flow.paths())
    assert "value=1.25" in repr(copy)
    assert not copy.edge_price.flags.writeable
