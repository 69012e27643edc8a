"""Products, node capacities and limits, against an arc LP that the tests build themselves."""

import collections
import dataclasses
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import manyflow as mf
from manyflow._model.task import Task
from manyflow._solving.lp import mps
from manyflow._solving.overrides import OVERRIDES
from manyflow._solving.products.lp import task_program
from manyflow.generators import distribution
from product_oracle import SOLVERS, judge, optimum, random_pairs, random_products

pytestmark = pytest.mark.filterwarnings("ignore:nothing can be routed")
ONE_STAGE = [name for name in SOLVERS if not name.startswith("min-cost-")]


def mill(**changes):
    """Two mills send flour and bran to a town, directly or by a depot."""
    problem = mf.Problem.from_supplies(
        ["Hull", "Leeds", "Depot", "Hull"],
        ["Depot", "Depot", "York", "York"],
        [10, 10, 12, 10],
        [[8, 0, 4, -9], [0, 0, 5, -4]],
        [1, 2, 1, 5],
        products=["flour", "bran"],
    )
    return problem.replace(**changes)


def test_a_small_plan_is_exact():
    flow = mf.min_cost_multicommodity_flow(mill())
    assert flow.problem.nodes == ("Hull", "Depot", "Leeds", "York")
    assert flow.value == pytest.approx(34, rel=1e-10)
    assert flow.product_flow == pytest.approx(np.array([[7, 1, 8, 1], [0, 4, 4, 0]]), abs=1e-8)
    assert flow.edge_price == pytest.approx([0, 0, 3, 0], abs=1e-7)
    assert flow.routed == pytest.approx([9, 4])
    assert flow.verify(exact=True)[1] == 34


@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("method", ["auto", "lp"])
def test_products_agree_with_the_lp(objective, method):
    seeds = range(60 if method == "auto" else 20)
    outcomes = {judge(random_products(seed), objective, method=method) for seed in seeds}
    assert {"solved", "infeasible"} <= outcomes


@pytest.mark.parametrize("objective", ONE_STAGE)
@pytest.mark.parametrize("step", ["Arcs", "Interior"])
def test_each_step_alone_agrees_with_the_lp(objective, step, monkeypatch):
    monkeypatch.setitem(OVERRIDES, "step", step)
    outcomes = [judge(random_products(seed, 25, 9), objective, 1e-4) for seed in range(8)]
    assert "solved" in outcomes


@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("method", ["auto", "lp"])
def test_side_limits_on_pairs_agree_with_the_lp(objective, method):
    outcomes = [judge(random_pairs(seed), objective, method=method) for seed in range(25)]
    assert "solved" in outcomes


@pytest.mark.parametrize("objective", ["concurrent", "min-cost", "throughput"])
@pytest.mark.parametrize("step", ["Paths", "Arcs", "Mixed", "Subnets", "Interior", "Barrier"])
def test_each_step_keeps_to_side_limits_on_pairs(objective, step, monkeypatch):
    monkeypatch.setitem(OVERRIDES, "step", step)
    outcomes = [judge(random_pairs(seed, 60, 12), objective, 1e-4) for seed in range(4, 10)]
    assert "solved" in outcomes


def test_a_budget_on_products_agrees_with_the_lp():
    outcomes = {judge(random_products(seed), "concurrent", budget=40.0) for seed in range(40)}
    assert {"solved", "infeasible"} <= outcomes


@pytest.mark.parametrize("objective", ["min-cost", "concurrent", "throughput"])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_distribution_network_agrees_with_the_lp(objective, threads):
    problem = distribution(9, 5, 12, 70)
    assert problem.product_capacity.size > 6000
    assert judge(problem, objective, 1e-4, threads=threads) == "solved"


def test_a_time_limit_that_is_not_reached_changes_nothing():
    problem = distribution(9, 5, 12, 70)
    first = mf.min_cost_multicommodity_flow(problem, threads=2)
    second = mf.min_cost_multicommodity_flow(problem, threads=2, time_limit=500)
    assert np.array_equal(first.product_flow, second.product_flow)


