"""A few wide sources on arcs, beside many narrow ones on paths."""

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from engine_runs import last_round, questions, steps_in, trace_of
from judge import compare
from manyflow._solving.methods import auto

OBJECTIVES = ["concurrent", "throughput", "min-cost", "min-cost-throughput"]
#: Which sources go on arcs, and whether they take the Laplacian.
TUNINGS = {
    "all": {"narrow": 0.0},
    "some": {"narrow": 0.5},
    "one": {"narrow": 1e9, "preconditioned_iterations": 100.0},
}


@pytest.mark.parametrize("sources", TUNINGS)
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_any_sources_on_arcs_agree_with_the_lp(objective, sources, monkeypatch, capsys):
    monkeypatch.setitem(auto.OVERRIDES, "step", "Mixed")
    monkeypatch.setitem(auto.OVERRIDES, "tuning", TUNINGS[sources])
    monkeypatch.setattr(auto, "_EXACT_AMOUNTS_SIZE", 0)
    for question in questions(objective, commodities=30):
        compare(question, tol=1e-3, progress="log")
    assert "mixed" in steps_in(capsys.readouterr().err)


def crowd(scale, seed):
    """At 0.9 of what fits."""
    problem = KINDS["crowd-on-cube"](scale, seed)
    fits = mf.max_concurrent_flow(problem, tol=1e-2, threads=1).value
    return problem.replace(demand=0.9 * fits * problem.demand)


def test_wide_sources_in_a_crowd_go_on_arcs_by_themselves_and_save_work():
    problem = crowd(0.3, 1)
    rounds = trace_of(problem, costs=True)
    assert {record["step"] for record in rounds} >= {"mixed"}
    on_paths = last_round(problem, costs=True, least_mixed_edges=np.inf)
    assert rounds[-1]["gap"] <= 1e-4
    assert 1.5 * rounds[-1]["work"] < on_paths["work"]
    assert rounds[-1]["value"] == pytest.approx(on_paths["value"], rel=1e-4)


def test_the_mixed_step_gives_the_same_bits_on_two_threads(monkeypatch):
    problem = crowd(0.2, 2)
    monkeypatch.setitem(auto.OVERRIDES, "step", "Mixed")
    monkeypatch.setitem(auto.OVERRIDES, "tuning", {"arc_thread_work": 1.0, "thread_reads": 1.0})
    first, second = (mf.max_concurrent_flow(problem, threads=2, tol=1e-2) for _ in range(2))
    assert first.edge_flow.tobytes() == second.edge_flow.tobytes()
    assert first.edge_price.tobytes() == second.edge_price.tobytes()
