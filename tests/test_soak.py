"""A slice of the soak. `python tests/helpers/soak.py` runs all of it."""

import pytest

import soak
from manyflow._solving import methods

# Each of these once found a fault.
HARD = {
    "auto": [1025, 4437, 6762, 14074, 25229, 27563, 28659, 37202, 37830, 42033, 59012],
    "pdr-eso": [132, 147, 261, 636, 996, 1147],
    "pdr-agd": [132, 636, 9766],
    "pdr-gdm": [132, 261, 636, 15484, 22543],
}
SLICE = [
    (seed, method)
    for method in methods.MODULES
    for seed in [*range(300 if method == "auto" else 5), *HARD.get(method, ())]
]


@pytest.mark.parametrize(("seed", "method"), SLICE)
def test_the_checker_accepts_the_answer(seed, method):
    soak.run(seed, method)
