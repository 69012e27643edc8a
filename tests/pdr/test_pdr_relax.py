"""`manyflow.pdr.relax` and its edge QP, against NumPy, HiGHS and the paper's Table 2."""

import math
import pickle
from types import SimpleNamespace

import highspy
import numpy as np
import pytest

import manyflow as mf
from manyflow import _core
from manyflow._solving.pdr.plan import Plan
from manyflow.pdr import relax
from pdr_cases import FORMS, VARIANTS, assert_same_iterate, crowded, diamond
from pdr_reference import Reference
from shared_data import data


def highs_edge_qp(wanted, capacity, keep_capacity):
    """min Σ (f − c)² + ½ over², with Σf − over ≤ u."""
    highs, count = highspy.Highs(), len(wanted) + 1
    highs.silent()
    highs.setOptionValue("qp_regularization_value", 0.0)
    upper = np.r_[np.full(count - 1, np.inf), 0 if keep_capacity else np.inf]
    index = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), upper)
    highs.changeColsCost(count, index, np.r_[-2 * wanted, 0])
    highs.addRow(-np.inf, capacity, count, index, np.r_[np.ones(count - 1), -1])
    diagonal = np.r_[np.full(count - 1, 2.0), 1]
    highs.passHessian(count, count, highspy.HessianFormat.kTriangular, index, index, diagonal)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    solution = highs.getSolution()
    return solution.col_value[:-1], -solution.row_dual[0]


@pytest.mark.parametrize("keep_capacity", [False, True])
@pytest.mark.parametrize("share", [0.02, 0.5, 1.0, 1.5])
@pytest.mark.parametrize("ties", [False, True])
def test_the_edge_qp_agrees_with_highs(ties, share, keep_capacity):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        size = rng.integers(40)
        wanted = np.r_[1, rng.integers(-2, 5, size) if ties else rng.normal(1, 2, size)] + 0.0
        capacity = share * wanted[wanted > 0].sum()
        flow, congestion = _core.pdr.edge_qp(wanted, capacity, keep_capacity)
        expected, price = highs_edge_qp(wanted, capacity, keep_capacity)
        assert flow == pytest.approx(expected, abs=1e-6)
        assert congestion == pytest.approx(price, abs=1e-6)


def reference(problem, iterations, **options):
    state = Reference(problem, **options)
    for _ in range(iterations):
        state.step()
    return SimpleNamespace(pseudo_flow=np.concatenate(state.flow), **vars(state))


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize("merge", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_iterates_match_numpy(seed, merge, form):
    problem = crowded(seed, nodes=12, commodities=30)
    result = relax(problem, **form, merge=merge, max_iterations=35, min_change=0)
    assert result.congestion.any()
    assert_same_iterate(result, reference(problem, 35, **form, merge=merge))


def wide(seed, capacity):
    """Large enough to be shared among threads, and to coast."""
    problem = crowded(seed, nodes=220, commodities=1000)
    return problem.replace(capacity=problem.capacity * capacity, transit=True)


@pytest.mark.parametrize("form", FORMS, ids=str)
@pytest.mark.parametrize(("seed", "capacity"), [(0, 1e6), (1, 1e6), (2, 1)])
def test_threads_change_no_bit_of_a_large_iterate(seed, capacity, form):
    problem, options = wide(seed, capacity), {**form, "max_iterations": 20, "min_change": 0}
    one, three = (relax(problem, threads=threads, **options) for threads in (1, 3))
    assert np.array_equal(one.pseudo_flow, three.pseudo_flow)
    assert np.array_equal(one.history, three.history)
    assert_same_iterate(three, reference(problem, 20, **form))


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("seed", "capacity"), [(0, 1e6), (1, 1e6), (0, 150), (1, 40)])
def test_coasting_changes_no_bit_of_the_flow(seed, capacity, variant):
    plan = Plan.of(wide(seed, capacity), variant)
    arguments = (plan.problem._instance(), plan.column, plan.columns, plan.rates, False)
    results = []
    for coast in (False, True):
        iteration = _core.pdr.Relaxation(*arguments, coast, 1)
        history = [iteration.objective(), *iteration.advance(3, 0)]
        while len(history) < 200 and abs(history[-1] - history[-2]) >= 0.01:
            history += iteration.advance(min(40, 200 - len(history)), 0.01).tolist()
        results.append((history, iteration.flow(0, plan.columns), iteration.heights()))
    swept, coasted = results
    assert coasted[0] == pytest.approx(swept[0], rel=1e-12)
    assert np.array_equal(coasted[1], swept[1])
    assert np.array_equal(coasted[2], swept[2])


