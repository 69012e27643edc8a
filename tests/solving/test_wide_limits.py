"""Steps on arcs under limits on paths, which they ignore until they split their flow."""

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from engine_runs import steps_in, trace_of
from judge import compare, nearly_full
from manyflow._solving.methods import auto
from random_problems import random_question

OBJECTIVES = ["concurrent", "throughput", "min-cost", "min-cost-throughput"]


@pytest.mark.parametrize("step", ["Arcs", "Mixed", "Barrier", "Exact"])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_step_agrees_with_the_lp_under_limits_that_bind(objective, step, monkeypatch, capsys):
    monkeypatch.setattr(auto, "_EXACT_AMOUNTS_SIZE", 0)
    monkeypatch.setitem(auto.OVERRIDES, "step", step)
    shape = {"nodes": 14, "edges": 50, "commodities": 1 if step == "Exact" else 6}
    for seed in range(8):
        question = random_question(seed, objective, hops=True, oddities=False, **shape)
        question = nearly_full(question, 0.9 if objective == "min-cost" else 2)
        flow = compare(question, tol=1e-3, progress="log")
        if isinstance(flow, mf.Flow):
            # The same limit, as a length.
            most = (np.ones(shape["edges"]), question.problem.max_hops)
            bounded = question.problem.replace(max_hops=None, max_length=most)
            same = question._replace(problem=bounded).ask(tol=1e-3)
            same.verify()
            assert same.status == "optimal"
            assert same.value == pytest.approx(flow.value, rel=1e-2 if "-t" in objective else 2e-3)
    assert step.lower() in steps_in(capsys.readouterr().err)


def test_a_limit_that_no_path_reaches_costs_nothing():
    problem = KINDS["layered"](0.3, 1)
    free, limited = trace_of(problem), trace_of(problem.replace(max_hops=len(problem.nodes) // 4))
    assert "arcs" in {record["step"] for record in limited}
    assert limited[-1]["work"] < 1.2 * free[-1]["work"]
    assert limited[-1]["value"] == pytest.approx(free[-1]["value"], rel=1e-4)


def test_paths_finish_what_a_limit_takes_from_the_arcs():
    problem = KINDS["few-on-cube"](0.05, 1).replace(max_hops=8)
    rounds = trace_of(problem, step="Arcs")
    steps = [record["step"] for record in rounds]
    assert 1 <= steps.count("arcs") <= 3
    assert rounds[-1]["gap"] <= 1e-4
    best = mf.max_concurrent_flow(problem, method="lp").value
    assert rounds[-1]["value"] == pytest.approx(best, rel=1e-4)
    assert best < 0.99 * mf.max_concurrent_flow(problem.replace(max_hops=None)).value
