"""The step on subnets: a flow for each source on the few arcs that it needs."""

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from engine_runs import RULES, last_round, nine_tenths_full, questions, steps_in, trace_of
from judge import compare, nearly_full
from manyflow._solving.methods import auto
from random_problems import random_question

OBJECTIVES = ["concurrent", "throughput", "min-cost", "min-cost-throughput"]


@pytest.fixture
def only_subnets(monkeypatch, capsys):
    """Forces the step. Its value tells whether the log shows that one alone."""
    monkeypatch.setitem(auto.OVERRIDES, "step", "Subnets")
    monkeypatch.setattr(auto, "_EXACT_AMOUNTS_SIZE", 0)
    return lambda: steps_in(capsys.readouterr().err) == {"subnets"}


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_it_agrees_with_the_lp(objective, only_subnets):
    for question in list(questions(objective, commodities=30)):
        compare(question, progress="log")
        assert only_subnets() == (objective != "concurrent" or question.budget is None)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_odd_problems_agree_with_the_lp(objective, rule, only_subnets):
    for seed in range(20):
        size = {"nodes": 16, "edges": 70, "commodities": 4}
        question = random_question(seed, objective, **size, **RULES[rule])
        compare(nearly_full(question, 0.9 if objective == "min-cost" else 2), tol=1e-3)


@pytest.mark.parametrize("rule", ["none", "node_capacity", "transit", "undirected"])
def test_a_strip_agrees_with_the_lp(rule, only_subnets):
    problem = KINDS["strip"](0.012, 1)
    node = np.arange(len(problem.nodes))
    ends = np.isin(node, [problem.source, problem.target])
    changes = {
        "node_capacity": {"node_capacity": np.where(ends, np.inf, 60)},
        "transit": {"transit": ends | (node % 7 > 0)},
        "undirected": {"directed": False},
    }
    problem = nine_tenths_full(problem.replace(**changes.get(rule, {})))
    flow = mf.min_cost_multicommodity_flow(problem, tol=1e-6, progress="log")
    assert only_subnets()
    best = mf.min_cost_multicommodity_flow(problem, method="lp")
    assert flow.value == pytest.approx(best.value, rel=1.01e-6)


@pytest.fixture(scope="module")
def strip():
    return nine_tenths_full(KINDS["strip"](0.15, 1))


@pytest.mark.parametrize("nodes", [None, 90.0])
def test_long_paths_in_several_lanes_go_on_subnets_by_themselves_and_save_work(nodes):
    problem = nine_tenths_full(KINDS["strip"](0.35, 1).replace(node_capacity=nodes))
    rounds, on_paths = trace_of(problem, costs=True), last_round(problem, costs=True, step="Paths")
    assert rounds[-1]["step"] == "subnets"
    assert rounds[-1]["gap"] <= 1e-4
    assert 1.5 * rounds[-1]["work"] < on_paths["work"]
    assert rounds[-1]["value"] == pytest.approx(on_paths["value"], rel=1e-4)


def test_subnets_take_the_place_of_arcs_that_would_stay_nearly_empty():
    problem = KINDS["storage"](1, 7)
    rounds = trace_of(problem)
    steps = {record["step"] for record in rounds}
    assert "subnets" in steps
    assert "arcs" not in steps
    assert rounds[-1]["gap"] <= 1e-4


def test_the_polish_makes_the_flow_fit_with_no_repair(strip):
    assert last_round(strip, costs=True)["repairs"] == 0


@pytest.mark.parametrize("limit", ["first_subnet_fill", "most_subnet_fill"])
def test_paths_go_on_where_the_factors_are_too_large(strip, limit):
    rounds = trace_of(strip, costs=True, tuning={limit: 0.5})
    assert [of["iterations"] for of in rounds if of["step"] == "subnets"] == [0]
    assert rounds[-1]["gap"] <= 1e-4


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_units_do_not_matter(strip, unit):
    scaled = strip.replace(capacity=unit * strip.capacity, demand=unit * strip.demand)
    plain, other = (last_round(of, costs=True) for of in (strip, scaled))
    assert other["step"] == "subnets"
    assert other["value"] == pytest.approx(unit * plain["value"], rel=1e-4, abs=0)


def test_a_demand_that_does_not_fit_is_found_out(strip, only_subnets):
    with pytest.raises(mf.Infeasible):
        mf.min_cost_multicommodity_flow(strip.replace(demand=1.2 * strip.demand))


def test_it_gives_the_same_bits_on_two_threads(strip, only_subnets):
    first, second = (mf.min_cost_multicommodity_flow(strip, threads=2) for _ in range(2))
    assert first.edge_flow.tobytes() == second.edge_flow.tobytes()
    assert first.edge_price.tobytes() == second.edge_price.tobytes()
