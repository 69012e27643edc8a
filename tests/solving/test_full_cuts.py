"""Minimum cost where the demand fills a cut exactly, so that no flow keeps a margin."""

import numpy as np
import pytest
from benches.networks import KINDS
from benches.networks.parts import assemble, dual_homed, joined

import checker
import manyflow as mf
from engine_runs import last_round, nine_tenths_full, steps_in, trace_of
from manyflow._solving.methods import auto


def behind_a_full_cut(kind, scale, *, at_the_sources=False):
    """Unless it is `at_the_sources`, a wide link leads to the cut, which hides it."""
    problem = nine_tenths_full(KINDS[kind](scale, 1))
    problem = dual_homed(problem.replace(demand=0.8 * problem.demand))
    if at_the_sources:
        return problem
    hubs, group = np.unique(problem.source, return_inverse=True)
    new = len(problem.nodes) + np.arange(len(hubs))
    return assemble(
        np.concatenate([joined(problem.tail, problem.head), joined(new, hubs)]),
        np.append(problem.capacity, np.full(len(hubs), np.inf)),
        np.append(problem.cost, np.zeros(len(hubs))),
        joined(new[group], problem.target),
        problem.demand,
    )


@pytest.mark.parametrize(
    ("step", "kind", "scale"),
    [("Paths", "cube", 0.02), ("Subnets", "strip", 0.012), ("Arcs", "few-on-grid", 0.02)],
)
def test_each_step_finds_the_optimum_of_the_lp_in_one_run(step, kind, scale, monkeypatch, capsys):
    problem = behind_a_full_cut(kind, scale)
    monkeypatch.setitem(auto.OVERRIDES, "step", step)
    flow = mf.min_cost_multicommodity_flow(problem, progress="log", time_limit=20)
    log = capsys.readouterr().err
    assert (steps_in(log), log.count("method auto")) == ({step.lower()}, 1)
    checker.check_flow(flow, tol=1e-4)
    best = mf.min_cost_multicommodity_flow(problem, method="lp")
    assert best.value * (1 - 1e-5) <= flow.value <= best.value * (1 + 1.01e-4)


@pytest.mark.parametrize("at_the_sources", [False, True])
@pytest.mark.parametrize("kind", ["cube", "gateways", "roads", "timetable"])
def test_a_full_cut_takes_little_more_work_than_one_with_room(kind, at_the_sources):
    full = behind_a_full_cut(kind, 0.2, at_the_sources=at_the_sources)
    roomy = full.replace(demand=0.98 * full.demand)
    assert last_round(full, costs=True)["work"] < 4 * last_round(roomy, costs=True)["work"]


@pytest.mark.parametrize("shape", ["leaving", "entering", "undirected"])
def test_a_node_whose_own_edges_are_full_needs_no_watching(shape):
    problem = behind_a_full_cut("cube", 0.1, at_the_sources=True)
    if shape != "leaving":
        edges, pairs = joined(problem.head, problem.tail), joined(problem.target, problem.source)
        parts = (edges, problem.capacity, problem.cost, pairs, problem.demand)
        problem = assemble(*parts, directed=shape == "entering")
    full, roomy = (
        last_round(each, costs=True, step="Paths", cut_rest=np.inf, turning=0)
        for each in (problem, problem.replace(demand=0.98 * problem.demand))
    )
    assert full["work"] < 2.5 * roomy["work"]


def test_a_small_problem_keeps_within_its_capacities_and_is_exact():
    problem = behind_a_full_cut("cube", 0.02, at_the_sources=True)
    flow = mf.min_cost_multicommodity_flow(problem)
    assert (flow.edge_flow <= problem.capacity * (1 + 1e-9)).all()
    assert flow.gap <= 1e-9


@pytest.mark.parametrize("tol", [1e-4, 1e-7])
def test_what_the_overload_gains_is_within_the_tolerance(tol):
    problem = behind_a_full_cut("cube", 0.1)
    record = trace_of(problem, tol, costs=True, step="Paths")[-1]
    assert record["gap"] <= tol


def test_a_demand_with_room_is_seldom_taken_for_a_full_cut():
    """The test for one misfires on about one draw of `magnitudes` in forty."""
    over = 0
    for kind in ("cube", "magnitudes", "scale-free", "tariffs", "timetable"):
        for seed in range(1, 5):
            problem = nine_tenths_full(KINDS[kind](0.2, seed))
            flow = mf.min_cost_multicommodity_flow(problem, threads=1)
            over += (flow.edge_flow > problem.capacity * (1 + 1e-9)).any()
    assert over <= 2


def test_a_full_cut_elsewhere_lets_no_row_with_a_way_round_be_over(monkeypatch):
    # The cheap edge lacks less than a hair, and the rest costs a million for each unit.
    edges = [[0, 1], [1, 2], [1, 2]]
    parts = ([1, 1 - 3e-7, 1], [1, 1, 1e6], np.array([[0, 2]]), [1.0])
    monkeypatch.setitem(auto.OVERRIDES, "step", "Paths")
    flow = mf.min_cost_multicommodity_flow(assemble(np.array(edges), *parts), time_limit=20)
    assert flow.value == pytest.approx(2.3, rel=1e-3)


@pytest.mark.parametrize("dear", [1e-5, 1e-3])
def test_a_hair_does_not_spare_the_dear_part_of_a_full_cut(dear, monkeypatch):
    parts = ([1 - dear, dear], [1, 1e6], np.array([[0, 1]]), [1.0])
    monkeypatch.setitem(auto.OVERRIDES, "step", "Paths")
    flow = mf.min_cost_multicommodity_flow(assemble(joined([0, 0], 1), *parts), time_limit=20)
    assert flow.value == pytest.approx(1 - dear + 1e6 * dear, rel=1e-4)


def test_a_demand_that_overfills_the_cut_is_refused():
    problem = behind_a_full_cut("cube", 0.1)
    with pytest.raises(mf.Infeasible) as refusal:
        mf.min_cost_multicommodity_flow(problem.replace(demand=(1 + 3e-6) * problem.demand))
    checker.check_infeasible(refusal.value, problem.replace(demand=(1 + 3e-6) * problem.demand))
