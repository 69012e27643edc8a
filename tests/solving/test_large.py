"""Every objective against the LP, on networks too large for the interior-point method alone."""

import pytest

from judge import compare, nearly_full
from random_problems import SOLVERS, random_question
from regular_problems import FAMILIES, regular_problem
from soak import SMALL_EDGES

every_objective = pytest.mark.parametrize("objective", SOLVERS)


def check(question, share, **options):
    """Demand is `share` of what fits if it must be routed, and otherwise twice what fits."""
    assert len(question.problem.tail) > SMALL_EDGES
    must_fit = question.objective in ("min-cost", "feasible")
    compare(nearly_full(question, share if must_fit else 2), **options)


@every_objective
@pytest.mark.parametrize("seed", range(6))
def test_a_random_network_agrees_with_the_lp(seed, objective):
    shape = {"nodes": 30 + 6 * seed, "edges": 130 + 20 * seed, "commodities": 12}
    features = {"directed": seed % 2 == 0, "own_costs": seed == 3, "oddities": seed >= 4}
    question = random_question(
        seed, objective, weights=seed < 3, budget=seed < 2, **shape, **features
    )
    check(question, 1.05 if seed == 2 else 0.95, tol=1e-6 if seed == 1 else 1e-4)


@every_objective
@pytest.mark.parametrize("rule", ["hops", "paths"])
def test_limited_routes_agree_with_the_lp(rule, objective):
    shape = {"nodes": 40, "edges": 150, "commodities": 10, "oddities": False}
    check(random_question(7, objective, **shape, **{rule: True}), 0.95)


@every_objective
@pytest.mark.parametrize("family", FAMILIES)
def test_a_regular_network_agrees_with_the_lp(family, objective):
    problem = regular_problem(f"{family} {objective}", 130, family=family, commodities=8)
    check(random_question(0, objective, problem), 0.99)
