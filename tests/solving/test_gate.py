"""Whatever a method claims, only what is proved leaves a solve."""

import dataclasses
import math

import networkx as nx
import numpy as np
import pytest

import checker
import manyflow as mf
from manyflow._cuts import measure
from manyflow._model.answer import Status
from manyflow._model.task import Objective
from manyflow._routing import unsplittable
from manyflow._solving import methods
from manyflow._solving.methods import auto
from oracle import optimum
from random_problems import SOLVERS, Question

REPORTED = "fault in manyflow"
PRICED = [objective for objective in SOLVERS if objective != "feasible"]


@pytest.fixture
def inject(monkeypatch):
    """Passes a method's first few answers through `fault`."""

    def inject(fault, *, times=math.inf, name="auto", before=False):
        method, calls = methods.named(name), []

        def solve(task, settings):
            calls.append(task)
            answer = None if before else method.solve(task, settings)
            return fault(answer, task) if len(calls) <= times else answer

        faulty, named = dataclasses.replace(method, solve=solve), methods.named
        monkeypatch.setattr(methods, "named", lambda n: faulty if n == name else named(n))

    return inject


def overloaded(answer, task):
    return answer._as(task, answer._paths.scaled(1.5), value=answer.value * 1.5)


def misrouted(answer, task):
    return answer._as(task, answer._paths._replace(edges=answer._paths.edges[::-1].copy()))


def boastful(answer, task):
    return answer._as(task, value=answer.value * 1.01)


def unpriced(answer, task):
    return answer._as(task, edge_price=np.zeros(4))


def halved(answer, task):
    """Half of the flow, and a bound that calls it optimal."""
    return answer._as(
        task, answer._paths.scaled(0.5), value=answer.value / 2, bound=answer.value / 2
    )


def infeasible(answer, task):
    raise mf.Infeasible("the demand does not fit", 0.5, np.array([1.0, 0, 1, 0]))


def unbounded(answer, task):
    raise mf.Unbounded("there is no limit")


def question(diamond, objective):
    return Question(diamond.replace(demand=9) if "throughput" in objective else diamond, objective)


@pytest.mark.parametrize("objective", PRICED)
@pytest.mark.parametrize("fault", [misrouted, unpriced, infeasible, unbounded])
def test_after_one_fault_the_answer_is_right(diamond, inject, objective, fault):
    asked = question(diamond, objective)
    inject(fault, times=1)
    with pytest.warns(mf.ManyflowWarning, match=REPORTED):
        flow = asked.ask()
    checker.check_flow(flow, asked)
    assert flow.status == "optimal"
    assert flow.value == pytest.approx(optimum(*asked), rel=1e-3)


@pytest.mark.parametrize("name", ["lp", "fleischer", "mwu"])
@pytest.mark.parametrize("fault", [overloaded, boastful, halved])
def test_the_default_method_stands_in_for_a_faulty_one(diamond, inject, name, fault):
    inject(fault, name=name)
    with pytest.warns(mf.ManyflowWarning, match=f"{name}.*{REPORTED}"):
        flow = mf.max_concurrent_flow(diamond, method=name)
    assert (flow.method, flow.status, flow.value) == ("auto", "optimal", pytest.approx(1.25))


def test_a_false_bound_gives_way_to_the_true_one(diamond, inject):
    inject(halved)
    with pytest.warns(mf.ManyflowWarning, match=f"{REPORTED}|stalled at a gap of 0.5"):
        flow = mf.max_concurrent_flow(diamond)
    assert (flow.value, flow.bound) == pytest.approx((0.625, 1.25))
    assert flow.status == "stalled"
    flow.verify()


def test_a_wide_gap_is_not_called_optimal(diamond, inject):
    inject(lambda answer, task: halved(answer, task)._as(task, bound=answer.bound))
    with pytest.warns(mf.ManyflowWarning, match="stalled"):
        assert mf.max_concurrent_flow(diamond).status == "stalled"


@pytest.mark.parametrize("objective", ["concurrent", "throughput"])
def test_a_flow_that_never_fits_gives_way_to_no_flow(diamond, inject, objective):
    asked = question(diamond, objective)
    inject(overloaded)
    with pytest.warns(mf.ManyflowWarning, match=f"{REPORTED}|stalled"):
        flow = asked.ask()
    assert (flow.value, flow.status) == (0, "stalled")
    checker.check_flow(flow, asked)


