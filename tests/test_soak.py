"""A slice of the soak. `make soak` runs all of it."""

import os

import pytest

import soak
from manyflow._solving import methods

# Each of these once found a fault.
HARD = {
    ("auto", "random"): [1025, 14074, 25229, 27563, 28659, 37202, 37830, 42033],
    ("auto", "largest-random"): [4437, 6762, 59012],
    ("auto", "large-regular"): [403],
    ("pdr-eso", "random"): [132, 147, 261, 636, 996, 1147],
    ("pdr-agd", "random"): [132, 636, 9766],
    ("pdr-gdm", "random"): [132, 261, 636, 15484, 22543],
}
SLICE = [(seed, *kind) for kind, seeds in HARD.items() for seed in seeds] + [
    (seed, method, soak.family_of(seed, method))
    for method in methods.MODULES
    for seed in range(400 if method == "auto" else 5)
]


@pytest.mark.parametrize(("seed", "method", "family"), SLICE)
def test_the_checker_accepts_the_answer(seed, method, family):
    soak.run(seed, method, family)


def test_half_of_the_problems_are_large():
    assert sum(share for name, share in soak.FAMILIES.items() if "large-" in name) >= 0.5
    for seed in range(30):
        for family in ("large-random", "large-regular"):
            assert len(soak.draw(seed, "auto", family)[0].problem.tail) > soak.SMALL_EDGES


def die_at_one(number):
    if number == 1:
        os._exit(1)


def test_a_problem_that_ends_the_process_is_named_and_the_rest_go_on():
    outcomes = soak.outcomes([(0,), (1,), (2,)], die_at_one)
    assert [outcome for _, outcome, *_ in outcomes] == ["solved", "crashed", "solved"]
