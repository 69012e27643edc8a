"""Equilibrium where each commodity spreads over many paths."""

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from manyflow._solving.methods import auto


@pytest.mark.parametrize(
    ("kind", "scale", "without"),
    [
        ("ladder", 0.2, {"curve_relink_paths": np.inf}),
        ("cube", 0.2, {"splices": 0}),
        ("few-on-expander", 0.2, {"fan_width": np.inf}),
    ],
)
def test_each_source_of_further_paths_saves_rounds(kind, scale, without, monkeypatch, capsys):
    problem = KINDS[kind](scale, 1)
    problem = problem.replace(demand=1.5 * mf.max_concurrent_flow(problem).value * problem.demand)

    def solve(tuning):
        monkeypatch.setitem(auto.OVERRIDES, "tuning", tuning)
        delay = mf.delay.BPR(free_time=problem.cost)
        flow = mf.equilibrium_flow(problem, delay=delay, tol=1e-3, threads=1, progress="log")
        assert flow.status == "optimal"
        return flow.value, capsys.readouterr().err.count("curves")

    (value, rounds), (plain_value, plain_rounds) = solve({}), solve(without)
    assert 1.3 * rounds < plain_rounds
    assert value == pytest.approx(plain_value, rel=1e-3)
