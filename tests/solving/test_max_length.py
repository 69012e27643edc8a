"""`max_length`, against an LP over every permitted path."""

import dataclasses
import json
import math
import pickle
import random

import networkx as nx
import numpy as np
import pytest

import checker
import manyflow as mf
from judge import nearly_full
from manyflow._cli import main
from oracle import optimum
from path_lp import simple_paths
from random_problems import SOLVERS, random_question

# From 0 to 3 there is a path of one edge, one of two and one of three. Each carries 1.
LADDER = mf.Problem.from_arrays([0, 0, 1, 0, 2, 4], [3, 1, 3, 2, 4, 3], 1, [0], [3], [1])
# By those paths the latency is 9, 0.5 and 0.3, the last with a rounding error.
LATENCY = [9, 0.25, 0.25, 0.1, 0.1, 0.1]


def bounded_and_listed(seed, objective, **features):
    """A question with a bound on length, and the same with its permitted paths as candidates."""
    question = random_question(seed, objective, nodes=7, edges=16, commodities=6, **features)
    problem, rng = question.problem, random.Random(seed)
    length = np.array([rng.choice([0, 1, 2, 3, rng.random()]) for _ in problem.tail])
    most, permitted = [], []
    for k in range(len(problem.source)):
        paths = [(math.fsum(length[list(p.edges)]), p) for p in simple_paths(problem, k)]
        sums = sorted(total for total, _ in paths) or [1]
        most.append(rng.choice([*sums[:6], *sums[:6], math.inf]) * rng.choice([1] * 30 + [0.5]))
        permitted += [path for total, path in paths if total <= most[k] * (1 + 1e-13)]
    listed = question._replace(problem=problem.replace(paths=permitted))
    if objective in ("min-cost", "feasible"):
        listed = nearly_full(listed, rng.choice([0.9, 0.9, 1.1]))
    bounded = problem.replace(demand=listed.problem.demand, max_length=(length, most))
    return question._replace(problem=bounded), listed


def agree(bounded, listed, **options):
    best = optimum(*listed)
    try:
        flow = bounded.ask(**options)
    except (mf.Infeasible, mf.Unbounded):
        assert best == math.inf
        return
    checker.check_flow(dataclasses.replace(flow, problem=listed.problem), listed)
    flow.verify()
    if listed.objective in ("min-cost-concurrent", "min-cost-throughput"):
        assert flow.value <= best * (1 + 1e-4) + 1e-7
    else:
        low, high = flow.verify(exact=True)
        assert low <= best * (1 + 1e-7) + 1e-9
        assert best <= high * (1 + 1e-7) + 1e-9
        assert flow.status in ("optimal", "heuristic")


@pytest.mark.filterwarnings("ignore:nothing can be routed")
@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_an_lp_over_all_permitted_paths(seed, objective, method):
    features = {"hops": seed % 4 == 0, "budget": seed % 3 == 0, "own_costs": seed % 5 == 0}
    agree(*bounded_and_listed(seed, objective, weights=True, **features), method=method)


@pytest.mark.filterwarnings("ignore:nothing can be routed")
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("method", "objective"),
    [
        ("greedy", "throughput"),
        ("fleischer", "throughput"),
        ("fleischer", "concurrent"),
        ("garg-konemann", "throughput"),
        ("mwu", "concurrent"),
    ],
)
def test_the_papers_methods_keep_to_it(seed, method, objective):
    agree(*bounded_and_listed(seed, objective, hops=seed == 0), method=method)


def test_the_bound_changes_the_optimum_of_most_of_those_problems():
    pairs = [bounded_and_listed(seed, "throughput", endless=True) for seed in range(12)]
    free = [
        bounded._replace(problem=bounded.problem.replace(max_length=None)) for bounded, _ in pairs
    ]
    lower = [
        optimum(*listed) < optimum(*f) - 1e-6 for (_, listed), f in zip(pairs, free, strict=True)
    ]
    assert sum(lower) >= 6


@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost"])
def test_with_unit_lengths_it_is_a_hop_limit(objective):
    problem = mf.generators.planar(60, commodities=300, seed=1)
    limited = problem.replace(max_length=(1, "1.3x"))
    by_hops = problem.replace(max_hops=np.floor(limited.max_length[1] + 1e-9))
    share = mf.max_concurrent_flow(by_hops).value * (0.9 if objective == "min-cost" else 3)
    solver = getattr(mf, SOLVERS[objective])
    ours, theirs = (solver(p.replace(demand=p.demand * share)) for p in (limited, by_hops))
    assert ours.value == pytest.approx(theirs.value, rel=2e-4)
    dataclasses.replace(ours, problem=theirs.problem).verify()


@pytest.mark.parametrize(("most", "share"), [(0.3, 1), (0.5, 2), ("2x", 2), (9, 3), (math.inf, 3)])
def test_a_bound_rules_out_the_longer_paths(most, share):
    flow = mf.max_concurrent_flow(LADDER, max_length=(LATENCY, most))
    assert (flow.value, flow.bound) == pytest.approx((share, share), rel=1e-8)


def test_the_lengths_may_be_a_column_the_costs_or_an_attribute():
    problem = LADDER.replace(edge_data={"ms": LATENCY}, cost=1)
    assert mf.max_concurrent_flow(problem, max_length=("ms", 0.4)).value == pytest.approx(1)
    assert mf.max_concurrent_flow(problem, max_length=("cost", 2)).value == pytest.approx(2)
    graph = nx.DiGraph()
    for tail, head, ms in zip(LADDER.tail, LADDER.head, LATENCY, strict=True):
        graph.add_edge(int(tail), int(head), capacity=1, ms=ms)
    flow = mf.max_concurrent_flow(graph, {(0, 3): 1}, max_length=("ms", 1))
    assert {path.nodes for path in flow.paths()} == {(0, 1, 3), (0, 2, 4, 3)}
    with pytest.raises(ValueError, match="needs 'km' on the edge 0 to 3"):
        mf.max_concurrent_flow(graph, {(0, 3): 1}, max_length=("km", 1))


