"""Units do not matter, nor do capacities of very different sizes."""

import pytest

import manyflow as mf
from judge import judge
from random_problems import SOLVERS, random_question

UNITS = [(1e-9, 1e-9), (1e-9, 1e12), (1e12, 1e-9), (1e12, 1e12)]


def fitting(question, method):
    """Demand that must be routed is set to nine tenths of what fits."""
    if question.objective not in ("min-cost", "feasible"):
        return question
    return question.with_demand(0.9 * mf.max_concurrent_flow(question.problem, method=method).value)


@pytest.mark.parametrize(("flow_unit", "cost_unit"), UNITS)
@pytest.mark.parametrize("objective", SOLVERS)
def test_the_answer_scales_with_the_units(objective, flow_unit, cost_unit, method):
    question = fitting(random_question(1, objective, nodes=9, oddities=False, budget=True), method)
    problem, budget = question.problem, question.budget
    scaled = question._replace(
        problem=problem.replace(
            capacity=problem.capacity * flow_unit,
            demand=problem.demand * flow_unit,
            cost=problem.cost * cost_unit,
        ),
        budget=budget and budget * flow_unit * cost_unit,
    )
    unit = flow_unit if objective == "throughput" else 1
    unit = flow_unit * cost_unit if objective.startswith("min-cost") else unit
    expected = judge(question, 1e-6, method=method).value
    assert judge(scaled, 1e-6, method=method).value / unit == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("capacity_unit", "demand_unit"), [(1e-9, 1e12), (1e12, 1e-9)])
@pytest.mark.parametrize("objective", SOLVERS)
def test_capacities_and_demands_may_be_far_apart(objective, capacity_unit, demand_unit, method):
    question = random_question(2, objective, nodes=9, oddities=False)
    problem = question.problem.replace(capacity=question.problem.capacity * capacity_unit)
    answer = judge(question._replace(problem=problem).with_demand(demand_unit), method=method)
    too_much = objective in ("min-cost", "feasible") and demand_unit > capacity_unit
    assert isinstance(answer, mf.Infeasible if too_much else mf.Flow)


@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("seed", range(6))
def test_capacities_over_ten_orders_of_magnitude(seed, objective, method):
    features = {"oddities": False, "spread": True, "units": seed % 2 == 0, "endless": True}
    question = fitting(random_question(seed, objective, nodes=10, **features), method)
    assert judge(question, method=method).status == "optimal"
