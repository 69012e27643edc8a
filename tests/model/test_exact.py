"""`verify(exact=True)`: a rational interval that holds the optimum."""

import dataclasses
import json
import math
import warnings
from fractions import Fraction

import numpy as np
import pytest

import manyflow as mf
from manyflow import _cli
from manyflow._model.paths import PathSet
from oracle import optimum
from random_problems import SOLVERS, Question, random_question

FEATURES = [
    {},
    {"hops": True, "weights": True, "budget": True},
    {"paths": True, "endless": True},
    {"own_costs": True, "budget": True, "weights": True, "endless": True},
]


def holds(flow, truth, width=1e-4):
    lower, upper = flow.verify(exact=True)
    assert isinstance(lower, Fraction)
    assert isinstance(upper, Fraction)
    assert lower <= truth <= upper
    assert upper - lower <= width * upper


@pytest.mark.parametrize(
    ("objective", "demand", "truth"),
    [
        ("concurrent", 3, Fraction(5, 3)),
        ("concurrent", 0.1, 5 / Fraction(0.1)),
        ("min-congestion", 3, Fraction(3, 5)),
        ("throughput", 9, 5),
        ("throughput", 0.1, Fraction(0.1)),
        ("throughput", math.inf, 5),
        ("min-cost", 4, 14),
        ("min-cost", 2.1, 4 + 5 * (Fraction(2.1) - 2)),
        ("min-cost", 5, 19),
        ("feasible", 4, 1),
        ("feasible", 5, 1),
    ],
)
def test_an_optimum_known_exactly(diamond, method, objective, demand, truth):
    holds(Question(diamond.replace(demand=demand), objective).ask(method=method), truth)


def test_a_budget(diamond):
    holds(mf.max_concurrent_flow(diamond.replace(demand=7), budget=10), Fraction(16, 35))


def test_an_unsplittable_flow(diamond):
    assert mf.unsplittable_flow(diamond).verify(exact=True)[1] == Fraction(4, 3)


def carrying(flow, cheap, dear):
    paths = PathSet.of([(0, (0, 1), cheap), (0, (2, 3), dear)])
    sums = {"edge_flow": np.repeat([cheap, dear], 2), "routed": paths.routed(1)}
    return dataclasses.replace(flow, _paths=paths, value=2 * cheap + 5 * dear, **sums)


@pytest.mark.parametrize(("demand", "truth"), [(4, 14), (5, 19)])
def test_a_flow_that_gains_by_an_overload_is_mended(diamond, demand, truth):
    flow = mf.min_cost_multicommodity_flow(diamond.replace(demand=demand))
    flow = carrying(flow, 2 + 1e-6, demand - 2 - 1e-6)
    assert flow.value < truth
    holds(flow, truth)


def test_demand_that_fits_only_after_rounding_has_no_proved_cost():
    problem = mf.Problem.from_arrays([0], [1], 0.3, [0, 0], [1, 1], [0.1, 0.2], cost=1)
    assert Fraction(0.1) + Fraction(0.2) > Fraction(0.3)
    assert mf.min_cost_multicommodity_flow(problem).verify(exact=True)[1] == math.inf
    lower, upper = mf.feasible_flow(problem).verify(exact=True)
    assert 1 - 1e-9 < lower < upper == 1


def test_a_false_claim_is_refused(diamond):
    flow = mf.max_concurrent_flow(diamond)
    with pytest.raises(mf.VerificationError, match="the prices prove"):
        dataclasses.replace(flow, bound=1.2).verify(exact=True)


@pytest.mark.parametrize("objective", SOLVERS)
def test_random_problems_against_the_lp(objective):
    compared = 0
    for seed in range(60):
        asked = random_question(seed, objective, **FEATURES[seed % len(FEATURES)])
        if (
            objective in ("min-cost", "feasible")
            and 0 < (most := optimum(asked.problem)) < math.inf
        ):
            asked = asked.with_demand(0.95 * most)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*no (path|cost)")
                flow = asked.ask()
        except (mf.Infeasible, mf.Unbounded):
            continue
        lower, upper = flow.verify(exact=True)
        if objective.startswith("min-cost-"):
            asked = Question(asked.problem.replace(demand=flow.routed / (1 + 1e-9)), "min-cost")
        truth = optimum(*asked)
        assert lower <= upper
        assert lower * (1 - 1e-6) - 1e-9 <= truth <= upper * (1 + 1e-6) + 1e-9, seed
        assert upper == lower or upper - lower <= 1.01e-4 * upper + 1e-9, seed
        assert upper < math.inf or truth == math.inf, seed
        compared += 1
    assert compared >= 30


def test_the_command_prints_the_interval(diamond, tmp_path, capsys):
    flow, path = mf.max_concurrent_flow(diamond.replace(demand=3)), str(tmp_path / "flow.json")
    flow.save(path)
    lower, upper = flow.verify(exact=True)
    assert _cli.main(["verify", path, "--exact"]) == 0
    assert f"upper  {upper}  (about 1.66666" in capsys.readouterr().out
    assert _cli.main(["verify", path, "--exact", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (Fraction(printed["lower"]), Fraction(printed["upper"])) == (lower, upper)
