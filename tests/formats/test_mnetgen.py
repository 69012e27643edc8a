"""Mnetgen's four files."""

import gzip
import math

import numpy as np
import pytest

import manyflow as mf
from results_support import EXAMPLE, run
from shared_data import data

INF = math.inf
PARTS = {
    "nod": "2 3 4 2\n",
    "arc": "1 1 2 -1 1.5 -1 1\n2 2 3 1 2 4 0\n3 1 3 1 7 -1 2\n3 1 3 2 8 3 2\n4 1 3 2 9 -1 2\n",
    "mut": "1 10\n2 6\n",
    "sup": "1 -1 5\n3 -1 -5\n",
}


def written(folder, **changes):
    for part, text in (PARTS | changes).items():
        if text is not None:
            (folder / f"net.{part}").write_text(text)
    return folder / "net.nod"


def assert_as_stated(problem):
    assert (problem.tail.tolist(), problem.head.tolist()) == ([0, 1, 0, 0], [1, 2, 2, 2])
    assert problem.capacity.tolist() == [10, INF, 6, 6]
    assert problem.cost.tolist() == [[1.5, 2, 7, 0], [1.5, 0, 8, 9]]
    assert problem.product_capacity.tolist() == [[INF, 4, INF, 0], [INF, 0, 3, INF]]
    assert problem.supply.tolist() == [[5, 0, -5]] * 2
    assert [(use.tolist(), most) for use, most in problem.limits.values()] == [([0, 0, 1, 1], 6)]


def test_any_of_the_files_names_the_problem(tmp_path):
    written(tmp_path, mut=None)
    (tmp_path / "net.mut.gz").write_bytes(gzip.compress(PARTS["mut"].encode()))
    for name in ("net.nod", "net.arc", "net.mut.gz", "net.sup"):
        assert_as_stated(mf.read(tmp_path / name))


@pytest.mark.parametrize("output", ["out.nod", "out.nod.gz"])
def test_it_reads_back(tmp_path, capsys, output):
    assert run(capsys, "convert", written(tmp_path), "-o", tmp_path / output)[::2] == (0, "")
    assert_as_stated(mf.read(tmp_path / output))


def test_each_pair_is_written_as_a_product(tmp_path, capsys):
    run(capsys, "convert", *EXAMPLE, "-o", tmp_path / "out.nod")
    pairs, products = mf.read(*EXAMPLE), mf.read(tmp_path / "out.nod")
    assert np.array_equal(products.supply.argmax(axis=1), pairs.source)
    assert np.array_equal(products.supply.min(axis=1), -pairs.demand)
    assert np.array_equal(products.capacity, pairs.capacity)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sup": None}, "net.sup is not there"),
        ({"nod": "2 3 4\n"}, "net.nod: expected 4 counts"),
        ({"nod": "99999999 3 4 2\n"}, "more than the limit"),
        ({"arc": PARTS["arc"] + "4 1 3"}, "net.arc, line 6: expected 7 fields.*truncated"),
        ({"arc": PARTS["arc"] + "1 1 2 2 1 1 1\n"}, "line 6: product.*a row for it already"),
        ({"arc": PARTS["arc"] + "4 1 2 1 1 1 2\n"}, "line 6: expected the same ends"),
        ({"arc": PARTS["arc"] + "4 1 3 3 1 1 2\n"}, 'line 6: product is "3"'),
        ({"mut": "1 10\n"}, "net.mut: 2 shared capacities are declared"),
        ({"sup": "4 1 5\n"}, 'net.sup, line 1: node is "4"'),
    ],
)
def test_faults(tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        mf.read(written(tmp_path, **changes))


def test_a_public_instance_is_read_row_for_row():
    problem = mf.read(data("mnetgen/pds-02.nod.gz"))
    arc, tail, _, product, cost, own, _ = np.loadtxt(data("mnetgen/pds-02.arc.gz")).T
    at = product.astype(int) - 1, arc.astype(int) - 1
    assert np.array_equal(problem.tail[at[1]] + 1, tail)
    assert np.array_equal(problem.cost[at], cost)
    assert np.array_equal(problem.product_capacity[at], np.where(own < 0, INF, own))
    assert np.count_nonzero(problem.product_capacity) == len(arc)
