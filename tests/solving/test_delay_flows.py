"""`equilibrium_flow` and `min_delay_flow`."""

import dataclasses
import math
import pickle

import networkx as nx
import numpy as np
import pytest

import manyflow as mf
from checker import Rules
from convex_oracle import least_delay
from convex_problems import CURVES, delayed
from manyflow._results.times import capacity_worth
from manyflow._solving.methods import auto
from manyflow.delay import BPR, Conical, Piecewise, Queue
from regular_problems import regular_problem
from shared_data import data, references

SOLVERS = [mf.equilibrium_flow, mf.min_delay_flow]
FEATURES = [{}, {"hops": True}, {"paths": True}]


def seeded(curve, seeds, **options):
    made = (delayed(seed, curve, **FEATURES[seed % 3], **options) for seed in seeds)
    return [problem for problem in made if problem]


def own_relative_gap(flow):
    """From the flow's paths and times, by the checker's searches."""
    rules, load, routed = Rules(flow.problem), np.zeros(len(flow.edge_flow)), flow.routed * 0
    for path in flow.paths():
        assert rules.walk(path.commodity, path.edges)
        np.add.at(load, list(path.edges), path.amount)
        routed[path.commodity] += path.amount
    assert routed[rules.active] == pytest.approx(flow.problem.demand[rules.active], rel=1e-9)
    time = flow.problem.delay.time(flow.problem, load)
    least = sum(rules.demand[k] * length for k, length in rules.distances(time).items())
    return 1 - least / (load @ time) if load @ time else 0.0


def braess(shortcut=math.inf):
    """Braess's own figures: 6 travellers, and times of 10x, 50 + x, 50 + x, 10x and 10 + x."""
    problem = mf.Problem.from_arrays(
        list("ssaba"), list("abttb"), [1, 1, 1, 1, min(shortcut, 1)], ["s"], ["t"], [6]
    )
    free = np.array([1e-9, 50, 50, 1e-9, 10])
    return problem.replace(delay=BPR([10, 1, 1, 10, 1] / free, 1, free_time=free))


@pytest.fixture(scope="module")
def town():
    problem = mf.generators.grid(6)
    cost = np.random.default_rng(0).uniform(1, 2, len(problem.tail))
    demand = problem.demand * 1.5 * mf.max_concurrent_flow(problem).value
    return problem.replace(cost=cost, demand=demand, delay=BPR())


def test_a_new_road_slows_everyone_in_the_network_of_braess():
    before, after = (mf.equilibrium_flow(braess(shortcut)) for shortcut in (0, 1))
    assert before.skim()[1][0, 1] == pytest.approx(83)
    assert after.skim()[1][0, 1] == pytest.approx(92)
    assert after.edge_flow == pytest.approx([4, 2, 2, 4, 2])
    assert mf.min_delay_flow(braess()).value == pytest.approx(6 * 83)


@pytest.mark.parametrize("row", references("equilibrium", "tntp"))
def test_published_equilibria(row):
    factors = {"toll_factor": 0.02, "distance_factor": 0.04} if row["reading"] else {}
    problem = mf.read(data(row["network"]), data(row["demands"]), **factors)
    flow = mf.equilibrium_flow(problem, tol=1e-10)
    assert flow.relative_gap <= 1e-10
    assert flow.value == pytest.approx(float(row["value"]), rel=1e-9)
    published = np.loadtxt(data(row["network"].replace("_net", "_flow")), skiprows=1)
    assert flow.edge_time == pytest.approx(published[:, 3], rel=1e-5)
    rises = problem.delay.b * problem.delay.power * problem.cost > 0
    assert flow.edge_flow[rises] == pytest.approx(published[rises, 2], rel=1e-4, abs=0.1)


@pytest.mark.parametrize("curve", CURVES)
def test_least_delay_agrees_with_clarabel(curve):
    problems = seeded(curve, range(9), nodes=6, fill=0.9 if curve == "Queue" else 1.2)
    assert len(problems) > 5
    for problem in problems:
        flow = mf.min_delay_flow(problem, tol=1e-8)
        assert flow.value == pytest.approx(least_delay(problem), rel=1e-6, abs=1e-8)
        assert flow.value == pytest.approx(flow.edge_flow @ flow.edge_time)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("tol", [1e-2, 1e-7])