@pytest.mark.parametrize(
    ("objective", "supply", "cost"),
    [
        ("min-cost", [1, -1], [1, -2]),
        ("concurrent", [1, -1], 0),
        ("throughput", [math.inf, -math.inf], 0),
    ],
)
def test_what_has_no_limit_is_unbounded(objective, supply, cost):
    problem = mf.Problem.from_supplies([0, 1], [1, 0], math.inf, [supply], cost, products=["gas"])
    with pytest.raises(mf.Unbounded, match="product gas"):
        SOLVERS[objective](problem)
    bounded = SOLVERS[objective](problem.replace(node_capacity=[7, 7]))
    assert bounded.value == pytest.approx(-5 if objective == "min-cost" else 7)


def test_a_cycle_that_gains_does_not_hide_that_nothing_fits():
    problem = mf.Problem.from_supplies([0, 1, 1], [1, 0, 2], [math.inf] * 2 + [1], [2, 0, -2], -1)
    with pytest.raises(mf.Infeasible):
        mf.min_cost_multicommodity_flow(problem)


@pytest.mark.parametrize(
    ("changes", "words", "fraction"),
    [
        ({"node_capacity": {"Depot": 2}}, "product bran at York .* node Depot", 0.4),
        ({"limits": {"carbon": (1, 4)}}, "the limit 'carbon'", 4 / 18),
        ({"supply": [[4, 0, 4, -9], [0, 0, 5, -4]]}, "supply of product flour at Hull", 0),
        ({"product_capacity": [[9] * 4, [9, 1, 9, 9]]}, "capacity for product bran on Leeds", 0.25),
        ({"product_minimum": [[0] * 4, [1, 0, 0, 0]]}, "minimum of product bran on Hull", 0),
    ],
)
def test_infeasible_names_what_is_short(changes, words, fraction):
    with pytest.raises(mf.Infeasible, match=words) as caught:
        mf.min_cost_multicommodity_flow(mill(**changes))
    assert pickle.loads(pickle.dumps(caught.value)).fraction == pytest.approx(fraction, rel=1e-4)


def test_infeasible_pairs_name_the_node_and_the_limit():
    problem = mf.Problem.from_arrays(["a", "b"], ["b", "c"], 9, ["a"], ["c"], [4], 1)
    with pytest.raises(mf.Infeasible, match=r"0\.5 of it does. The bottleneck is node b$"):
        mf.min_cost_multicommodity_flow(problem.replace(node_capacity={"b": 2}))
    with pytest.raises(mf.Infeasible, match=r"the limit 'fuel'$") as caught:
        mf.feasible_flow(problem.replace(limits={"fuel": ([1, 2], 3)}))
    assert caught.value.limit_price["fuel"] > 0


