"""A slice of the soak. `python tests/soak.py` runs all of it."""

import pytest

import soak
from manyflow import _methods

# Each of these once found a fault.
HARD = [1025, 4437, 6762, 14074, 25229, 27563, 28659, 37202, 37830, 42033, 59012]
SLICE = [(seed, "auto") for seed in [*range(300), *HARD]] + [
    (seed, method) for method in _methods.MODULES if method != "auto" for seed in range(5)
]


@pytest.mark.parametrize(("seed", "method"), SLICE)
def test_the_checker_accepts_the_answer(seed, method):
    soak.run(seed, method)