@pytest.mark.parametrize("objective", ["min-cost", "feasible"])
@pytest.mark.parametrize("fault", [overloaded, infeasible, unbounded])
def test_with_nothing_proved_there_is_no_flow_found(diamond, inject, objective, fault):
    inject(fault)
    with pytest.warns(mf.ManyflowWarning, match=REPORTED), pytest.raises(mf.NoFlowFound):
        Question(diamond, objective).ask()


def test_an_exact_fit_is_not_infeasible(diamond, inject):
    inject(infeasible, times=1)
    with pytest.warns(mf.ManyflowWarning, match="the prices allow 1"):
        assert mf.feasible_flow(diamond.replace(demand=5)).routed == pytest.approx([5])


def test_infeasible_may_not_overstate_what_fits(diamond, inject):
    inject(infeasible, name="lp", before=True)
    with pytest.warns(mf.ManyflowWarning, match=REPORTED), pytest.raises(mf.Infeasible) as raised:
        mf.feasible_flow(diamond.replace(demand=20), method="lp")
    assert raised.value.fraction == pytest.approx(0.25, rel=1e-3)


@pytest.mark.parametrize("noise", [-1e-19, -0.0, math.nan, math.inf])
def test_prices_leave_valid(diamond, inject, noise):
    def noisy(answer, task):
        return answer._as(task, edge_price=np.where(np.arange(4) % 2, noise, answer.edge_price))

    inject(noisy)
    flow = mf.max_concurrent_flow(diamond)
    assert flow.status == "optimal"
    assert not np.signbit(flow.edge_price).any()
    flow.verify()


@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost"])
@pytest.mark.parametrize("price", [-1.0, math.nan, math.inf])
def test_a_warm_start_with_invalid_prices(objective, price):
    torus = mf.generators.grid(9, torus=True)
    asked = Question(torus, objective).with_demand(0.9 * mf.max_concurrent_flow(torus).value)
    cold = asked.ask()
    broken = np.where(np.arange(len(torus.tail)) % 3, cold.edge_price, price)
    warm = asked.ask(warm_start=dataclasses.replace(cold, edge_price=broken))
    assert (warm.status, warm.value) == ("optimal", pytest.approx(cold.value, rel=2e-4))


def test_the_first_of_two_stages_is_checked(diamond, monkeypatch):
    solve = auto.solve

    def faulty(task, settings):
        answer = solve(task, settings)
        return halved(answer, task) if task.objective == Objective.CONCURRENT else answer

    monkeypatch.setattr(auto, "solve", faulty)
    with pytest.warns(mf.ManyflowWarning, match="stalled"):
        assert mf.min_cost_concurrent_flow(diamond).status == "stalled"


def test_an_unsplittable_flow_is_checked(diamond, monkeypatch):
    monkeypatch.setattr(unsplittable, "_rounded", lambda split, task, _: split._as(task))
    with pytest.warns(mf.ManyflowWarning, match="is split"), pytest.raises(mf.NoFlowFound):
        mf.unsplittable_flow(diamond)


def test_a_bound_above_a_cut_is_dropped(monkeypatch):
    bound = measure.bound
    monkeypatch.setattr(measure, "bound", lambda *given: 2 * bound(*given))
    with pytest.warns(mf.ManyflowWarning, match=REPORTED):
        cut = mf.sparsest_cut(nx.barbell_graph(4, 0))
    assert (cut.value, cut.bound) == (1 / 16, 0)


@pytest.mark.parametrize(
    ("objective", "factor", "gap"),
    [
        ("concurrent", 1 - 1e-6, 1),
        ("concurrent", 1 + 1e-6, 1e-6),
        ("min-congestion", 1 + 1e-6, 1),
        ("min-cost", 1 + 5e-5, 1),
        ("min-cost", 1 - 5e-5, 5e-5),
    ],
)
def test_a_bound_that_crosses_the_value_is_no_small_gap(diamond, objective, factor, gap):
    flow = Question(diamond, objective).ask()
    assert dataclasses.replace(flow, bound=flow.value * factor).gap == pytest.approx(gap, rel=1e-3)


def test_many_equal_commodities_on_parallel_paths():
    graph = nx.DiGraph([("s", "t")])
    for path in range(10):
        nx.add_path(graph, ["s", *((path, step) for step in range(10)), "t"])
    nx.set_edge_attributes(graph, 1, "capacity")
    flow = mf.max_concurrent_flow(graph, [("s", "t", 1)] * 500)
    assert (flow.status, flow.value) == (Status.OPTIMAL, pytest.approx(0.022, rel=1e-4))