@pytest.mark.parametrize("pairs", [False, True])
def test_a_limit_has_the_price_that_relaxing_it_saves(pairs):
    ends = (["s", "s"], ["t", "t"], 10)
    problem = mf.Problem.from_supplies(*ends, [6, -6], [1, 4])
    if pairs:
        problem = mf.Problem.from_arrays(*ends, ["s"], ["t"], [6], [1, 4])
    flow = mf.min_cost_multicommodity_flow(problem.replace(limits={"carbon": ([2, 0], 4)}))
    assert flow.value == pytest.approx(18)
    assert flow.limit_price == {"carbon": pytest.approx(1.5)}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"supply": [[1, -1]]}, r"supply has shape \(1, 2\)"),
        ({"supply": [[8, 0, 4, -9], [0, math.nan, 5, -4]]}, "product bran at node Depot, is NaN"),
        (
            {"supply": [[8, 0, 4, -9], [0, 0, 0, -4]]},
            "bran is needed at York, but is never supplied",
        ),
        ({"cost": np.ones((3, 4))}, r"cost has shape \(3, 4\)"),
        ({"cost": [1, 1, math.inf, 1]}, "Depot -> York, is inf"),
        ({"product_capacity": [1, -1, 1, 1]}, "Leeds -> Depot, is negative"),
        ({"product_minimum": 11}, "over the edge's capacity of 10"),
        ({"product_minimum": 2, "product_capacity": 1}, "over its product_capacity of 1"),
        ({"node_capacity": [1, 2]}, "node_capacity has length 2"),
        ({"node_capacity": {"Depott": 1}}, "unknown node 'Depott'"),
        ({"limits": {"carbon": 5}}, r"limits\['carbon'\] must be a pair"),
        ({"limits": {"carbon": (1, math.nan)}}, "the limit 'carbon' is nan"),
        ({"max_hops": 2}, "max_hops is for a problem of pairs"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        mill(**changes)


@pytest.mark.parametrize("method", ["fleischer", "kpst", "greedy"])
def test_other_methods_say_that_they_cannot(method):
    solve = mf.max_multicommodity_flow if method == "greedy" else mf.max_concurrent_flow
    with pytest.raises(
        ValueError, match=r"does not honour products.*use method='auto' or method='lp'"
    ):
        solve(mill(), method=method)
    with pytest.raises(ValueError, match="does not honour node_capacity"):
        solve(mf.generators.grid(3).replace(node_capacity=1), method=method)


def _forged(flow, product, changes):
    amounts = flow.product_flow.copy()
    amounts[product] += changes
    cost = float((amounts * flow.problem.cost).sum())
    return dataclasses.replace(
        flow, product_flow=amounts, edge_flow=amounts.sum(axis=0), value=cost
    )


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda f: _forged(f, 0, [1, 0, 1, -1]), "Depot -> York carries 13"),
        (lambda f: _forged(f, 0, [-1, 0, 0, 0]), "node Depot keeps -1 of product flour"),
        (lambda f: _forged(f, 0, [0.5, -0.5, 0, 0]), "node Hull keeps -8.5"),
        (lambda f: _forged(f, 1, [-1, 0, 0, 0]), "where it may not go"),
        (lambda f: dataclasses.replace(f, value=33.0), "the flow reaches 34"),
        (lambda f: dataclasses.replace(f, potential=2 * f.potential), "the prices prove"),
        (lambda f: dataclasses.replace(f, edge_price=0 * f.edge_price), "the prices prove"),
        (lambda f: dataclasses.replace(f, potential=None), "potential has the wrong shape"),
        (lambda f: dataclasses.replace(f, problem=mill(product_capacity=7.5)), "over its capacity"),
        (lambda f: dataclasses.replace(f, problem=mill(product_minimum=1)), "under its minimum"),
        (
            lambda f: dataclasses.replace(
                f, problem=mill(node_capacity=12.5), node_price=np.zeros(4)
            ),
            "York takes in 13",
        ),
        (
            lambda f: dataclasses.replace(
                f, problem=mill(limits={"fuel": (1, 9)}), limit_price={"fuel": 0}
            ),
            "of the limit 'fuel'",
        ),
    ],
)
def test_verify_refuses_a_forgery(forge, message):
    with pytest.raises(mf.VerificationError, match=message):
        forge(mf.min_cost_multicommodity_flow(mill())).verify()


def _solved(problems, objective, **options):
    for problem in problems:
        if not isinstance(truth := optimum(problem, objective), str):
            yield SOLVERS[objective](problem, **options), truth


@pytest.mark.parametrize("objective", ONE_STAGE)
@pytest.mark.parametrize("draw", [random_products, random_pairs])
def test_the_exact_interval_holds_the_optimum(objective, draw):
    closed = []
    for flow, truth in _solved(map(draw, range(25)), objective):
        lower, upper = flow.verify(exact=True)
        assert all(isinstance(end, Fraction) or math.isinf(end) for end in (lower, upper))
        assert lower - 1e-7 * (1 + abs(truth)) <= truth <= upper + 1e-7 * (1 + abs(truth))
        closed.append(upper - lower <= 2e-4 * abs(truth) + 1e-9)
    # In the rest, rounding has left a supply a hair short of its needs.
    assert np.mean(closed) >= 0.7


def test_paths_add_up_to_the_flow_of_each_product():
    cycles = 0
    for flow, _ in _solved(map(random_products, range(40)), "min-cost"):
        total, problem = np.zeros(flow.product_flow.shape), flow.problem
        for path in flow.paths():
            np.add.at(total[path.commodity], list(path.edges), path.amount)
            for edge, *ends in zip(path.edges, path.nodes, path.nodes[1:], strict=False):
                along = [problem.tail[edge], problem.head[edge]]
                assert ends == along or (not problem.directed and ends == along[::-1])
            first, last = problem.supply[path.commodity, [path.nodes[0], path.nodes[-1]]]
            cycles += path.nodes[0] == path.nodes[-1]
            assert first > 0 > last or path.nodes[0] == path.nodes[-1]
        assert total == pytest.approx(flow.product_flow, rel=1e-7, abs=1e-7)
    assert cycles