def test_nobody_gains_by_changing_route(curve, tol):
    regular = [delayed(seed, curve, regular_problem(seed, 150), fill=0.9) for seed in range(3)]
    odd = [
        delayed(seed, curve, **{kind: True}) for seed in range(3) for kind in ("units", "spread")
    ]
    for problem in filter(None, seeded(curve, range(12)) + regular + odd):
        flow = mf.equilibrium_flow(problem, tol=tol)
        assert own_relative_gap(flow) <= tol
        assert flow.relative_gap == pytest.approx(own_relative_gap(flow), abs=1e-10)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_interior_point_step_alone_agrees(monkeypatch, curve, solver):
    for problem in seeded(curve, range(6), fill=0.9):
        expected = solver(problem, tol=1e-8).value
        with monkeypatch.context() as patch:
            patch.setitem(auto.OVERRIDES, "step", "Interior")
            assert solver(problem, tol=1e-7).value == pytest.approx(expected, rel=1e-6)


def test_a_very_steep_edge_is_not_overshot():
    problem = mf.Problem.from_arrays([0, 0], [1, 1], [1e3, 1e-4], [0], [1], [5e3], cost=[1, 2])
    flow = mf.equilibrium_flow(problem, delay=BPR(1, [1, 12]), tol=1e-9)
    assert flow.edge_time == pytest.approx([6, 6])


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_queue_must_not_be_full(solver):
    def pipes(demand):
        return mf.Problem.from_arrays([0, 0], [1, 1], [1, 3], [0], [1], [demand])

    assert np.isfinite(solver(pipes(3.9999), delay=Queue()).edge_time).all()
    for demand in (4, 5):
        with pytest.raises(mf.Infeasible, match="0 -> 1") as caught:
            solver(pipes(demand), delay=Queue())
        assert caught.value.fraction == pytest.approx(4 / demand)


@pytest.mark.parametrize("delay", [BPR(), Queue()], ids=repr)
def test_a_pair_with_no_path_is_named(delay):
    problem = mf.Problem.from_arrays([0], [1], 9, [0, 1], [1, 0], 1, cost=1)
    with pytest.raises(mf.Infeasible, match="no path for 1 -> 0"):
        mf.equilibrium_flow(problem, delay=delay)


@pytest.mark.parametrize("delay", [BPR(0), BPR(free_time=0), BPR(2, 0)], ids=repr)
def test_constant_times_give_shortest_paths(town, delay):
    flow = mf.equilibrium_flow(town, delay=delay)
    unlimited = town.replace(capacity=math.inf, cost=delay.time(town, 0) + 1e-300)
    assert flow.value == pytest.approx(mf.min_cost_multicommodity_flow(unlimited).value)


def test_zones_hop_limits_and_length_bounds_hold():
    links = (list("aazbc"), list("zbtct"), 5)
    problem = mf.Problem.from_arrays(*links, ["a"], ["t"], [20], cost=1).replace(delay=BPR())
    assert (mf.equilibrium_flow(problem).edge_flow > 0).all()
    for limit in ({"max_hops": 2}, {"max_length": (problem.cost, 2)}):
        assert list(mf.equilibrium_flow(problem, **limit).edge_flow) == [20, 0, 20, 0, 0]
    zoned = problem.replace(transit=[node != "z" for node in problem.nodes])
    assert list(mf.equilibrium_flow(zoned).edge_flow) == [0, 20, 0, 20, 20]


