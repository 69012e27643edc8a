"""The known optima of the public instances lie between our value and our bound."""

import pytest

import manyflow as mf
from random_problems import Question
from shared_data import data, references

SLOW = ("pl1000", "pl2500", "gd13", "gd14", "gd15")
ROWS = references("concurrent", "lmcf", "tntp", "repetita") + references("min-cost", "lmcf")
SMALL = ("C22.", "gd1.", "pl30.", "Braess", "SiouxFalls", "Abilene")


def named(row, names):
    return any(name in row["network"] for name in names)


def cases(rows):
    for row in (row.values[0] for row in rows):
        marks = [pytest.mark.slow] if named(row, SLOW) else []
        yield pytest.param(row, id=f"{row['objective']}-{row['demands']}", marks=marks)


def solve(row, **options):
    problem = mf.read(data(row["network"]), data(row["demands"]))
    flow = Question(problem, row["objective"]).ask(**options)
    flow.verify()
    assert flow.status == "optimal"
    low, high = sorted((flow.value, flow.bound))
    known, accuracy = float(row["value"]), float(row["accuracy"])
    assert low * (1 - accuracy) <= known <= high * (1 + accuracy)
    return flow


@pytest.mark.parametrize("row", list(cases(ROWS)))
def test_the_default_engine(row):
    assert solve(row).gap <= 1e-4


@pytest.mark.parametrize("row", list(cases(row for row in ROWS if named(row.values[0], SMALL))))
def test_the_lp_is_exact(row):
    assert solve(row, method="lp").gap <= 1e-9


@pytest.mark.parametrize("row", references("min-cost", "mnetgen"))
def test_products(row):
    flow = mf.min_cost_multicommodity_flow(mf.read(data(row["network"])))
    flow.verify()
    assert flow.status == "optimal"
    assert flow.bound * (1 - 1e-8) <= float(row["value"]) <= flow.value * (1 + 1e-6)