@pytest.mark.parametrize("draw", [random_products, random_pairs])
def test_results_are_saved_and_pickled_whole(draw, tmp_path):
    versions = collections.Counter()
    for flow, _ in _solved(map(draw, range(30)), "min-cost"):
        flow.save(tmp_path / "flow.json")
        plain = flow.problem.products is None and not flow.problem._has_side_limits
        assert f'"version": {1 if plain else 2},' in (tmp_path / "flow.json").read_text()
        versions[plain] += 1
        for copy in (mf.load(tmp_path / "flow.json"), pickle.loads(pickle.dumps(flow))):
            copy.verify()
            for ours, theirs in ((flow, copy), (flow.problem, copy.problem)):
                for field in dataclasses.fields(ours):
                    if field.name != "problem":
                        np.testing.assert_equal(
                            getattr(theirs, field.name), getattr(ours, field.name)
                        )
    assert versions[False]


@pytest.mark.parametrize("objective", ["min-cost", "concurrent", "min-congestion", "throughput"])
def test_mps_has_the_same_optimum(objective, tmp_path):
    highspy = pytest.importorskip("highspy")
    for seed in range(25):
        problem = random_products(seed)
        if isinstance(truth := optimum(problem, objective), str):
            continue
        lines = mps.lines(task_program(Task(problem, mf.Objective(objective))))
        (path := tmp_path / "model.mps").write_text("\n".join(lines))
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(truth, rel=1e-6, abs=1e-7)


def test_a_warm_start_saves_rounds():
    problem = distribution(20, 6, 14, 150)
    first = mf.min_cost_multicommodity_flow(problem, tol=1e-5)
    changed = problem.replace(cost=problem.cost * 1.001)
    cold = mf.min_cost_multicommodity_flow(changed)
    warm = mf.min_cost_multicommodity_flow(changed, warm_start=first)
    assert warm.value == pytest.approx(cold.value, rel=2e-4)
    assert warm.iterations < cold.iterations


def test_results_come_back_by_product_and_lane():
    problem = mf.Problem.from_supplies(
        ["depot", "depot"],
        ["mill", "town"],
        [9, 9],
        [[0, 7, -4], [0, -2, 3]],
        [1, 2],
        directed=False,
        nodes=["depot", "mill", "town"],
        products=["flour", "sacks"],
    )
    flow = mf.min_cost_multicommodity_flow(problem)
    lanes = flow.to_frame("products")[["product", "tail", "head", "flow", "cost"]]
    assert lanes.round(6).to_numpy().tolist() == [
        ["flour", "mill", "depot", 4, 4],
        ["flour", "depot", "town", 4, 8],
        ["sacks", "depot", "mill", 2, 2],
        ["sacks", "town", "depot", 2, 4],
    ]
    places = flow.to_frame("places")[["product", "node", "supply", "sent", "need", "received"]]
    assert places.round(6).to_numpy().tolist() == [
        ["flour", "mill", 7, 4, 0, 0],
        ["flour", "town", 0, 0, 4, 4],
        ["sacks", "mill", 0, 0, 2, 2],
        ["sacks", "town", 3, 2, 0, 0],
    ]


@pytest.mark.parametrize("seed", [1018, 1031, 1033, 1038, 1051, 1052, 1059])
def test_problems_that_once_found_a_fault(seed):
    """They have arcs far wider than their product, or a λ of zero beside closed nodes."""
    for objective in SOLVERS:
        judge(random_products(seed, 40, 20), objective, 1e-4)


def test_an_interior_point_that_fails_does_not_mislead_the_next_step():
    """Whether it fails on this problem depends on the last bits of the data."""
    problem = random_products(1031, 40, 20)
    for seed in range(6):
        bits = np.random.default_rng(seed).integers(-1, 2, len(problem.tail))
        judge(problem.replace(capacity=problem.capacity * (1 + 2e-16 * bits)), "throughput", 1e-4)


def test_a_multiple_that_fits_only_by_rounding_gives_way_to_zero():
    flow = mf.max_concurrent_flow(random_products(1019, 40, 6))
    assert (flow.value, flow.bound, flow.status) == (0, 0, "optimal")
