"""`fair_flow`."""

import dataclasses
import math
import pickle

import numpy as np
import pytest

import manyflow as mf
from convex_oracle import max_min_amounts, proportional_amounts
from convex_problems import contended
from manyflow._model.task import Task
from manyflow._model.verify import proved_bound
from regular_problems import regular_problem

FEATURES = [{}, {"hops": True}, {"paths": True}]
FAIRNESS = ["max-min", "proportional"]


def line(demand=math.inf):
    """One commodity over both edges, and one on each."""
    return mf.Problem.from_arrays([0, 1], [1, 2], [6, 10], [0, 0, 1], [2, 1, 2], demand)


def question(seed, commodities):
    if seed % 4 == 3:
        return contended(seed, regular_problem(seed, 20, commodities=commodities))
    return contended(seed, nodes=7, commodities=commodities, **FEATURES[seed % 4])


@pytest.mark.parametrize("seed", range(16))
def test_max_min_agrees_with_a_sequence_of_lps(seed):
    problem, weights = question(seed, 6)
    flow = mf.fair_flow(problem, weights=weights)
    assert flow.routed == pytest.approx(max_min_amounts(problem, weights), rel=1e-5)


@pytest.mark.parametrize("seed", range(16))
def test_proportional_agrees_with_clarabel(seed):
    problem, weights = question(seed, 10)
    flow = mf.fair_flow(problem, fairness="proportional", weights=weights, tol=1e-9)
    assert flow.routed == pytest.approx(proportional_amounts(problem, weights), rel=1e-3)


def test_shares_by_hand():
    assert mf.fair_flow(line()).routed == pytest.approx([3, 3, 7])
    assert mf.fair_flow(line(), weights=[2, 1, 1]).routed == pytest.approx([4, 2, 6])
    assert mf.fair_flow(line([9, 1, 2])).routed == pytest.approx([5, 1, 2])
    # 1/x = 1/(6 − x) + 1/(10 − x).
    long = (16 - math.sqrt(76)) / 3
    flow = mf.fair_flow(line(), fairness="proportional", tol=1e-10)
    assert flow.routed == pytest.approx([long, 6 - long, 10 - long], rel=1e-4)
    assert flow.value == pytest.approx((long * (6 - long) * (10 - long)) ** (1 / 3))


@pytest.mark.parametrize("fairness", FAIRNESS)
def test_commodities_that_are_not_counted_get_nothing(fairness):
    problem = mf.Problem.from_arrays([0], [1], [6], [0, 1, 0, 0, 0], [1, 0, 1, 0, 1], 9)
    flow = mf.fair_flow(problem, fairness=fairness, weights=[1, 1, 0, 1, 2])
    assert flow.routed == pytest.approx([2, 0, 0, 0, 4], rel=1e-4)
    assert mf.fair_flow(problem, fairness=fairness, weights=0).value == 0


@pytest.mark.parametrize("fairness", FAIRNESS)
def test_unlimited_edges(fairness):
    free = line(4).replace(capacity=math.inf)
    assert mf.fair_flow(free, fairness=fairness).routed == pytest.approx([4, 4, 4])
    with pytest.raises(mf.Unbounded):
        mf.fair_flow(line().replace(capacity=[6, math.inf]), fairness=fairness)


@pytest.mark.parametrize("fairness", FAIRNESS)
@pytest.mark.parametrize("kind", ["units", "spread"])
def test_any_magnitudes(fairness, kind):
    for seed in range(8):
        problem, weights = contended(seed, **{kind: True})
        assert mf.fair_flow(problem, fairness=fairness, weights=weights).status == "optimal"


def test_the_proof_of_max_min_covers_every_level():
    """The least share is right in each of these, and a higher one is not."""
    flow = mf.fair_flow(line())
    task = Task(flow.problem, flow.objective, flow.weights)
    first = flow.level_price[:1]
    for forged in (
        {"routed": np.array([3.0, 3, 6])},
        {"level_price": first, "edge_price": first[0]},
    ):
        assert proved_bound(dataclasses.replace(flow, **forged), task, 1)[0] > 1.1 * flow.value
    # A trace of a price on the second edge does not hold the third share at the first level.
    traced = first + np.array([0, 1e-9])
    forged = {"routed": np.full(3, 3.0), "level_price": traced, "edge_price": traced[0]}
    assert proved_bound(dataclasses.replace(flow, **forged), task, 1)[0] > 1.1 * flow.value


@pytest.mark.parametrize("fairness", FAIRNESS)
def test_a_result_is_saved_pickled_and_checked(tmp_path, fairness):
    flow = mf.fair_flow(line(), fairness=fairness, weights=[1, 2, 1])
    flow.save(tmp_path / "flow.json")
    for copy in (mf.load(tmp_path / "flow.json"), pickle.loads(pickle.dumps(flow))):
        copy.verify()
        assert (copy.gap, copy.objective) == (flow.gap, f"{fairness}-fair")
    for forged in (
        {"value": flow.value * 1.01},
        {"bound": flow.bound * 0.99},
        {"edge_price": flow.edge_price * [1, 0]},
        {"weights": np.ones(3)},
    ):
        with pytest.raises(mf.VerificationError):
            dataclasses.replace(flow, **forged).verify()


@pytest.mark.parametrize("fairness", FAIRNESS)
def test_a_warm_start_saves_rounds(fairness):
    problem = mf.generators.grid(5).replace(demand=math.inf)
    first = mf.fair_flow(problem, fairness=fairness)
    wider = problem.replace(capacity=problem.capacity * 1.001)
    warm = mf.fair_flow(wider, fairness=fairness, warm_start=first)
    assert warm.value == pytest.approx(first.value * 1.001, rel=2e-4)
    assert warm.iterations < first.iterations


@pytest.mark.parametrize("fairness", FAIRNESS)
@pytest.mark.parametrize("seconds", [0, 0.2])
def test_a_time_limit_leaves_a_true_bound(endless, fairness, seconds):
    with pytest.warns(mf.ManyflowWarning, match="time limit"):
        flow = mf.fair_flow(
            endless.replace(demand=math.inf), fairness=fairness, tol=1e-12, time_limit=seconds
        )
    flow.verify()


def test_what_is_not_honoured_is_refused():
    with pytest.raises(ValueError, match="'max-min' or 'proportional'"):
        mf.fair_flow(line(), fairness="equal")
    with pytest.raises(ValueError, match="node"):
        mf.fair_flow(line().replace(node_capacity=5))
