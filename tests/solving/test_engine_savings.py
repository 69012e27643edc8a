"""The ways in which the engine makes a problem smaller or a round richer. Each must leave the
answer as the LP has it, and save counted work."""

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from engine_runs import last_round, nine_tenths_full, trace_of
from manyflow import _core
from manyflow._solving.methods import auto
from random_problems import SOLVERS

OBJECTIVES = ("concurrent", "throughput", "min-cost")


def agrees(problem, objective, tol=1e-4):
    """Solves with 0.9 or twice the demand that fits, cold and then warm, against HiGHS."""
    fits = mf.max_concurrent_flow(problem, method="lp").value
    posed = problem.replace(demand=(0.9 if objective == "min-cost" else 2) * fits * problem.demand)
    solver, flow = getattr(mf, SOLVERS[objective]), None
    best, rounds = solver(posed, method="lp").value, []
    for _ in range(2):
        flow = solver(posed, tol=tol, warm_start=flow)
        flow.verify()
        assert flow.value == pytest.approx(best, rel=1.01 * tol)
        rounds.append(flow.iterations)
    return rounds


def to_two_gateways(rule):
    """Forty sources and two targets, on a grid whose edges differ in their two directions."""
    rng, grid = np.random.default_rng(3), mf.generators.grid(7, directed="undirected" not in rule)
    capacity, cost = rng.integers(1, 9, (2, len(grid.tail)))
    source = rng.permutation(np.setdiff1d(np.arange(49), [16, 32]))[:40]
    target, demand = rng.choice([16, 32], 40), rng.uniform(0.5, 2, 40)
    ends = (grid.tail, grid.head, capacity, source, target)
    problem = mf.Problem.from_arrays(*ends, demand, cost, grid.directed)
    if "node_capacity" in rule:
        return problem.replace(node_capacity=np.where(np.isin(range(49), [16, 32]), 15, 4))
    if rule == "transit":
        return problem.replace(transit=~np.isin(range(49), [16, 24, source[0]]))
    return problem.replace(max_hops=8) if rule == "max_hops" else problem


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    "rule", ["none", "transit", "max_hops", "node_capacity", "undirected node_capacity"]
)
def test_few_targets_agree_with_the_lp_cold_and_warm(rule, objective):
    cold, warm = agrees(to_two_gateways(rule), objective)
    assert warm < cold


def test_few_targets_are_searched_from():
    problem = KINDS["transit"](0.2, 1)
    assert 1.5 * last_round(problem)["work"] < last_round(problem, turning=0)["work"]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rule", [{}, {"max_hops": 2}], ids=str)
def test_fans_agree_with_the_lp(rule, objective, monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "step", "Paths")
    monkeypatch.setitem(auto.OVERRIDES, "tuning", {"fan_width": 2.0})
    agrees(KINDS["few-on-clique"](0.004, 1).replace(**rule), objective, tol=1e-3)


def test_fans_save_rounds_where_commodities_are_very_wide():
    problem = KINDS["few-on-clique"](0.2, 1)
    with_fans, without = (last_round(problem, step="Paths", fan_width=at) for at in (20, 1e300))
    assert 2 * with_fans["round"] < without["round"]


def test_shifts_between_the_extremes_save_work_among_many_paths():
    problem = KINDS["few-on-clique"](0.5, 2)
    across, without = (last_round(problem, step="Paths", many_paths=at) for at in (32, np.inf))
    assert 2 * across["work"] < without["work"]


def test_moves_that_sleep_do_not_hide_a_residual():
    """Or the penalty would rise until nothing could move."""
    assert last_round(KINDS["few-on-clique"](0.4, 7))["round"] < 100


def test_moves_that_gain_little_save_work_by_sleeping():
    ratios = []
    for seed in range(3):
        full = nine_tenths_full(KINDS["tiers"](0.3, seed))
        asleep, awake = (last_round(full, costs=True, slight_gain=gain) for gain in (0.3, 0))
        ratios.append(asleep["work"] / awake["work"])
    assert np.prod(ratios) < 0.9**3, ratios


