"""Unsplittable flow and channel routing."""

import math
import random

import networkx as nx
import numpy as np
import pytest

import manyflow as mf
from checker import check_flow
from integer_oracle import least_congestion
from oracle import optimum
from random_problems import random_problem
from shared_data import data

# HiGHS holds its constraints only this well.
SOLVER_ERROR = 1 + 1e-5

both_methods = pytest.mark.parametrize("method", ["auto", "kpst"])


def channels(side, wires, seed=0):
    """A grid of unit capacity, and wires between random nodes."""
    graph, rng = nx.grid_2d_graph(side, side), random.Random(seed)
    nets = [(*rng.sample(list(graph), 2), 1) for _ in range(wires)]
    return mf.Problem.from_networkx(graph, nets, capacity=1)


def check(flow):
    flow.verify()
    check_flow(flow)
    routed = [(path.commodity, path.amount) for path in flow.paths()]
    demand = flow.problem.demand
    assert routed == [(k, demand[k]) for k in np.flatnonzero(flow.problem._active)]


@pytest.mark.parametrize("rule", [{}, {"hops": True}, {"paths": True}], ids=str)
def test_against_an_integer_program(rule):
    ratios = {"auto": [], "kpst": []}
    for seed in range(40):
        problem = random_problem(seed, nodes=4 + seed % 3, oddities=seed % 3 == 0, **rule)
        fractional = optimum(problem, "min-congestion")
        if fractional == math.inf:
            with pytest.raises(mf.Infeasible, match="no path"):
                mf.unsplittable_flow(problem)
            continue
        best = least_congestion(problem)
        for method, found in ratios.items():
            flow = mf.unsplittable_flow(problem, method=method)
            check(flow)
            assert flow.bound == pytest.approx(fractional, rel=1.01e-4)
            assert best <= flow.value * SOLVER_ERROR
            assert flow.status == ("optimal" if flow.gap <= 1e-4 else "heuristic")
            found.append(flow.value / best if flow.value else 1.0)
    assert np.mean(np.array(ratios["auto"]) <= SOLVER_ERROR) >= 0.9
    assert max(ratios["auto"]) <= 1.1
    assert np.mean(ratios["kpst"]) <= 1.1


@pytest.mark.parametrize(("method", "spare"), [("auto", 0), ("kpst", 1)])
def test_channel_width_is_close_to_the_fractional_bound(method, spare):
    for seed in range(3):
        flow = mf.unsplittable_flow(channels(10, 300, seed), method=method)
        check(flow)
        assert (flow.method, flow.objective) == (method, "unsplittable")
        assert flow.value <= math.ceil(flow.bound + 1e-3) + spare


@both_methods
def test_the_routing_stops_at_the_bound_rounded_up(method):
    problem = mf.Problem.from_arrays([0, 0], [1, 1], 1, [0] * 7, [1] * 7, 1)
    flow = mf.unsplittable_flow(problem, method=method)
    assert (flow.value, flow.status) == (4, "heuristic")
    assert flow.iterations < 10


@both_methods
def test_hop_limits_and_candidates_are_honoured(method):
    problem = mf.Problem.from_networkx(nx.cycle_graph(5), [(0, 1, 1), (0, 1, 1)], capacity=1)
    assert mf.unsplittable_flow(problem, method=method).value == 1
    for rule in ({"max_hops": 3}, {"paths": 1}):
        flow = mf.unsplittable_flow(problem, method=method, **rule)
        check(flow)
        assert (flow.value, flow.status) == (2, "optimal")


@both_methods
def test_the_seed_decides_the_routing(method):
    problem = channels(6, 80)
    first, again, other = (mf.unsplittable_flow(problem, method=method, seed=s) for s in (1, 1, 2))
    assert list(first.paths()) == list(again.paths()) != list(other.paths())


@both_methods
def test_a_time_limit_warns_and_leaves_a_routing(method):
    with pytest.warns(mf.ManyflowWarning, match="time limit"):
        flow = mf.unsplittable_flow(channels(15, 600), method=method, time_limit=0)
    check(flow)
    assert flow.status == "time_limit"


@both_methods
@pytest.mark.parametrize("unit", [1e-9, 0.1, 1e12])
def test_units_do_not_matter(method, unit):
    problem = mf.Problem.from_arrays([0] * 3, [1] * 3, 2 * unit, [0] * 10, [1] * 10, unit)
    assert mf.unsplittable_flow(problem, method=method).value == pytest.approx(2)


@both_methods
def test_nothing_to_route_and_nothing_in_the_way(method):
    for demands in ({(0, 0): 1, (0, 2): 0}, {(0, 2): 5}):
        flow = mf.unsplittable_flow(nx.path_graph(3), demands, method=method)
        check(flow)
        assert (flow.value, flow.bound, flow.status) == (0, 0, "optimal")


def test_refusals():
    problem = channels(3, 2)
    with pytest.raises(ValueError, match="use 'auto' or 'kpst'"):
        mf.unsplittable_flow(problem, method="mwu")
    with pytest.raises(ValueError, match="infinite demand"):
        mf.unsplittable_flow(problem.replace(demand=math.inf))


@pytest.mark.slow
@both_methods
def test_ibm01_is_routed_within_the_bound_rounded_up(method):
    problem = mf.read(data("routing/ibm01.modified.txt"))
    flow = mf.unsplittable_flow(problem, method=method)
    flow.verify()
    assert np.all(flow.edge_flow <= np.ceil(flow.bound * problem.capacity) + 1)
