"""Minimum cost where a dear edge from each source to its target stands for unserved demand."""

import numpy as np
import pytest
from benches.networks import KINDS
from benches.networks.parts import assemble, joined, with_penalties

import checker
import manyflow as mf
from engine_runs import last_round, nine_tenths_full, steps_in, trace_of
from manyflow._solving.methods import auto

HOWEVER_FEW = {"least_unserved": 0}


def overfull(kind, scale, share, penalty=3e4, **edges):
    problem = nine_tenths_full(KINDS[kind](scale, 1))
    problem = problem.replace(demand=share / 0.9 * problem.demand)
    return with_penalties(problem, penalty * problem.cost.mean(), **edges)


def is_bypassed(problem):
    """With bypasses there is a flow from the first round on, however overloaded that leaves it."""
    return not np.isnan(trace_of(problem, costs=True, tuning=HOWEVER_FEW)[0]["value"])


def agrees_with_the_lp(problem, **options):
    flow = mf.min_cost_multicommodity_flow(problem, time_limit=20, **options)
    checker.check_flow(flow, tol=1e-4)
    options = {"max_hops": options["max_hops"]} if "max_hops" in options else {}
    best = mf.min_cost_multicommodity_flow(problem, method="lp", **options)
    assert best.value * (1 - 1e-5) <= flow.value <= best.value * (1 + 1.01e-4)
    return flow


def small(seed):
    """Whole numbers, so that much ties. Pairs repeat, and some have no other path or no demand."""
    rng = np.random.default_rng(seed)
    nodes, edges, pairs = rng.integers(3, 9), rng.integers(2, 16), rng.integers(1, 8)
    problem = assemble(
        rng.integers(nodes, size=(edges, 2)),
        rng.choice([0, 1, 2, 3, np.inf], edges),
        rng.integers(4, size=edges),
        rng.integers(nodes, size=(pairs, 2)),
        rng.integers(5, size=pairs) + np.eye(pairs)[0],
        directed=seed % 2 == 0,
    )
    penalty = rng.choice([4, 9, 1000], 1 if seed % 3 else pairs)
    room = rng.choice([1, 1.5])
    widened = problem.replace(demand=np.maximum(problem.demand, seed % 5 == 0))
    return with_penalties(widened, penalty, room=room).replace(demand=problem.demand)


@pytest.mark.parametrize("step", [None, "Paths"])
def test_small_problems_agree_with_the_lp(step, monkeypatch):
    if step:
        monkeypatch.setitem(auto.OVERRIDES, "step", step)
    for seed in range(150):
        problem = small(seed)
        if seed % 7 == 0:
            problem = problem.replace(transit=np.arange(len(problem.nodes)) % 3 > 0)
        agrees_with_the_lp(problem)


@pytest.mark.parametrize("share", [0.9, 1.5])
@pytest.mark.parametrize(
    ("step", "kind", "scale"),
    [
        ("Paths", "cube", 0.02),
        ("Interior", "cube", 0.02),
        ("Subnets", "strip", 0.012),
        ("Arcs", "few-on-grid", 0.02),
        ("Barrier", "few-on-grid", 0.02),
        ("Mixed", "crowd-on-grid", 0.01),
    ],
)
def test_each_step_finds_the_optimum_of_the_lp(step, kind, scale, share, monkeypatch, capsys):
    problem = overfull(kind, scale, share, penalty=300)
    assert is_bypassed(problem)
    monkeypatch.setitem(auto.OVERRIDES, "step", step)
    monkeypatch.setitem(auto.OVERRIDES, "tuning", HOWEVER_FEW)
    agrees_with_the_lp(problem, progress="log")
    assert step.lower() in steps_in(capsys.readouterr().err)


@pytest.mark.parametrize("room", [1, np.inf])
def test_edges_that_are_not_needed_take_little_work(room):
    problem = overfull("constellation", 0.25, 0.9, room=room)
    without = last_round(problem, costs=True, least_unserved=np.inf)
    assert last_round(problem, costs=True)["work"] < 0.6 * without["work"]


