"""`plan_capacity` and `manyflow plan` against one LP over all failures."""

import collections
import csv
import dataclasses
import json
import math
import pickle
import sys

import numpy as np
import pytest
from benches.plan_lp import cheapest_plan

import manyflow as mf
from oracle import optimum
from results_support import EXAMPLE, assert_same, run, strict_json

LINKS = [((edge,), ()) for edge in range(17)]


@pytest.fixture(scope="module")
def plan():
    return mf.plan_capacity(mf.read(*EXAMPLE), "cost", "links")


def question(seed):
    """A ring with chords, its prices, and its failures for the package and for the LP."""
    rng = np.random.default_rng(seed)
    nodes, count, directed = int(rng.integers(4, 9)), int(rng.integers(1, 12)), seed % 2 == 0
    ring = np.arange(nodes)
    ends = np.hstack(([ring, np.roll(ring, 1)], rng.integers(nodes, size=(2, nodes))))
    ends = np.hstack((ends, ends[::-1])) if directed else ends
    edges = ends.shape[1]
    capacity = rng.choice([0, 0, 1, 2, 5, 20] + [math.inf] * (seed % 5 == 0), edges)
    capacity = capacity if seed % 7 else 0
    pairs, demand = rng.integers(nodes, size=(2, count)), rng.integers(1, 9, count)
    pairs[:, 0] = 0, 2
    problem = mf.Problem.from_arrays(*ends, capacity, *pairs, demand, directed=directed)
    problem = problem.replace(transit=(ring > 0) | (seed % 6 != 1))
    price = rng.choice([1, 1, 2, 3.7] + [0, math.inf] * (seed % 3 == 0), edges)
    failed = [((edge,), ()) for edge in range(edges)]
    if seed % 4 == 1:
        failed = [(tuple(rng.integers(edges, size=2)), ()), ((), (1,)), ((), (3,))]
    groups = {f"f{at}": {"links": e, "nodes": n} for at, (e, n) in enumerate(failed)}
    return problem, price, groups, failed


def compare(problem, price, groups, failed, unit=1.0, **options):
    best = cheapest_plan(problem, price, failed)
    problem = problem.replace(capacity=problem.capacity * unit, demand=problem.demand * unit)
    if best == math.inf:
        with pytest.raises(mf.Infeasible, match="no purchase"):
            mf.plan_capacity(problem, price, groups, **options)
        return "infeasible"
    plan = mf.plan_capacity(problem, price, groups, **options)
    assert plan.status == "optimal"
    assert plan.bound / unit <= best * (1 + 1e-8) + 1e-9
    assert best * (1 - 1e-5) - 1e-9 <= plan.value / unit <= best * (1 + 1.01e-4) + 1e-9
    return "bought" if plan.value else "nothing"


def test_plans_agree_with_one_lp_over_all_failures():
    seen = collections.Counter(
        compare(*question(seed), unit=10.0 ** (seed % 3 * 8 - 7)) for seed in range(30)
    )
    assert seen["bought"] > 15
    assert seen["infeasible"]


def test_a_solver_that_knows_nothing_of_the_plan_finds_it_enough(plan):
    def least_share(added):
        upgraded = plan.problem.capacity + added
        failed = (np.where(np.arange(17) == edge, 0, upgraded) for edge in range(17))
        return min(optimum(plan.problem.replace(capacity=capacity)) for capacity in failed)

    assert least_share(plan.added) == pytest.approx(1, abs=1e-6)
    assert plan.value == pytest.approx(cheapest_plan(plan.problem, plan.price, LINKS), rel=1e-6)
    assert plan.added[plan.added > 0].min() > 1, "a purchase list has no crumbs"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: {"added": p.added * 0.999, "value": p.value * 0.999}, "not enough after the"),
        (lambda p: {"added": -p.added}, "not negative"),
        (lambda p: {"value": p.value * 0.999}, "the purchase costs"),
        (lambda p: {"bound": p.bound * 1.001}, "the prices prove"),
        (
            lambda p: {"_prices": tuple((r, 2 * y) for r, y in p._prices), "bound": 2 * p.bound},
            "prove",
        ),
        (lambda p: {"module": np.full(17, 7.0)}, "not whole"),
        (lambda p: {"problem": p.problem.replace(demand=p.problem.demand * 1.01)}, "not enough"),
    ],
)
def test_verify_refuses_a_false_plan(plan, change, message):
    plan.verify()
    with pytest.raises(mf.VerificationError, match=message):
        dataclasses.replace(plan, **change(plan)).verify()


def test_modules_are_whole_and_the_gap_is_to_the_bound(plan):
    problem = plan.problem
    whole = mf.plan_capacity(problem, "cost", "links", module=40)
    assert set(whole.added) <= {0, 40, 80}
    assert whole.value == pytest.approx(cheapest_plan(problem, problem.cost, LINKS, module=40))
    assert whole.bound == pytest.approx(plan.value, rel=2e-4)
    assert (whole.status, whole.gap) == ("heuristic", pytest.approx(1 - whole.bound / whole.value))


