"""The rounds in which most paths are still to be found, and the size of the prices is unknown."""

import numpy as np
import pytest
from benches.networks import KINDS

import checker
import manyflow as mf
from engine_runs import last_round, nine_tenths_full, trace_of


def test_a_herd_is_spread_over_the_links_that_would_all_serve():
    problem = KINDS["hubs"](0.4, 1)
    problem = problem.replace(demand=2 * mf.max_concurrent_flow(problem).value * problem.demand)
    spread, herded = (
        trace_of(problem, weight=np.ones(len(problem.demand)), tuning=tuning)[-1]
        for tuning in ({}, {"least_herd": np.inf})
    )
    assert spread["gap"] <= 1e-4
    assert 2 * spread["work"] < herded["work"]
    assert spread["value"] == pytest.approx(herded["value"], rel=1e-4)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_solve_that_ends_among_waves_has_a_true_bound(threads):
    """Each wave has lengths of its own, so together their distances prove nothing."""
    problem = KINDS["hubs"](0.3, 2)
    for tol in (0.95, 0.9, 0.7, 0.4, 1e-4):
        checker.check_flow(mf.max_concurrent_flow(problem, tol=tol, threads=threads), tol=tol)


def test_a_commodity_that_overflows_one_wide_path_takes_fans():
    problem = nine_tenths_full(KINDS["airline"](0.3, 1))
    without = last_round(problem, costs=True, fan_old_width=20, no_flow_rounds=np.inf)
    assert 1.5 * last_round(problem, costs=True)["work"] < without["work"]


def test_prices_do_not_feed_on_themselves_while_paths_are_lacking():
    problem = nine_tenths_full(KINDS["leaps"](1, 1))

    def worst(**tuning):
        rounds = trace_of(problem, costs=True, step="Paths", tol=0.1, tuning=tuning)
        return max(of["pricing_residual"] for of in rounds)

    assert max(worst(), worst(detour_edges=0)) < 100 < worst(most_pricing=np.inf, detour_edges=0)


@pytest.mark.parametrize("kind", ["constellation", "gateways"])
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_mostly_free_edges_take_one_run_in_any_unit_of_cost(kind, unit):
    problem = nine_tenths_full(KINDS[kind](0.3, 1))
    has_cost = np.random.default_rng(2).random(len(problem.cost)) >= 0.9
    record = last_round(problem.replace(cost=unit * has_cost * problem.cost), costs=True)
    assert record["work"] < 6 * last_round(problem, costs=True)["work"]
