"""The papers' schemes, against the LP oracle. Their lemmas are tested beside the Rust code."""

import math
import random

import numpy as np
import pytest

import manyflow as mf
from judge import compare, judge
from manyflow import generators
from oracle import optimum
from random_problems import Question, random_problem, random_question

AUGMENTING = ("fleischer", "garg-konemann", "mwu")
KPST = ("kpst", "kpst-random")
SERVED = [
    *((method, goal) for method in AUGMENTING for goal in ("throughput", "concurrent")),
    *((method, "concurrent") for method in KPST),
]
CHEAPEST = [("fleischer", "min-cost-concurrent"), ("fleischer", "min-cost-throughput")]
EVERY = [*SERVED, *CHEAPEST, ("greedy", "throughput")]


def fitted(question, method):
    """For KPST, the question with its limited capacities made equal."""
    if method not in KPST:
        return question
    capacity = question.problem.capacity
    limited = (capacity > 0) & np.isfinite(capacity)
    equal = np.where(limited, capacity.max(where=limited, initial=0), capacity)
    return question._replace(problem=question.problem.replace(capacity=equal))


def odd_question(seed, method, objective, **features):
    rng = random.Random(seed)
    drawn = {name: rng.random() < 0.3 for name in ("hops", "paths", "endless")}
    if method in AUGMENTING:
        drawn |= {name: rng.random() < 0.4 for name in ("weights", "budget", "own_costs")}
    return fitted(random_question(seed, objective, **drawn, **features), method)


@pytest.mark.parametrize(("method", "objective"), [*EVERY, ("kpst", "min-congestion")])
def test_random_problems_agree_with_the_lp(method, objective):
    for seed in range(20):
        compare(odd_question(seed, method, objective, nodes=7), 0.05, method=method)


@pytest.mark.parametrize(("method", "objective"), EVERY)
def test_any_units_and_capacities_over_ten_orders_of_magnitude(method, objective):
    for seed in range(100, 120):
        judge(odd_question(seed, method, objective, units=True, spread=True), 0.05, method=method)


@pytest.mark.parametrize(("method", "objective"), SERVED)
@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_a_tolerance_of_a_thousandth_in_extreme_units(method, objective, unit):
    question = fitted(random_question(6, objective, nodes=8, oddities=False), method)
    problem = question.problem.replace(demand=question.problem.demand * 4)
    scaled = problem.replace(capacity=problem.capacity * unit, demand=problem.demand * unit)
    flow = judge(Question(scaled, objective), 0.001, method=method)
    best = optimum(problem, objective) * (unit if objective == "throughput" else 1)
    assert flow.value / best == pytest.approx(1, abs=0.001)


@pytest.mark.parametrize(("method", "objective"), SERVED)
def test_a_run_stops_at_the_first_certificate_within_its_tolerance(method, objective):
    question = Question(generators.expander(20, 3), objective)
    loose, tight = (question.ask(method=method, tol=tol) for tol in (None, 0.01))
    assert tight.gap <= 0.01 < loose.gap <= 0.05
    again = question.ask(method=method, tol=loose.gap)
    assert (again.iterations, again.value) == (loose.iterations, loose.value)


@pytest.mark.parametrize(("method", "objective"), SERVED)
def test_phases_are_within_the_papers_bound(method, objective):
    """The papers need ε ≤ tol/2, and then have at least ln(m)/ε² phases."""
    question = Question(generators.hypercube(4), objective)
    flow = question.ask(method=method, tol=0.02)
    assert 0 < flow.iterations <= math.log(len(question.problem.tail)) / 0.01**2


@pytest.mark.parametrize(("method", "objective"), EVERY)
def test_the_bits_do_not_depend_on_threads_or_timing(method, objective):
    question = fitted(Question(generators.grid(12, commodities=60), objective), method)
    one, two = (question.ask(method=method, tol=0.2, threads=count) for count in (1, 2))
    assert list(one.paths()) == list(two.paths())
    assert (one.edge_price == two.edge_price).all()


@pytest.mark.parametrize(("method", "objective"), EVERY)
def test_a_time_limit_leaves_a_true_answer(method, objective):
    problem = generators.expander(200, 4, commodities=4000)
    with pytest.warns(mf.ManyflowWarning, match="time limit"):
        flow = Question(problem, objective).ask(method=method, tol=1e-6, time_limit=0)
    assert flow.status == "time_limit"
    flow.verify()


