"""Balanced cuts against METIS, and sparsest cuts against a spectral sweep.

python benches/cuts.py [balanced] [sparsest]
"""

import argparse
import functools
import itertools
import math

import numpy as np

import manyflow as mf
from common import DATA, best_of, peak_memory, print_table, timed

BALANCES = (0.485, 1 / 3)
METIS_SEEDS = range(5)


def adjacency(problem):
    from scipy.sparse import coo_array

    shape = (len(problem.nodes),) * 2
    matrix = coo_array((problem.capacity, (problem.tail, problem.head)), shape)
    return (matrix + matrix.T).tocsr()


def our_balanced_cut(path, balance):
    problem = mf.read(path)
    seconds, cut = timed(lambda: mf.balanced_cut(problem, balance=balance))
    cut.verify()
    return seconds, cut.value, cut.bound


def metis_cuts(problem, balance):
    """`(seconds, edges cut)` for each seed and mode with which METIS keeps the balance."""
    import pymetis

    matrix = adjacency(problem)
    graph = pymetis.CSRAdjacency(matrix.indptr, matrix.indices)
    # METIS lets the larger side exceed a half by `ufactor` thousandths of that half.
    spare = math.floor(1000 * (1 - 2 * balance) + 1e-9)
    for seed, recursive in itertools.product(METIS_SEEDS, (False, True)):
        options = pymetis.Options(ufactor=max(spare, 1), seed=seed)
        mode = {"recursive": recursive, "options": options}
        seconds, (edges, part) = best_of(functools.partial(pymetis.part_graph, 2, graph, **mode))
        if np.bincount(part).min() >= balance * len(part):
            yield seconds, edges


def balanced_rows():
    path = DATA / "metis" / "4elt.graph"
    for balance in BALANCES:
        peak, (seconds, value, bound) = peak_memory(our_balanced_cut, path, balance)
        times, cuts = zip(*metis_cuts(mf.read(path), balance), strict=True)
        metis = (min(cuts), float(np.median(cuts)), float(np.median(times)))
        yield balance, value, bound, seconds, peak / 1e6, *metis, value / min(cuts)


def spectral_sweep(problem):
    """The sparsest threshold of the Fiedler vector, of the plain or the normalised Laplacian."""
    from scipy.linalg import eigh

    matrix = adjacency(problem).toarray()
    degree, nodes = matrix.sum(axis=1), len(matrix)
    size, best = np.arange(1, nodes), math.inf
    for mass in (None, np.diag(degree)):
        fiedler = eigh(np.diag(degree) - matrix, mass, subset_by_index=[1, 1])[1][:, 0]
        rank = np.argsort(np.argsort(fiedler))
        first, last = np.sort([rank[problem.tail], rank[problem.head]], axis=0)
        change = np.bincount(first, problem.capacity, nodes)
        change -= np.bincount(last, problem.capacity, nodes)
        best = min(best, float(np.min(np.cumsum(change)[:-1] / (size * (nodes - size)))))
    return best


def sparsest_rows():
    for path in sorted((DATA / "topologies").iterdir()):
        capacity = None if path.suffix == ".json" else 1
        problem = mf.read(path, capacity=capacity, directed=False)
        seconds, cut = timed(lambda problem=problem: mf.sparsest_cut(problem))
        cut.verify()
        spectral = spectral_sweep(problem)
        ratio = cut.value / spectral if spectral else 1.0
        yield path.stem, len(problem.nodes), cut.value, cut.bound, seconds, spectral, ratio


TABLES = {
    "balanced": (
        "4elt, balance|cut|bound|seconds|peak MB|METIS, best|median|seconds|cut / METIS's best",
        balanced_rows,
    ),
    "sparsest": (
        "topology|nodes|sparsity|bound|seconds|spectral sweep|ours / spectral",
        sparsest_rows,
    ),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=TABLES, metavar="TABLE")
    for name in parser.parse_args().tables:
        header, rows = TABLES[name]
        print_table(header.split("|"), rows())
