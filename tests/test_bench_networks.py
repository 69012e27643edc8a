"""The benchmarks' generators are seeded, grow with their scale, and pose real problems."""

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf

TINY = 0.02
each_kind = pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)


def same(one, other):
    fields = ("tail", "head", "capacity", "cost", "source", "target", "demand")
    return all(np.array_equal(getattr(one, name), getattr(other, name)) for name in fields)


@each_kind
def test_the_seed_decides_the_draw(make):
    assert same(make(TINY, 1), make(TINY, 1))
    assert not same(make(TINY, 1), make(TINY, 2))


@each_kind
def test_ten_times_the_scale_is_about_ten_times_the_network(make):
    assert 5 < make(1, 0).cost.size / make(0.1, 0).cost.size < 20


@each_kind
@pytest.mark.parametrize("seed", range(3))
def test_some_multiple_of_the_demand_fits_and_not_every_one(make, seed):
    flow = mf.max_concurrent_flow(make(TINY, seed), tol=0.5, threads=1)
    assert 0 < flow.value <= flow.bound * (1 + 1e-9) < np.inf