@pytest.mark.parametrize("form", [FORMS[0], FORMS[1], FORMS[3]], ids=str)
@pytest.mark.parametrize("seed", range(10))
def test_without_momentum_the_objective_never_rises(seed, form):
    history = relax(crowded(seed, nodes=15), **form, max_iterations=2000).history
    assert np.all(np.diff(history) <= 1e-14 * history[:-1])


@pytest.mark.parametrize("seed", range(4))
def test_section_6_keeps_the_capacities_and_meets_its_optimality_conditions(seed):
    problem = crowded(seed, nodes=8).replace(directed=True, transit=True)
    result = relax(problem, "eso", keep_capacities=True, min_change=0, max_iterations=5000)
    load, pressure = result.pseudo_flow.sum(axis=1), result.congestion
    assert np.all(load <= problem.capacity + 1e-12)
    assert load[pressure > 1e-9] == pytest.approx(problem.capacity[pressure > 1e-9])
    surplus = result.heights[problem.tail] - result.heights[problem.head] - pressure[:, None]
    assert np.all(surplus[problem.capacity > 0] < 1e-6)
    assert np.all(abs(surplus[result.pseudo_flow > 1e-6]) < 1e-6)


@pytest.mark.parametrize("merge", [True, False])
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("22", (56, 61, 115)),
        ("gd1", (374, 441, 176)),
        ("gd3", (1143, 1168, 190)),
        ("pl30", (340, 359, 140)),
    ],
)
def test_iterations_are_near_the_papers(name, published, merge):
    problem = mf.read(data(f"lmcf/C{name}.txt"), data(f"lmcf/D{name}.txt"))
    counts = [relax(problem, variant, merge=merge, threads=1).iterations for variant in VARIANTS]
    assert counts == pytest.approx(published, rel=0.25)


def test_the_result_describes_itself():
    result = pickle.loads(pickle.dumps(relax(diamond(), "eso")))
    assert result.converged
    assert result.source.tolist() == [0, 1]
    assert (result.pseudo_flow.shape, result.heights.shape) == ((4, 2), (4, 2))
    changes = abs(np.diff(result.history))
    assert changes[-1] < 1e-6 <= changes[:-1].min()
    assert f"iterations={len(changes)}" in repr(result)


def test_nothing_to_route():
    result = relax(diamond().replace(demand=0))
    assert (result.iterations, result.objective, result.pseudo_flow.shape) == (0, 0, (4, 0))


def test_a_demand_with_no_edges_stays_where_it_is():
    result = relax(mf.Problem.from_arrays([], [], [], [0], [1], [3.0]))
    assert result.heights.tolist() == [[3], [-3]]


def test_the_time_limit_warns():
    with pytest.warns(mf.ManyflowWarning, match="time limit"):
        assert not relax(diamond(), time_limit=0).converged


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({}, {"variant": "sgd"}, "variant is 'sgd'"),
        ({}, {"keep_capacities": True}, "variant='eso'"),
        ({}, {"min_change": math.nan}, "min_change"),
        ({}, {"max_iterations": -1}, "max_iterations"),
        ({}, {"device": "tpu"}, "device"),
        ({"max_hops": 2}, {}, "max_hops"),
        ({"demand": math.inf}, {}, "finite demand"),
    ],
)
def test_bad_requests_are_named(changes, options, message):
    with pytest.raises(ValueError, match=message):
        relax(diamond().replace(**changes), **options)


def test_too_large_is_refused_with_its_size():
    ring = np.arange(400_000)
    problem = mf.Problem.from_arrays(ring, np.roll(ring, 1), 1, ring, np.roll(ring, 1), 1)
    with pytest.raises(MemoryError, match=r"needs 6,400\.0 GB"):
        relax(problem)
    with pytest.raises(MemoryError, match=r"needs 2,560\.0 GB"):
        mf.feasible_flow(problem, method="pdr-eso")


@pytest.mark.parametrize("merge", [False, True])
@pytest.mark.parametrize(("directed", "least"), [(True, 1 / 10), (False, 1 / 20)])
def test_the_least_rate_counts_commodities_and_not_columns(merge, directed, least):
    demand = [1] * 10 + [0]
    problem = mf.Problem.from_arrays([0], [1], 1, [0] * 11, [1] * 11, demand, directed=directed)
    assert Plan.of(problem, "agd", merge=merge).rates.least == least
