"""Unsplittable routing of the circuit ibm01, against the fractional solve that it starts with.

python benches/routing.py
"""

import numpy as np

import manyflow as mf
from common import DATA, print_table, timed


def rows(problem):
    fractional_seconds, fractional = timed(lambda: mf.min_congestion_flow(problem))
    yield (
        "fractional",
        f"{fractional.value:.4f}",
        f"{fractional.bound:.4f}",
        "",
        fractional_seconds,
        1,
    )
    for method in ("auto", "kpst"):
        seconds, flow = timed(lambda method=method: mf.unsplittable_flow(problem, method=method))
        flow.verify()
        over = int(np.max(flow.edge_flow - np.ceil(flow.bound * problem.capacity)))
        yield (
            method,
            f"{flow.value:.4f}",
            f"{flow.bound:.4f}",
            over,
            seconds,
            seconds / fractional_seconds,
        )


if __name__ == "__main__":
    header = "ibm01|congestion|bound|most nets above ⌈bound·capacity⌉|seconds|over fractional"
    print_table(header.split("|"), rows(mf.read(DATA / "routing" / "ibm01.modified.txt")))
