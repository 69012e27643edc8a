"""Regular networks with many equal commodities, where rounding once left prices below zero."""

import pytest

import manyflow as mf
import soak
from judge import judge
from random_problems import Question
from regular_problems import barbell, both_ways, equal_commodities, parallel_paths

ELEVEN_PATHS = parallel_paths([1] + [11] * 10)


def check_optimum(problem, optimum, threads):
    flow = judge(Question(problem), threads=threads)
    assert flow.value <= optimum * (1 + 1e-9)
    assert flow.bound >= optimum * (1 - 1e-9)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("capacity", [1, 128])
@pytest.mark.parametrize("count", [499, 500, 501, 1000, 2000])
def test_equal_commodities_fill_every_parallel_path(count, capacity, threads):
    problem = equal_commodities(ELEVEN_PATHS, [(0, 1)], count, capacity=capacity, cost=0)
    check_optimum(problem, 11 * capacity / count, threads)


@pytest.mark.parametrize("objective", ["feasible", "min-cost"])
@pytest.mark.parametrize("count", [500, 1000, 2000])
def test_what_fits_on_the_parallel_paths_is_not_called_infeasible(count, objective):
    problem = equal_commodities(ELEVEN_PATHS, [(0, 1)], count, capacity=128)
    answer = judge(Question(problem, objective))
    assert isinstance(answer, mf.Flow) == (count <= 11 * 128)
    if objective == "min-cost" and count <= 11 * 128:
        assert answer.value == pytest.approx(128 + 11 * (count - 128), rel=1e-4)


def solve_the_barbell(threads):
    """Two of the three pairs cross the bar in the same direction."""
    pairs = [(29, 6), (30, 34), (32, 0)]
    check_optimum(equal_commodities(both_ways(barbell(15, 10)), pairs, 1000), 0.0005, threads)


def test_the_barbell_is_solved():
    """A fault here may hang or take all memory, so it runs in a capped process."""
    outcomes = soak.outcomes([(1,), (2,)], solve_the_barbell, silence=120)
    assert [(outcome, trace) for _, outcome, trace, _ in outcomes] == [("solved", "")] * 2
