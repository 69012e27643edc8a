"""`feasible_flow` by potential difference reduction, against an LP and published optima."""

import math

import numpy as np
import pytest

import manyflow as mf
from checker import check_flow, check_infeasible
from manyflow._solving import methods
from oracle import optimum
from pdr_cases import VARIANTS, at_share, diamond
from random_problems import random_problem
from shared_data import data, references

SMALL = {f"lmcf/C{name}.txt" for name in ("22", "148", "gd1", "pl30", "pl50")}

pytestmark = pytest.mark.parametrize("method", [f"pdr-{variant}" for variant in VARIANTS])


def assert_routed(problem, method):
    flow = mf.feasible_flow(problem, method=method)
    flow.verify()
    check_flow(flow, tol=0)
    assert flow.method == method
    return flow


def assert_refuted(problem, method, fits):
    with pytest.raises(mf.Infeasible) as caught:
        mf.feasible_flow(problem, method=method)
    check_infeasible(caught.value, problem)
    assert 0.95 * fits <= caught.value.fraction <= fits * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_random_problems_in_any_units(seed, method):
    problem = random_problem(seed)
    if not 0 < (most := optimum(problem)) < math.inf:
        problem = random_problem(seed, oddities=False)
        most = optimum(problem)
    unit = 10.0 ** [0, -9, 12, -250, 250][seed % 5]

    def at(share):
        demand = problem.demand * (most * share * unit)
        return problem.replace(capacity=problem.capacity * unit, demand=demand)

    assert np.all(assert_routed(at(0.9), method).edge_flow <= at(0.9).capacity * (1 + 1e-9))
    assert_refuted(at(1.2), method, 1 / 1.2)


@pytest.mark.parametrize(
    "row", [row for row in references("concurrent", "lmcf") if row.values[0]["network"] in SMALL]
)
def test_the_papers_instances(row, method):
    problem = mf.read(data(row["network"]), data(row["demands"]))
    most = problem.demand * float(row["value"])
    assert assert_routed(problem.replace(demand=0.9 * most), method).iterations > 0
    assert_refuted(problem.replace(demand=1.2 * most), method, 1 / 1.2)


@pytest.mark.parametrize("seed", range(5))
def test_an_exact_fit_and_a_near_miss(seed, method):
    problem = random_problem(seed, oddities=False)
    assert_routed(at_share(problem, 1), method)
    assert_refuted(at_share(problem, 1.001), method, 1 / 1.001)


def test_the_units_do_not_change_the_iterations(method):
    problem = at_share(random_problem(3, nodes=15, oddities=False), 0.9)
    scaled = (
        problem.replace(capacity=problem.capacity * unit, demand=problem.demand * unit)
        for unit in (1e-7, 1, 3e11)
    )
    assert len({mf.feasible_flow(each, method=method).iterations for each in scaled}) == 1


def test_a_tiny_demand_beside_a_large_one_is_routed(method):
    problem = mf.Problem.from_arrays([0, 0, 2], [1, 2, 3], [2, 1, 1], [0, 0], [1, 3], [1, 1e-30])
    assert_routed(problem, method)


def test_the_same_bits_on_any_number_of_threads(method):
    problem = at_share(random_problem(5, nodes=20, oddities=False), 0.95)
    one, two = (mf.feasible_flow(problem, method=method, threads=n) for n in (1, 2))
    assert list(one.paths()) == list(two.paths())


def test_the_default_engine_is_not_used(method, monkeypatch):
    monkeypatch.setitem(methods.MODULES, "auto", ".no_such_module")
    monkeypatch.setattr(mf._core, "engine", None)
    assert_routed(diamond(), method)


def test_no_time_gives_no_flow(method):
    line = np.arange(2000)
    problem = mf.Problem.from_arrays(line, line + 1, 1, [0], [2000], [0.99])
    with pytest.raises(mf.NoFlowFound, match="time limit"):
        mf.feasible_flow(problem, method=method, time_limit=0)


def test_what_it_cannot_do_is_refused(method):
    with pytest.raises(ValueError, match="does not honour max_hops"):
        mf.feasible_flow(diamond(), method=method, max_hops=2)
    with pytest.raises(ValueError, match="does not serve"):
        mf.max_concurrent_flow(diamond(), method=method)
