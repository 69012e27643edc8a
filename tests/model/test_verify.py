"""`Flow.verify()` and the tests' own checker both refuse a corrupted result."""

import dataclasses
import math

import numpy as np
import pytest

import checker
import manyflow as mf
from manyflow._model.paths import PathSet
from manyflow._model.task import Objective, Task
from manyflow._model.verify import tally
from random_problems import SOLVERS, Question

PRICED = [objective for objective in SOLVERS if objective != "feasible"]


def solved(diamond, objective="concurrent", **more):
    problem = diamond.replace(demand=9) if "throughput" in objective else diamond
    flow = Question(problem, objective, **more).ask()
    flow.verify()
    checker.check_flow(flow)
    return flow


def refused(flow, message, **changes):
    corrupted = dataclasses.replace(flow, **changes)
    with pytest.raises(mf.VerificationError, match=message):
        corrupted.verify()
    # `paths()` itself may fail to label a walk that is broken.
    with pytest.raises((AssertionError, IndexError)):
        checker.check_flow(corrupted)


def carrying(*rows):
    """The fields of a flow whose sums agree with these (edges, amount) rows."""
    edge_flow = np.zeros(4)
    for edges, amount in rows:
        edge_flow[list(edges)] += amount
    paths = PathSet.of((0, *row) for row in rows)
    return {"_paths": paths, "edge_flow": edge_flow, "routed": paths.routed(1)}


@pytest.mark.parametrize("objective", SOLVERS)
def test_a_corrupted_field(diamond, objective):
    flow = solved(diamond, objective)
    refused(flow, "the value is given as", value=flow.value * (1 + 1e-7))
    refused(flow, "the value is given as", value=math.nan)
    refused(flow, "the bound is given as", bound=flow.bound * (1 - 1e-7))
    refused(flow, "edge_flow is .* edge c -> d", edge_flow=flow.edge_flow + np.eye(4)[3] / 1e6)
    refused(flow, "routed is .* commodity a -> d", routed=flow.routed * 1.0001)


@pytest.mark.parametrize("objective", PRICED)
def test_a_corrupted_price(diamond, objective):
    flow = solved(diamond, objective)
    nudge = np.eye(4)[3] * flow.edge_price.max() / 100
    refused(flow, "the prices prove", edge_price=flow.edge_price + nudge)
    refused(flow, "the prices prove", edge_price=np.zeros(4))
    refused(flow, "edge c -> d has the price", edge_price=np.append(flow.edge_price[:3], -1e-9))
    refused(flow, "has the price nan", edge_price=np.full(4, math.nan))


def test_a_price_on_an_unlimited_edge(diamond):
    flow = solved(diamond.replace(capacity=[2, math.inf, 3, 6]))
    refused(flow, "edge b -> d has the price", edge_price=flow.edge_price + np.eye(4)[1])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([((0, 1), 2.001), ((2, 3), 2.999)], "edge a -> b carries 2.001, over its capacity of 2"),
        ([((0, 3), 2), ((2, 1), 3)], "not a connected walk"),
        ([((1, 0), 2), ((2, 3), 3)], "not a connected walk"),
        ([((0,), 2), ((2, 3), 3)], "does not end at its target"),
        ([((0, 1), 2), ((2, 3), 4), ((2, 3), -1)], "negative or unknown amount"),
    ],
)
def test_corrupted_paths(diamond, rows, message):
    refused(solved(diamond), message, **carrying(*rows))


def test_demand_that_is_not_met(diamond):
    short = carrying(((0, 1), 2), ((2, 3), 1))
    refused(solved(diamond, "min-cost"), "not the right share", value=9.0, **short)


def test_more_than_the_demand(diamond):
    refused(solved(diamond, "throughput"), "not the right share", problem=diamond)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"max_hops": 1}, "over its hop limit"),
        ({"paths": 1}, "not a candidate"),
        ({"transit": False}, "closed to transit"),
        ({"capacity": [0, 6, 3, 6]}, "over its capacity"),
    ],
)
def test_a_forbidden_path(diamond, rule, message):
    refused(solved(diamond), message, problem=diamond.replace(**rule))


def test_a_corrupted_budget(diamond):
    flow = solved(diamond, budget=9)
    refused(flow, "over the budget", budget=8.0)
    refused(flow, "the prices prove", budget_price=flow.budget_price * 2)


def test_the_checker_refuses_false_claims_of_no_answer(diamond):
    cut = np.array([1.0, 0, 1, 0])
    checker.check_infeasible(mf.Infeasible("", 0.5, cut), diamond.replace(demand=10))
    with pytest.raises(AssertionError, match="prove nothing"):
        checker.check_infeasible(mf.Infeasible("", 0.5, cut), diamond)
    with pytest.raises(AssertionError, match="is over"):
        checker.check_infeasible(mf.Infeasible("", 0.6, cut), diamond.replace(demand=10))
    with pytest.raises(AssertionError, match="no free path"):
        checker.check_unbounded(Question(diamond))


def test_threads_that_share_the_paths_add_them_all_and_name_the_first_fault():
    edges, count = 100, 6000
    nodes = np.arange(edges + 1)
    line = mf.Problem.from_arrays(nodes[:-1], nodes[1:], count, [0], [edges], count, cost=1)
    task = Task(line, Objective.MIN_COST)
    paths = PathSet.of((0, range(edges), 1.0) for _ in range(count))
    sums = tally(task, paths, threads=3)
    assert (set(sums.load), sums.routed[0], sums.cost) == ({count}, count, count * edges)
    for broken in (count - 1, count // 2, 0):
        paths.edges[broken * edges + 1] = 0
        with pytest.raises(mf.VerificationError, match=f"path {broken}, of .* not a connected"):
            tally(task, paths, threads=3)
