"""The engine's exact step, for problems with a single source or a single target."""

import networkx as nx
import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from engine_runs import last_round, nine_tenths_full
from judge import compare, judge, nearly_full
from manyflow._solving.methods import auto
from random_problems import SOLVERS, Question, random_problem, random_question


def with_one_end(seed, **features):
    problem = random_problem(seed, **features)
    ends = (0, problem.target) if seed % 3 else (problem.source, 0)
    source, target = np.broadcast_arrays(*ends)
    links = (problem.tail, problem.head, problem.capacity)
    rest = (problem.demand, problem.cost, problem.directed)
    whole = mf.Problem.from_arrays(*links, source, target, *rest, nodes=problem.nodes)
    return whole.replace(transit=problem.transit)


def exact_gaps(log):
    rounds = (line.split() for line in log.splitlines())
    return [float(cells[7]) for cells in rounds if cells[2] == "exact"]


#: How the simplex starts: as on a small network, as on a large one, and anew every few pivots.
STARTS = {
    "from distances": {},
    "from a guess": {"least_guess_iterations": 1},
    "again and again": {"least_guess_iterations": 1, "slice_work": 50, "simplex_overrun": 1e-4},
}


@pytest.fixture(params=STARTS)
def exact(request, monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "step", "Exact")
    monkeypatch.setitem(auto.OVERRIDES, "tuning", STARTS[request.param])


@pytest.mark.usefixtures("exact")
@pytest.mark.parametrize("objective", [name for name in SOLVERS if name != "feasible"])
def test_the_exact_step_closes_the_gap_and_agrees_with_the_lp(objective, capsys):
    for seed in range(24):
        problem = with_one_end(seed, nodes=20, edges=70, commodities=9)
        question = random_question(seed, objective, problem, weights=seed % 2, endless=seed % 5 < 1)
        if np.isfinite(question.problem.demand).all():
            question = nearly_full(question, 0.95 if objective == "min-cost" else 3)
        compare(question, progress="log")
    gaps = exact_gaps(capsys.readouterr().err)
    assert len(gaps) >= 10
    assert max(gaps) < 1e-9


@pytest.mark.usefixtures("exact")
@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost"])
def test_it_holds_in_any_units(objective, capsys):
    for seed in range(24):
        problem = with_one_end(seed, nodes=20, edges=70, oddities=False, units=True, spread=True)
        fits = judge(Question(problem)).value
        share = 0.95 if objective == "min-cost" else 3
        judge(Question(problem, objective).with_demand(share * fits), tol=1e-8, progress="log")
    assert len(exact_gaps(capsys.readouterr().err)) >= 10


def test_a_plain_flow_goes_to_it_by_itself_and_agrees_with_networkx(capsys):
    problem = KINDS["one-on-grid"](0.03, 1)
    (source,), (target,), graph = problem.source, problem.target, nx.DiGraph()
    capacity = np.minimum(problem.capacity, 10**6).astype(int)
    for tail, head, most, cost in zip(
        problem.tail, problem.head, capacity, problem.cost, strict=True
    ):
        graph.add_edge(tail, head, capacity=int(most), weight=int(cost))
    most = nx.maximum_flow_value(graph, source, target)
    least = nx.cost_of_flow(graph, nx.max_flow_min_cost(graph, source, target))
    for solver, demand, best in [
        (mf.max_concurrent_flow, 1, most),
        (mf.max_multicommodity_flow, 2 * most, most),
        (mf.min_cost_multicommodity_flow, most, least),
    ]:
        flow = solver(problem.replace(demand=demand), progress="log")
        assert flow.value == pytest.approx(best, rel=1e-9)
        assert len(exact_gaps(capsys.readouterr().err)) == 1
        assert len(flow._paths.amount) < most / 2, "whole capacities need few paths"
    flow = mf.min_cost_max_multicommodity_flow(problem.replace(demand=2 * most), progress="log")
    assert flow.value == pytest.approx(least, rel=1e-3)
    assert len(exact_gaps(capsys.readouterr().err)) == 2


def test_demand_that_does_not_fit_is_refuted_at_once(capsys):
    problem = KINDS["one-to-many"](0.05, 1)
    fits = mf.max_concurrent_flow(problem).value
    refusal = judge(Question(problem, "min-cost").with_demand(1.001 * fits), progress="log")
    assert refusal.fraction == pytest.approx(1 / 1.001)
    assert len(capsys.readouterr().err.splitlines()) < 30


@pytest.mark.parametrize("kind", ["one-on-grid", "one-in-layers"])
def test_a_guess_saves_the_simplex_work(kind):
    problem = nine_tenths_full(KINDS[kind](0.5, 1))
    unguided = {"least_guess_iterations": 1e300, "simplex_overrun": 1e300}
    guided, plain = (last_round(problem, costs=True, **tuning) for tuning in ({}, unguided))
    assert guided["step"] == plain["step"] == "exact"
    assert guided["value"] == pytest.approx(plain["value"], rel=1e-9)
    assert guided["work"] < 0.6 * plain["work"]


@pytest.mark.usefixtures("exact")
@pytest.mark.parametrize("objective", [name for name in SOLVERS if name != "feasible"])
def test_it_serves_node_capacities_too(objective, capsys):
    for seed in range(12):
        free = with_one_end(seed, nodes=20, edges=70, commodities=9, directed=True, oddities=False)
        rng = np.random.default_rng(seed)
        entering = np.bincount(free.head, free.capacity, len(free.nodes))
        most = np.where(rng.random(len(entering)) < 0.8, 0.2 * entering, np.inf)
        problem = free.replace(node_capacity=most)
        fits = mf.max_concurrent_flow(problem, method="lp").value
        share = 0.95 if objective == "min-cost" else 3
        question = Question(problem, objective).with_demand(share * fits)
        flow = question.ask(progress="log")
        flow.verify()
        assert flow.value == pytest.approx(question.ask(method="lp").value, rel=1e-3)
        assert question.ask(warm_start=flow).value == pytest.approx(flow.value, rel=1e-3)
    assert len(exact_gaps(capsys.readouterr().err)) >= 5


def test_paths_that_share_no_node_are_as_many_as_networkx_finds():
    graph = nx.gnm_random_graph(600, 9000, seed=0, directed=True)
    graph.add_edges_from([(600, node) for node in range(300)])
    graph.add_edges_from([(node, 601) for node in range(250, 600, 3)])
    tail, head = np.array(graph.edges).T
    most = np.append(np.ones(600), [np.inf, np.inf])
    problem = mf.Problem.from_arrays(tail, head, 9, [600], [601], [1], nodes=range(602))
    record = last_round(problem.replace(node_capacity=most), step="Exact")
    assert record["step"] == "exact"
    assert record["value"] == pytest.approx(nx.node_connectivity(graph, 600, 601), rel=1e-12)
