"""`method="lp"`, and the model that it solves."""

import sys
import threading

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

import manyflow as mf
from judge import compare, judge, nearly_full
from manyflow._model.task import Objective, Task
from manyflow._solving import driver
from manyflow._solving.lp import highs, routes
from manyflow._solving.lp.model import build
from oracle import optimum
from random_problems import SOLVERS, Question, random_question


def with_every_option(seed, objective, **features):
    features |= {"hops": seed % 3 == 0, "paths": seed % 4 == 0, "own_costs": seed % 5 == 0}
    features |= {"directed": seed % 2 == 0, "budget": seed > 5, "weights": True, "endless": True}
    question = random_question(seed, objective, **features)
    must_fit = objective in ("min-cost", "feasible")
    return nearly_full(question, [0.8, 1, 1.001][seed // 4 % 3]) if must_fit else question


@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_the_oracle(seed, objective):
    compare(with_every_option(seed, objective), 1e-8, method="lp")


@pytest.mark.parametrize("objective", ["concurrent", "min-congestion", "throughput", "min-cost"])
@pytest.mark.parametrize("seed", range(8))
def test_the_model_has_the_optimum_in_the_users_units(seed, objective):
    problem, _, weights, budget = question = with_every_option(seed, objective, oddities=False)
    lp = build(Task(problem, Objective(objective), weights and np.array(weights, float), budget))
    matrix = csc_array((lp.value, lp.row, lp.start), (len(lp.row_lower), len(lp.upper)))
    sign, rows = -1 if lp.maximize else 1, LinearConstraint(matrix, lp.row_lower, lp.row_upper)
    result = milp(sign * lp.objective, bounds=Bounds(0, lp.upper), constraints=rows)
    assert (sign * result.fun if result.success else np.inf) == pytest.approx(optimum(*question))


def test_two_stages_are_not_one_model(diamond):
    with pytest.raises(ValueError, match="not a single linear program"):
        build(Task(diamond, Objective.MIN_COST_CONCURRENT))


def test_commodities_with_one_source_share_their_variables():
    problem = mf.Problem.from_arrays([0, 1, 2], [1, 2, 3], 1, [0, 0, 0], [1, 2, 3], 1)
    assert len(build(Task(problem, Objective.MIN_COST)).objective) == 3


def test_cycles_and_stray_flow_are_left_out_of_the_paths():
    problem = mf.Problem.from_arrays([0, 1, 2, 2, 4], [1, 2, 1, 3, 3], 9, [0], [3], 1)
    layout = routes.lay_out(Task(problem, Objective.FEASIBLE))
    paths = routes.decompose(problem, layout, np.array([1.0, 6, 5, 1, 2]), np.ones(1))
    assert (paths.edges.tolist(), paths.amount.tolist()) == ([0, 1, 3], [1])


@pytest.mark.parametrize("objective", ["concurrent", "throughput"])
def test_a_larger_problem_goes_through_interior_point(objective):
    problem = mf.generators.grid(6, commodities=200)
    assert judge(Question(problem, objective), 1e-8, method="lp").iterations > 1


def test_demand_over_by_less_than_the_tolerance_is_routed(diamond):
    flow = judge(Question(diamond.replace(demand=5 * (1 + 1e-7)), "min-cost"), method="lp")
    assert flow.value == pytest.approx(19)


def test_the_answer_does_not_depend_on_when_highs_ends(diamond, monkeypatch):
    answers = []
    for seconds in (0, 60):
        monkeypatch.setattr(driver, "_FIRST_SLICE", seconds)
        answers.append(list(mf.feasible_flow(diamond.replace(demand=1), method="lp").paths()))
    assert answers[0] == answers[1]


def test_a_huge_model_is_refused():
    with pytest.raises(ValueError, match=r"over the limit.* use method='auto'"):
        mf.max_concurrent_flow(mf.generators.grid(30, commodities=5000), method="lp", max_hops=99)


def test_a_warm_start_is_refused_not_ignored(diamond):
    with pytest.raises(ValueError, match="does not honour warm_start"):
        mf.feasible_flow(diamond, method="lp", warm_start=mf.feasible_flow(diamond, method="lp"))


def test_the_missing_extra_is_named(diamond, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(ImportError, match=r"manyflow\[lp\]"):
        mf.max_concurrent_flow(diamond, method="lp")


@pytest.fixture
def hard():
    """A problem that keeps HiGHS busy for minutes. HiGHS must be gone soon after the test."""
    before = set(threading.enumerate())
    yield mf.generators.expander(200, 6)
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()


@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost-throughput"])
def test_a_time_limit_leaves_a_feasible_flow_and_a_true_bound(hard, objective):
    with pytest.warns(mf.ManyflowWarning, match="time limit"):
        flow = Question(hard, objective).with_demand(9).ask(method="lp", time_limit=0.05)
    flow.verify()
    assert flow.status == "time_limit"
    assert flow.value > 0


def test_a_time_limit_before_any_flow_is_an_error(hard):
    with pytest.raises(mf.NoFlowFound, match="time limit"):
        mf.min_cost_multicommodity_flow(hard, method="lp", time_limit=0.05)


def test_ctrl_c_stops_highs(hard, interrupted):
    assert interrupted(lambda: mf.max_concurrent_flow(hard, method="lp"), after=0.5) < 1


@pytest.mark.parametrize(("most", "presolve"), [(10**6, None), (10, "off")])
def test_a_large_model_skips_presolve_which_ctrl_c_cannot_stop(monkeypatch, most, presolve):
    given, set_options = {}, highs._set
    monkeypatch.setattr(highs, "_MOST_PRESOLVED_COLUMNS", most)
    monkeypatch.setattr(highs, "_set", lambda *a: given.update(a[1]) or set_options(*a))
    judge(Question(mf.generators.grid(6, commodities=200)), 1e-8, method="lp")
    assert given.get("presolve") == presolve