def test_a_path_that_ties_with_the_threshold_up_to_rounding_ends_its_phase():
    problem = generators.rmfgen(6, 6, congestion=1).replace(max_hops=9)
    flow = judge(Question(problem, "throughput"), 0.05, method="fleischer", time_limit=20)
    assert flow.status == "optimal"


def test_a_refusal_names_a_method_that_serves_the_request():
    problem = generators.hypercube(2)
    with pytest.raises(ValueError, match=r"'greedy' does not serve.*method='fleischer'"):
        mf.max_concurrent_flow(problem, method="greedy")
    with pytest.raises(ValueError, match=r"'kpst' does not honour budget.*method='fleischer'"):
        mf.max_concurrent_flow(problem, method="kpst", budget=1)


def test_the_seed_steers_only_the_randomised_choice_of_paths():
    def flows(method):
        problem = generators.expander(20, 3)
        runs = (mf.max_concurrent_flow(problem, method=method, seed=seed) for seed in (1, 1, 2))
        return [flow.edge_flow.tolist() for flow in runs]

    first, again, other = flows("kpst-random")
    assert first == again != other
    first, again, other = flows("kpst")
    assert first == again == other


@pytest.mark.parametrize("method", KPST)
def test_kpst_refuses_unequal_capacities(method):
    problem = mf.Problem.from_arrays([0, 1], [1, 2], [3, 4], [0], [2], [1])
    with pytest.raises(ValueError, match=r"equal capacities.*0 -> 1 has 3.*method='fleischer'"):
        mf.max_concurrent_flow(problem, method=method)


@pytest.mark.parametrize("method", AUGMENTING)
def test_a_budget_of_zero_allows_only_free_edges(method):
    problem = mf.Problem.from_arrays([0, 0], [1, 1], [1, 1e6], [0], [1], [2], cost=[0, 1e-9])
    free = judge(Question(problem, budget=0), 0.01, method=method)
    assert free.edge_flow.tolist() == [1, 0]
    assert judge(Question(problem.replace(cost=1), budget=0), method=method).value == 0


def test_minimum_cost_is_no_more_than_at_the_exact_maximum():
    """Fleischer's guarantee: λ may fall short, but the cost may not run over."""
    for seed in range(10):
        problem = random_problem(seed, nodes=7, oddities=False, own_costs=seed % 2)
        flow = mf.min_cost_concurrent_flow(problem, method="fleischer")
        assert flow.value <= optimum(problem, "min-cost-concurrent") * (1 + 1e-7)


def test_the_greedy_serves_the_longest_path_first_and_its_bound_shows_the_loss():
    problem = mf.Problem.from_arrays([0, 1], [1, 2], 1, [0, 1, 0], [1, 2, 2], 1)
    flow = mf.max_multicommodity_flow(problem, method="greedy")
    assert (flow.routed.tolist(), flow.status) == ([0, 0, 1], "heuristic")
    assert flow.bound == pytest.approx(2)
    short = mf.max_multicommodity_flow(problem, method="greedy", max_hops=1)
    assert (short.routed.tolist(), short.status) == ([1, 1, 0], "heuristic")


def test_the_greedy_is_whole_and_leaves_no_path_for_an_unsatisfied_commodity():
    problem = generators.rmfgen(4, 3, commodities=200).replace(max_hops=7)
    flow = mf.max_multicommodity_flow(problem, method="greedy")
    assert all(path.amount.is_integer() for path in flow.paths())
    rest = problem.replace(
        capacity=problem.capacity - flow.edge_flow, demand=problem.demand - flow.routed
    )
    assert rest.demand.any()
    assert mf.max_multicommodity_flow(rest, method="fleischer").bound == 0


@pytest.mark.parametrize("rule", [{"max_hops": 9}, {"max_length": ("cost", "1.2x")}])
def test_the_greedy_gives_the_same_bits_on_any_number_of_threads(rule):
    problem = generators.satellite(commodities=3000)
    one, *others = (
        mf.max_multicommodity_flow(problem, method="greedy", threads=count, **rule)
        for count in (1, 2, 5)
    )
    assert all(list(other.paths()) == list(one.paths()) for other in others)
