"""Degenerate input has a defined answer, for every objective."""

import math

import numpy as np
import pytest

import manyflow as mf
from judge import judge
from random_problems import SOLVERS, Question

build = mf.Problem.from_arrays
pytestmark = pytest.mark.parametrize("objective", SOLVERS)


def answer(problem, objective, **options):
    """The value, or the class of the error."""
    result = judge(Question(problem, objective), **options)
    return pytest.approx(result.value, rel=1e-4) if isinstance(result, mf.Flow) else type(result)


def by_objective(*answers):
    return dict(zip(SOLVERS, answers, strict=True))


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(build([], [], [], [], [], []), id="nothing"),
        pytest.param(build([0], [1], [1], [], [], []), id="no demands"),
        pytest.param(build([0], [1], [1], [0], [1], [0]), id="zero demand"),
        pytest.param(build([], [], [], [0], [0], [1]), id="one node"),
        pytest.param(build([0], [0], [1], [0], [0], [1]), id="one node and a loop"),
    ],
)
def test_nothing_needs_a_route(problem, objective):
    assert answer(problem, objective) == {"concurrent": math.inf, "feasible": 1}.get(objective, 0)


@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(build([], [], [], [0], [1], [1]), id="no edges"),
        pytest.param(build([0], [1], [0], [0], [1], [1]), id="no capacity"),
    ],
)
def test_nothing_has_a_route(problem, objective):
    must_route = objective in ("min-congestion", "min-cost", "feasible")
    assert answer(problem, objective) == (mf.Infeasible if must_route else 0)


def test_all_capacities_infinite(diamond, objective, method):
    expected = by_objective(mf.Unbounded, 0, 4, 8, mf.Unbounded, 8, 1)[objective]
    assert answer(diamond.replace(capacity=math.inf), objective, method=method) == expected


def test_all_costs_zero(diamond, objective, method):
    expected = by_objective(1.25, 0.8, 4, 0, 0, 0, 1)[objective]
    assert answer(diamond.replace(cost=0), objective, method=method) == expected


def test_a_path_of_100_000_nodes(objective):
    tail = np.arange(99_999)
    capacity = np.where(tail == 70_000, 3, 4 + tail % 5)
    problem = build(tail, tail + 1, capacity, [0], [99_999], [2], cost=1, directed=False)
    flow = Question(problem, objective).ask()
    flow.verify()
    expected = by_objective(1.5, 2 / 3, 2, 199_998, 299_997, 199_998, 1)[objective]
    assert flow.value == pytest.approx(expected, rel=1e-4)