def test_the_k_shortest_paths_are_permitted_ones():
    flow = mf.max_concurrent_flow(LADDER, max_length=(LATENCY, 1), paths=1)
    assert [path.nodes for path in flow.paths()] == [(0, 1, 3)]


def test_an_unsplittable_flow_keeps_to_it():
    problem = mf.Problem.from_arrays(LADDER.tail, LADDER.head, 1, [0] * 6, [3] * 6, 1)
    for method in ("auto", "kpst"):
        assert mf.unsplittable_flow(problem, max_length=(LATENCY, 1), method=method).value == 3


def test_the_greedy_measures_its_paths_by_length():
    """It takes the quickest path, not the one of fewest edges; and the slowest commodity first."""
    flow = mf.max_multicommodity_flow(LADDER, max_length=(LATENCY, 9), method="greedy")
    assert [path.nodes for path in flow.paths()] == [(0, 2, 4, 3)]
    shared = mf.Problem.from_arrays([0, 1, 2, 1], [1, 2, 3, 4], 1, [0, 0], [3, 4], 1)
    for slow, routed in ((1, [1, 0]), (5, [0, 1])):
        flow = mf.max_multicommodity_flow(shared, max_length=([1, 1, 1, slow], 9), method="greedy")
        assert flow.routed.tolist() == routed


def test_the_command_takes_a_column_and_a_number_or_a_multiple(tmp_path, capsys):
    rows = zip(LADDER.tail, LADDER.head, LATENCY, strict=True)
    links = "".join(f"{tail},{head},1,{ms}\n" for tail, head, ms in rows)
    (tmp_path / "links.csv").write_text(f"from,to,capacity,Latency\n{links}")
    (tmp_path / "demands.csv").write_text("source,target,demand\n0,3,1\n")
    solve = ["solve", str(tmp_path / "links.csv"), str(tmp_path / "demands.csv"), "--directed"]
    for given, share in (("latency=0.4", 1), ("Latency=2x", 2), ("latency=inf", 3)):
        assert main([*solve, "--json", "--max-length", given]) == 0
        assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(share)
    assert main([*solve, "--max-length", "km=4"]) != 0
    assert "km" in capsys.readouterr().err
    with pytest.raises(SystemExit):
        main([*solve, "--max-length", "20"])
    assert "COLUMN=MOST" in capsys.readouterr().err


def test_the_check_refuses_a_long_path_and_a_bound_that_needs_a_tighter_limit(tmp_path):
    flow = mf.max_concurrent_flow(LADDER, max_length=(LATENCY, 1))
    flow.save(tmp_path / "flow.json")
    for copy in (mf.load(tmp_path / "flow.json"), pickle.loads(pickle.dumps(flow))):
        assert copy.verify(exact=True) == flow.verify(exact=True)
    for most, fault in ((0.4, "is over its max_length"), (9, "the prices prove")):
        other = dataclasses.replace(flow, problem=LADDER.replace(max_length=(LATENCY, most)))
        with pytest.raises(mf.VerificationError, match=fault):
            other.verify()


def test_a_bound_that_leaves_no_path_is_named():
    with pytest.raises(mf.Infeasible, match="no path within max_length for 0 -> 3"):
        mf.feasible_flow(LADDER, max_length=(LATENCY, 0.29))


def test_labels_that_outgrow_the_limit_are_an_error():
    """Each of 40 stages is paid for in length or in cost, so the search solves a subset sum."""
    size = np.random.default_rng(0).uniform(1, 2, 40)
    tail, zero = np.tile(np.arange(40), 2), np.zeros(40)
    problem = mf.Problem.from_arrays(tail, tail + 1, 9, [0], [40], [1], np.append(size, zero))
    with pytest.raises(ValueError, match=r"0 -> 40.* more than the limit of 2,000,000 labels"):
        mf.min_cost_multicommodity_flow(problem, max_length=(np.append(zero, size), 30))


@pytest.mark.parametrize(
    "given",
    [5, (LATENCY,), ([1, 2], 1), (LATENCY, -1), (LATENCY, math.nan), (LATENCY, [1, 2]), (-1, 1),
     (math.inf, 1), ("km", 1), (LATENCY, "0.5x"), (LATENCY, "soon"), ([1, 2], "2x")],
)  # fmt: skip
def test_a_bad_bound_is_refused(given):
    with pytest.raises(ValueError, match="max_length"):
        mf.max_concurrent_flow(LADDER, max_length=given)


def test_the_lp_refuses_to_list_too_many_paths(monkeypatch):
    monkeypatch.setattr("manyflow._solving.lp.routes._MOST_PATH_EDGES", 4)
    with pytest.raises(ValueError, match="every path within max_length"):
        mf.max_concurrent_flow(LADDER, max_length=(LATENCY, 1), method="lp")


def test_what_cannot_honour_it_says_so():
    bound = (LATENCY, 1)
    with pytest.raises(ValueError, match="does not honour max_length"):
        mf.feasible_flow(LADDER, max_length=bound, method="pdr-eso")
    with pytest.raises(ValueError, match="max_length"):
        mf.pdr.relax(LADDER.replace(max_length=bound))
    with pytest.raises(ValueError, match="cannot honour max_length"):
        mf.sparsest_cut(LADDER.replace(directed=False), max_length=bound)
