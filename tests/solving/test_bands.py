"""The searches in a band around each known path, for commodities that need many long ones."""

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from engine_runs import RULES, last_round, nine_tenths_full
from judge import compare, nearly_full
from manyflow._solving.methods import auto
from random_problems import Question, random_question

#: Every known path has its band searched in every round.
EVERYWHERE = {
    "band_paths": 1,
    "band_hops": 1,
    "band_cover": 0,
    "band_pricing": 0,
    "band_share": 1,
    "band_work": 1e9,
}


@pytest.fixture(autouse=True)
def on_paths(monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "step", "Paths")


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost"])
def test_odd_problems_agree_with_the_lp(objective, rule, monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "tuning", EVERYWHERE)
    for seed in range(30):
        size = {"nodes": 16, "edges": 70, "commodities": 4}
        question = random_question(seed, objective, budget=seed % 2, **size, **RULES[rule])
        compare(nearly_full(question, 0.9 if objective == "min-cost" else 2), tol=1e-3)


@pytest.mark.parametrize("rule", ["none", "node_capacity", "transit"])
def test_a_grid_agrees_with_the_lp(rule, monkeypatch):
    problem = KINDS["points-on-grid"](0.03, 1)
    node = np.arange(len(problem.nodes))
    access = np.isinf(problem.capacity)
    ends = np.isin(node, [problem.tail[access], problem.head[access]])
    rules = {"node_capacity": np.where(node % 3, np.inf, 90), "transit": ends | (node % 7 > 0)}
    problem = nine_tenths_full(problem.replace(**{rule: rules[rule]} if rule in rules else {}))
    monkeypatch.setitem(auto.OVERRIDES, "tuning", EVERYWHERE)
    flow, best = (mf.min_cost_multicommodity_flow(problem, method=of) for of in ("auto", "lp"))
    assert flow.value == pytest.approx(best.value, rel=1.01e-4)


def test_no_band_leads_onto_an_edge_that_a_budget_of_zero_bans(monkeypatch):
    problem = KINDS["few-on-grid"](0.005, 1)
    problem = problem.replace(cost=np.where(problem.cost > 80, 1.0, 0.0))
    monkeypatch.setitem(auto.OVERRIDES, "tuning", EVERYWHERE)
    assert compare(Question(problem, budget=0)).value > 0


def test_bands_save_work():
    problem = nine_tenths_full(KINDS["points-on-grid"](0.25, 1))
    banded, plain = (
        last_round(problem, step="Paths", costs=True, **of) for of in ({}, {"band_hops": 1e9})
    )
    assert banded["work"] < 0.7 * plain["work"]