def test_a_failure_that_no_purchase_can_survive_is_named(diamond):
    groups = {"harmless": [0], "duct 7": [1, 3]}
    with pytest.raises(mf.Infeasible, match=r"failure of duct 7\. .* no path for a -> d"):
        mf.plan_capacity(diamond, 1, groups)
    rest = mf.plan_capacity(diamond, 1, groups, allow_cut_off=True)
    assert (rest.cut_off, rest.added.tolist()) == ({"duct 7": 4}, pytest.approx([0, 0, 1, 0]))
    with pytest.raises(mf.Infeasible, match=r"after the failure of harmless: .* a -> c"):
        mf.plan_capacity(diamond, [1, 1, math.inf, 1], {"harmless": [0]})


def test_rules_on_paths_decide_what_is_bought():
    problem = mf.Problem.from_arrays([0, 1, 0], [1, 2, 2], 0, [0], [2], 1, cost=[2, 2, 1])
    price = [1, 1, 5]
    assert mf.plan_capacity(problem, price).value == pytest.approx(2)
    for rule in (
        {"max_hops": 1},
        {"max_length": ("cost", 3)},
        {"max_length": ("cost", "1.5x")},
        {"paths": 1},
    ):
        assert mf.plan_capacity(problem, price, **rule).value == pytest.approx(5), rule


def test_opposite_edges_may_fail_and_grow_together():
    problem = mf.Problem.from_arrays([0, 1, 0, 1], [1, 0, 1, 0], [1, 1, 2, 2], [0], [1], 3)
    together = mf.plan_capacity(problem, 1, "links", both_directions=True, symmetric=True)
    assert together.added == pytest.approx([2, 2, 1, 1])
    assert together.bound == pytest.approx(6, rel=1e-4)


def test_a_plan_is_saved_and_pickled_with_its_proof(plan, tmp_path):
    plan.save(tmp_path / "plan.json")
    assert b"manyflow._" not in pickle.dumps(plan)
    for copy in (mf.load(tmp_path / "plan.json"), pickle.loads(pickle.dumps(plan))):
        assert_same(copy, plan)
        copy.verify()
    after = plan.flow("Zurich -- Milan")
    after.verify()
    assert after.edge_flow[14] == 0 < plan.flow().edge_flow[14]


def test_the_command_writes_a_purchase_list_that_verifies(plan, capsys, tmp_path):
    files = [tmp_path / name for name in ("buy.csv", "plan.json", "plan.png")]
    outputs = [
        word for pair in zip(("--csv", "--save", "--plot"), files, strict=True) for word in pair
    ]
    code, output, _ = run(
        capsys, "plan", *EXAMPLE, "--price", "cost", "--fail", "links", "--json", *outputs
    )
    assert (code, strict_json(output)["value"]) == (0, plan.value)
    with open(files[0], newline="") as file:
        bought = {int(row["edge"]): float(row["added"]) for row in csv.DictReader(file)}
    assert bought == {edge: added for edge, added in enumerate(plan.added) if added}
    assert run(capsys, "verify", files[1])[0] == 0
    saved = json.loads(files[1].read_text())
    files[1].write_text(json.dumps(saved | {"added": [0] * 17}))
    assert run(capsys, "verify", files[1])[0] == 6
    files[1].write_text(json.dumps(saved | {"cases": saved["cases"][1:]}))
    assert "must begin with the intact network" in run(capsys, "verify", files[1])[2]


def test_a_time_limit_leaves_a_plan_that_is_enough(plan, monkeypatch):
    known = []
    monkeypatch.setattr(
        "manyflow._solving.options.Settings.seconds_left", lambda _: 0.0 if any(known) else 99.0
    )
    with pytest.warns(mf.ManyflowWarning, match="the time limit ended the search"):
        short = mf.plan_capacity(
            plan.problem.replace(capacity=0), 1, "links", progress=lambda v, _: known.append(v > 0)
        )
    assert (short.status, short.value > short.bound > 0) == ("time_limit", True)
    with pytest.raises(mf.NoFlowFound):
        mf.plan_capacity(plan.problem, 1, "links")


def test_bad_questions_are_refused_by_name(diamond, monkeypatch):
    for price, options, message in [
        (-1, {}, r"price\[0\], of edge a -> b, is negative"),
        ([1, 2], {}, "price has length 2"),
        ("toll", {}, "price is 'toll'"),
        (1, {"module": 0}, r"module\[0\]"),
        (1, {"method": "fleischer"}, "use 'auto' or 'lp'"),
    ]:
        with pytest.raises(ValueError, match=message):
            mf.plan_capacity(diamond, price, **options)
    with pytest.raises(ValueError, match="has products"):
        mf.plan_capacity(mf.Problem.from_supplies([0], [1], 1, [[1, -1]]), 1)
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(ImportError, match=r"manyflow\[lp\]"):
        mf.plan_capacity(diamond, 1)
