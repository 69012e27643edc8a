"""A million demand rows from CSV: `mf.read` against `pandas.read_csv`. The goal is 3 times at most.

`mf.read` also reads the network, finds each label's node and checks every number.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import manyflow as mf
from common import best_of, print_table

NODES = 1500


def cases(rows):
    rng = np.random.default_rng(0)
    ends, amounts = rng.integers(NODES, size=(2, rows)), rng.exponential(100, rows)
    numbers, names = np.arange(NODES), np.array([f"Site {node}" for node in range(NODES)])
    for title, labels, demand, style in (
        ("numbers, whole demands", numbers, amounts.astype(int), {}),
        ("numbers, 17-digit demands", numbers, amounts, {}),
        ("names", names, amounts.round(2), {}),
        (
            "names, semicolons, decimal commas",
            names,
            amounts.round(2),
            {"sep": ";", "decimal": ","},
        ),
    ):
        links = pd.DataFrame({"from": labels, "to": np.roll(labels, 1), "capacity": 1})
        table = pd.DataFrame(
            {"source": labels[ends[0]], "target": labels[ends[1]], "demand": demand}
        )
        yield title, links, table, style


def measure(folder, title, links, table, style):
    network, demands = folder / "links.csv", folder / "demands.csv"
    links.to_csv(network, index=False)
    table.to_csv(demands, index=False, **style)
    theirs, _ = best_of(lambda: pd.read_csv(demands, **style))
    ours, problem = best_of(lambda: mf.read(network, demands))
    assert np.array_equal(problem.demand, table["demand"])
    assert np.array_equal(np.array(problem.nodes)[problem.target], table["target"])
    return title, ours, theirs, ours / theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        header = ["labels and numbers", "mf.read (s)", "pandas (s)", "ratio"]
        print_table(header, (measure(Path(folder), *case) for case in cases(rows)))


if __name__ == "__main__":
    main()
