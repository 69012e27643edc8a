"""The curves of `manyflow.delay`."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

import manyflow as mf
from manyflow._model.delay import from_fields
from manyflow.delay import BPR, Conical, Piecewise, Queue

CURVES = [
    BPR(),
    BPR([1, 0, 2], [0.5, 3, 0], fixed_cost=[1, 2, 3]),
    Conical(1.2),
    Conical([2, 4, 12], free_time=3),
    Queue([1, 2, 3]),
    Piecewise(),
    Piecewise([[0.5, 1], [0.1, 0.2], [0.3, 2]], [0, 2, 7]),
]


def roads(capacity=10, cost=2):
    return mf.Problem.from_arrays([0] * 3, [1] * 3, capacity, [0], [1], [1], cost=cost)


@pytest.mark.parametrize(
    ("curve", "loads", "times"),
    [
        (BPR(), [0, 10, 20], [2, 2.3, 6.8]),
        (BPR(1, 0, fixed_cost=5), [0, 10, 20], [9, 9, 9]),
        (Conical(), [0, 10, 20], [2, 4, 18]),
        (Queue(4), [0, 8, 10], [2.4, 4, math.inf]),
        # Fortz and Thorup: Φ is 4/3 of the capacity at two thirds of it, and 32/3 when it is full.
        (Piecewise(), [0, 20 / 3, 10], [2, 4, 64 / 3]),
    ],
    ids=repr,
)
def test_times_by_hand(curve, loads, times):
    assert curve.time(roads(), loads) == pytest.approx(times)


def test_with_no_costs_a_piecewise_curve_is_that_of_fortz_and_thorup():
    assert Piecewise().time(roads(cost=0), 10) == pytest.approx([32 / 3] * 3)


@pytest.mark.parametrize("curve", CURVES, ids=repr)
def test_closed_and_unlimited_edges_never_slow(curve):
    problem = roads([0, math.inf, 0])
    assert list(curve.time(problem, [0, 1e9, 0])) == list(curve.time(problem, 0))
    assert np.isfinite(curve.time(problem, 0)).all()


@pytest.mark.parametrize("curve", CURVES, ids=repr)
@pytest.mark.parametrize("load", [1e-3, 0.04, 4.2, 9.5])
def test_means_and_marginals_agree_with_the_time(curve, load):
    problem = roads()
    on, loads = curve._on(problem), np.full(3, load)
    kinks = [kink for kink in (1, 2, 3, 10 / 3, 5, 20 / 3, 9) if kink < load]
    for edge, mean in enumerate(on._mean_time(loads, problem.capacity)):
        area = quad(lambda x, e=edge: curve.time(problem, x)[e], 0, load, points=kinks)[0]
        assert mean * load == pytest.approx(area, rel=1e-8)
    above, below = (x * curve.time(problem, x) for x in (load * 1.000001, load * 0.999999))
    slope = (above - below) / (2e-6 * load)
    assert on._marginal_time(loads, problem.capacity) == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("curve", CURVES, ids=repr)
def test_a_curve_survives_pickling_and_json(curve):
    assert b"_model" not in pickle.dumps(curve)
    assert pickle.loads(pickle.dumps(curve)) == curve != BPR(9)
    assert from_fields(json.loads(json.dumps(curve._fields()))) == curve


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: BPR([1, -1]), r"b\[1\] is -1"),
        (lambda: BPR(power=math.nan), "power is nan"),
        (lambda: BPR("steep"), "b"),
        (lambda: BPR([[1]]), "one for each edge"),
        (lambda: Conical(1), "above 1"),
        (lambda: Queue(0), "above zero"),
        (lambda: Piecewise([1], [2, 1]), "do not fall"),
        (lambda: Piecewise([1, 1], [1, 2, 3]), "rise"),
        (lambda: Piecewise([1], [1]), "need 2 slopes"),
        (lambda: roads().replace(delay=BPR([1, 2])), "length 2, but there are 3 edges"),
        (lambda: BPR().time(roads(cost=-1), 0), r"cost\[0\] is -1"),
        (lambda: from_fields({"curve": "BPR", "alpha": 1}), "no parameter 'alpha'"),
    ],
)
def test_bad_parameters_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