def with_wide_edges(share):
    """A backbone on which this share of the edges could carry all the demand."""
    rng, problem = np.random.default_rng(0), KINDS["sized"](0.04, 1)
    wide = rng.random(len(problem.tail)) < share
    return problem.replace(capacity=np.where(wide, 1e7, problem.capacity))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_edges_too_wide_to_fill_agree_with_the_lp(objective, monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "step", "Paths")
    agrees(with_wide_edges(0.3), objective)


def test_an_edge_just_under_the_whole_demand_stays_a_limit(monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "step", "Paths")
    problem = mf.Problem.from_arrays([0, 0], [1, 1], [99.9, 1e9], [0], [1], 100, [1, 1001])
    assert mf.min_cost_multicommodity_flow(problem).value == pytest.approx(200, rel=1e-4)


def test_passes_leave_out_the_edges_that_no_path_crosses():
    problem = KINDS["few-on-clique"](0.2, 1)
    narrow, whole = (last_round(problem, step="Paths", working_set=on) for on in (1, 0))
    assert narrow["work"] < 0.9 * whole["work"]


def test_a_warm_start_from_a_flow_on_arcs_mixes_its_paths(monkeypatch):
    """A commodity with thousands of paths shifts flow only among those that lie near each other."""
    problem = KINDS["layered"](0.4, 1)
    monkeypatch.setitem(auto.OVERRIDES, "step", "Arcs")
    before = mf.max_concurrent_flow(problem, threads=1)
    demand = problem.demand * np.random.default_rng(0).uniform(0.95, 1.05, len(problem.demand))
    changed = problem.replace(demand=demand)
    start = {"paths": before._paths, "price": before.edge_price, "step": "Paths"}
    run = _core.engine.start(changed._instance(), 1e-4, 1, 0, **start)
    while len(run.trace(0)) < 4 and run.advance(0.0, -1.0, np.inf)[3] == "running":
        pass
    assert run.trace(0)[-1]["gap"] < 0.01


def test_flow_passes_between_the_runs_of_a_commodity():
    """With runs this short, most of the paths at which they could meet are empty."""
    ratios = []
    for seed in range(4):
        full = nine_tenths_full(KINDS["few-on-clique"](0.01, seed))
        short, long = (
            last_round(full, step="Paths", costs=True, paths_per_key=most) for most in (6, 128)
        )
        ratios.append(short["work"] / long["work"])
    assert max(ratios) < 8


def test_a_warm_start_from_far_off_has_a_good_flow_long_before_it_ends():
    """So that a time limit leaves more than the first flow that fitted."""
    full = nine_tenths_full(KINDS["tiers"](0.2, 1))
    light = mf.min_cost_multicommodity_flow(full.replace(demand=0.2 * full.demand))
    start = {"paths": light._paths, "price": light.edge_price}
    patient = {"no_flow_rounds": np.inf, "runaway_bound": np.inf}
    rounds = trace_of(full, costs=True, tuning=patient, **start)
    assert rounds[-1]["gap"] <= 1e-4
    assert next(of["work"] for of in rounds if of["gap"] < 0.05) < 0.6 * rounds[-1]["work"]


def unlimited(kind, scale):
    problem = KINDS[kind](scale, 1)
    return problem.replace(demand=np.full(len(problem.demand), np.inf))


@pytest.mark.parametrize("kind", ["timetable", "transit"])
def test_unlimited_demand_is_not_taken_for_flow_that_could_move(kind):
    problem = unlimited(kind, 0.1)
    capped, whole = (
        trace_of(problem, weight=np.ones(len(problem.demand)), step="Paths", tuning=tuning)[-1]
        for tuning in ({}, {"bypass_room": np.inf})
    )
    assert capped["gap"] <= 1e-4
    assert capped["value"] == pytest.approx(whole["value"], rel=1e-4)
    assert 1.5 * capped["work"] < whole["work"]


def test_a_repair_that_may_end_the_solve_goes_on_while_it_gains():
    problem = nine_tenths_full(KINDS["timetable"](0.2, 1))
    short = {"repair_passes": 16, "step": "Paths", "costs": True}
    on, cut_off = (last_round(problem, most_repair_passes=most, **short) for most in (800, 0))
    assert cut_off["repairs"] <= 16 < on["repairs"]
    assert on["work"] < cut_off["work"]
