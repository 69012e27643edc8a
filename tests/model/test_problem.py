"""`Problem`: what it accepts, what it refuses, and that it never changes."""

import dataclasses
import math
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array

import manyflow as mf

ARRAYS = ("tail", "head", "capacity", "cost", "source", "target", "demand", "transit")
GOOD = {
    "tail": [0, 1],
    "head": [1, 2],
    "capacity": [5.0, 3.0],
    "source": [0, 1],
    "target": [2, 2],
    "demand": [1.0, 2.0],
    "cost": [1.0, 4.0],
}
MATRIX = np.array([[0, 0, 0, 2], [0, 0, 0, 0], [0, 5, 0, 0], [0, 0, 0, 0]])
ROWS = [("a", "d", 2), ("c", "b", 5)]


def test_integer_nodes_are_kept_as_indices():
    problem = mf.Problem.from_arrays([4, 1], [1, 2], 7, [4], [2], 1)
    assert problem.nodes == (0, 1, 2, 3, 4)
    assert problem.tail.tolist() == [4, 1]
    assert problem.capacity.tolist() == [7, 7]
    assert problem.cost.tolist() == [0, 0]
    assert repr(problem) == "<Problem: 5 nodes, 2 directed edges, 1 commodity>"


def test_any_hashable_is_a_label():
    a, b, c = (0, 1), "b", frozenset([2])
    problem = mf.Problem.from_arrays([a, b], [b, c], [2, 3], [a], [c], [1])
    assert problem.nodes == (a, b, c)
    assert [path.nodes for path in mf.max_concurrent_flow(problem).paths()] == [(a, b, c)]


@pytest.mark.parametrize(
    "demands",
    [
        {("a", "d"): 2, ("c", "b"): 5},
        ROWS,
        MATRIX,
        MATRIX.tolist(),
        csr_array(MATRIX),
        pd.DataFrame(MATRIX, list("abcd"), list("abcd")).iloc[:, ::-1],
        pd.DataFrame(ROWS),
        pd.DataFrame(ROWS, columns=["From", "To", "Demand"]).iloc[:, ::-1],
    ],
)
def test_every_form_of_demands(demands):
    problem = mf.Problem.from_networkx(nx.path_graph("abcd"), demands)
    assert problem.source.tolist() == [0, 2]
    assert problem.target.tolist() == [3, 1]
    assert problem.demand.tolist() == [2, 5]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_of_any_class(kind):
    graph = kind([("a", "b", {"mbps": 4, "km": 2}), ("b", "c", {})])
    problem = mf.Problem.from_networkx(graph, {("a", "c"): 1}, capacity="mbps", weight="km")
    assert problem.directed == graph.is_directed()
    assert problem.capacity.tolist() == [4, math.inf]
    assert problem.cost.tolist() == [2, 0]
    carried = pytest.approx(4)
    expected = {0: carried} if graph.is_multigraph() else carried
    assert mf.max_concurrent_flow(problem).to_dict()["b"]["c"] == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"capacity": [5, math.nan]}, r"capacity\[1\], of edge 1 -> 2, is NaN"),
        ({"capacity": [-5, 3]}, r"capacity\[0\], of edge 0 -> 1, is negative \(-5\)"),
        ({"capacity": [5, "n/a"]}, r"capacity\[1\] is 'n/a'; give a number"),
        ({"capacity": [5, 3, 1]}, "capacity has length 3, but there are 2 edges"),
        ({"demand": [math.nan, 1]}, r"demand\[0\], of commodity 0 -> 2, is NaN"),
        ({"demand": [1, -1]}, r"demand\[1\], of commodity 1 -> 2, is negative"),
        ({"demand": [1]}, "demand has length 1, but there are 2 commodities"),
        ({"cost": [1, math.inf]}, r"cost\[1\], of edge 1 -> 2, is inf"),
        ({"cost": [[1, 1], [1, math.nan]]}, r"cost\[1\]\[1\], of edge 1 -> 2, is NaN"),
        ({"cost": [[1, 1]]}, r"cost has shape \(1, 2\)"),
        ({"head": [1]}, "head has length 1, but tail has length 2"),
        ({"target": [2]}, "target has length 1, but source has length 2"),
        ({"tail": [0, -1]}, r"tail\[1\] is -1, an unknown node"),
        ({"tail": [0, 0.5]}, r"tail\[1\] is 0.5, an unknown node"),
        ({"head": [1, 10**12]}, r"head\[1\] is 1000000000000, an unknown node"),
        ({"target": [2, "x"]}, r"target\[1\] is an unknown node 'x'"),
        ({"directed": "no"}, "directed is 'no'"),
        ({"nodes": [0, 1, 2, 1]}, "nodes lists 1 twice"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause_and_the_place(change, message):
    with pytest.raises(ValueError, match=message):
        mf.Problem.from_arrays(**GOOD | change)


@pytest.mark.parametrize(
    ("demands", "message"),
    [
        ({("Oslo", "Roma"): 1}, r"target\[0\] is an unknown node 'Roma' .*nearest label is 'Rome'"),
        ({"Oslo": 1}, "'Oslo' is not a .source, target. pair"),
        ([("Oslo", "Rome")], r"demands\[0\] is \('Oslo', 'Rome'\)"),
        ({("Oslo", "Rome"): -1}, "of commodity Oslo -> Rome, is negative"),
        (7, "demands must be"),
    ],
)
def test_bad_demands_are_refused(demands, message):
    with pytest.raises(ValueError, match=message):
        mf.Problem.from_networkx(nx.Graph([("Oslo", "Rome")]), demands)


def test_a_solver_wants_a_problem_or_a_graph_with_demands(diamond):
    with pytest.raises(TypeError, match="needs demands"):
        mf.max_concurrent_flow(nx.path_graph(2))
    with pytest.raises(TypeError, match="has its own demands"):
        mf.max_concurrent_flow(diamond, {("a", "b"): 1})
    with pytest.raises(TypeError, match="not str"):
        mf.max_concurrent_flow("links.csv")


def test_changing_the_input_later_does_not_change_the_problem():
    given = {name: np.array(values) for name, values in GOOD.items()}
    hops = np.array([2, 2])
    problem = mf.Problem.from_arrays(**given).replace(max_hops=hops)
    for array in (*given.values(), hops):
        array[:] = 0
    assert {name: getattr(problem, name).tolist() for name in GOOD} == GOOD
    assert problem.max_hops.tolist() == [2, 2]


@pytest.mark.parametrize("name", ARRAYS)
def test_a_problem_and_its_pickled_copy_are_read_only(diamond, name):
    for problem in (diamond, pickle.loads(pickle.dumps(diamond))):
        assert np.array_equal(getattr(problem, name), getattr(diamond, name))
        with pytest.raises(ValueError, match="read-only"):
            getattr(problem, name)[0] = 1
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(problem, name, None)


def test_replace_makes_a_checked_copy(diamond):
    copy = diamond.replace(capacity=1, demand=[8])
    assert (copy.capacity.tolist(), copy.demand.tolist()) == ([1, 1, 1, 1], [8])
    assert (diamond.capacity.tolist(), diamond.demand.tolist()) == ([2, 6, 3, 6], [4])
    with pytest.raises(ValueError, match="negative"):
        diamond.replace(capacity=-1)
    with pytest.raises(TypeError, match="cannot change 'tail'"):
        diamond.replace(tail=[0, 0, 0, 0])