@pytest.mark.parametrize("delay", [BPR(), Queue(), Piecewise()], ids=repr)
def test_a_warm_start_saves_rounds(monkeypatch, town, delay):
    town = town.replace(demand=town.demand * 0.6, delay=delay)
    first = mf.min_delay_flow(town, tol=1e-7)
    monkeypatch.setitem(auto.OVERRIDES, "tuning", {"polish_work": 0})
    changed = town.replace(demand=town.demand * 1.001)
    cold, warm = (mf.min_delay_flow(changed, tol=1e-4, warm_start=w) for w in (None, first))
    assert warm.value == pytest.approx(cold.value, rel=2e-4)
    assert warm.iterations < cold.iterations
    closed = town.replace(capacity=np.append(0, town.capacity[1:]), demand=town.demand / 2)
    assert mf.equilibrium_flow(closed, warm_start=first).edge_flow[0] == 0


@pytest.mark.parametrize("delay", [BPR(), Queue(), Piecewise()], ids=repr)
def test_a_time_limit_leaves_a_true_bound(endless, delay):
    share = 0.5 if isinstance(delay, Queue) else 3
    problem = endless.replace(demand=endless.demand * share, cost=1)
    with pytest.warns(mf.ManyflowWarning, match="time limit"):
        flow = mf.min_delay_flow(problem, delay=delay, tol=1e-15, time_limit=0.3)
    flow.verify()


def test_the_skim_has_the_shortest_times(town):
    flow = mf.equilibrium_flow(town)
    graph = nx.DiGraph() if town.directed else nx.Graph()
    graph.add_weighted_edges_from(zip(town.tail, town.head, flow.edge_time, strict=True))
    expected = nx.floyd_warshall_numpy(graph, range(len(town.nodes)))
    assert flow.skim(town.nodes)[1] == pytest.approx(expected)
    zones, times = flow.skim([town.nodes[7], town.nodes[2]])
    assert (zones[0], times[0, 1]) == (town.nodes[7], pytest.approx(expected[7, 2]))
    assert mf.equilibrium_flow(braess()).skim()[1][1, 0] == math.inf
    other = mf.max_concurrent_flow(town)
    assert (other.edge_time, other.relative_gap) == (None, None)
    with pytest.raises(ValueError, match="has no times"):
        other.skim()


@pytest.mark.parametrize("delay", [BPR(), Conical(), Queue(), Piecewise()], ids=repr)
@pytest.mark.parametrize("solver", SOLVERS)
def test_worth_is_what_capacity_saves(solver, delay):
    problem = mf.Problem.from_arrays([0, 0], [1, 1], [4, 6], [0], [1], [8], cost=[1, 1.1])
    flow = solver(problem, delay=delay, tol=1e-11)
    wider = solver(problem.replace(capacity=[4.0001, 6]), delay=delay, tol=1e-11)
    assert capacity_worth(flow)[0] == pytest.approx((flow.value - wider.value) / 1e-4, rel=1e-3)


@pytest.mark.parametrize("delay", [BPR(fixed_cost=1), Piecewise()], ids=repr)
def test_a_result_is_saved_pickled_and_checked(town, tmp_path, delay):
    flow = mf.min_delay_flow(town, delay=delay)
    flow.save(tmp_path / "flow.json")
    for copy in (mf.load(tmp_path / "flow.json"), pickle.loads(pickle.dumps(flow))):
        copy.verify()
        assert np.array_equal(copy.edge_time, flow.edge_time)
    for forged in (
        {"value": flow.value * 0.999},
        {"bound": flow.bound * 1.001},
        {"edge_price": flow.edge_price * 1.1},
        {"objective": mf.Objective.EQUILIBRIUM},
        {"problem": town.replace(delay=None)},
        {"problem": town.replace(delay=Queue())},
    ):
        with pytest.raises(mf.VerificationError):
            dataclasses.replace(flow, **forged).verify()
    with pytest.raises(ValueError, match="no exact check"):
        flow.verify(exact=True)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"delay": None}, {}, "give a curve"),
        ({"node_capacity": 5}, {}, "node"),
        ({"demand": math.inf}, {}, "infinite demand"),
        ({}, {"method": "lp"}, "does not serve"),
    ],
)
def test_what_is_not_honoured_is_refused(town, changes, options, message):
    with pytest.raises(ValueError, match=message):
        mf.equilibrium_flow(town.replace(**changes), **options)