@pytest.mark.parametrize("share", [1.1, 2])
def test_prices_that_rise_to_the_penalty_do_not_end_the_run(share):
    last_round(overfull("constellation", 0.25, share), costs=True)


def test_a_demand_that_fits_leaves_them_empty():
    problem = overfull("roads", 0.1, 0.9)
    flow = mf.min_cost_multicommodity_flow(problem)
    assert not flow.edge_flow[-len(problem.demand) :].any()


@pytest.mark.parametrize("penalty", [1e9, 1e15, 1e200])
@pytest.mark.parametrize(("kind", "scale"), [("cube", 0.005), ("one-to-many", 0.05)])
def test_no_penalty_is_so_high_that_it_hides_the_costs(kind, scale, penalty):
    plain = mf.min_cost_multicommodity_flow(nine_tenths_full(KINDS[kind](scale, 1)))
    flow = mf.min_cost_multicommodity_flow(overfull(kind, scale, 0.9, penalty), time_limit=20)
    assert flow.value == pytest.approx(plain.value, rel=1e-4)


def test_a_commodity_may_cross_the_cheaper_edge_of_another():
    edges, pairs = joined([0, 1, 2], [1, 2, 0]), joined([0, 0, 1], [1, 2, 2])
    ring = assemble(edges, [1, 9, 9], [1, 1, 1], pairs, [1, 3, 1])
    flow = mf.min_cost_multicommodity_flow(with_penalties(ring, [10, 100, 100], room=9))
    assert flow.value == pytest.approx(1 + 3 * 10 + 4)


@pytest.mark.parametrize("closed", ["sinks", "zones"])
def test_penalties_may_differ_between_targets_that_no_path_passes(closed):
    problem = nine_tenths_full(KINDS["cube"](0.02, 1))
    nodes, count = len(problem.nodes), len(problem.demand)
    ends = nodes + np.arange(count)
    problem = assemble(
        np.concatenate([joined(problem.tail, problem.head), joined(problem.target, ends)]),
        np.append(problem.capacity, np.full(count, np.inf)),
        np.append(problem.cost, np.zeros(count)),
        joined(problem.source, ends),
        2 * problem.demand,
        directed=closed == "sinks",
    )
    problem = with_penalties(problem, problem.cost.max() * (20 + np.arange(count)))
    if closed == "zones":
        problem = problem.replace(transit=np.arange(nodes + count) < nodes)
    assert is_bypassed(problem)
    agrees_with_the_lp(problem)


def test_edges_that_are_too_narrow_stay_edges():
    problem = overfull("cube", 0.02, 1.3, room=0.5)
    assert not is_bypassed(problem)
    agrees_with_the_lp(problem)
    with pytest.raises(mf.Infeasible):
        mf.min_cost_multicommodity_flow(overfull("cube", 0.02, 40, room=0.5))


@pytest.mark.parametrize("max_hops", [1, 3])
def test_a_hop_limit_may_leave_no_other_way(max_hops):
    agrees_with_the_lp(overfull("cube", 0.02, 1.5, penalty=300), max_hops=max_hops)


def test_a_warm_start_keeps_what_was_unserved():
    problem = overfull("constellation", 0.1, 2, penalty=300, room=np.inf)
    before = mf.min_cost_multicommodity_flow(problem, threads=1)
    changed = problem.replace(demand=1.01 * problem.demand)
    cold, warm = (
        mf.min_cost_multicommodity_flow(changed, warm_start=start, threads=1)
        for start in (None, before)
    )
    checker.check_flow(warm, tol=1e-4)
    assert warm.iterations < cold.iterations / 2


def test_a_time_limit_always_leaves_a_flow():
    problem = overfull("roads", 0.1, 2)
    with pytest.warns(mf.ManyflowWarning, match="time limit"):
        flow = mf.min_cost_multicommodity_flow(problem, time_limit=1e-6)
    checker.check_flow(flow)
