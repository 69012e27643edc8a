"""Seeded problems of products, written and read again, keep their optimum by HiGHS."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import linprog

import manyflow as mf
from manyflow._formats import writers

LABELS = ["=oats", "Red, oak", "all", 7, "rye", "min", "cost"]


def drawn(seed):
    """It has parallel edges, loops, closed lanes, a node with no edges, and awkward labels."""
    random = np.random.default_rng(seed)
    count, nodes, edges = int(random.integers(1, 4)), 6, 22

    def sometimes(values, otherwise, share=0.3):
        return np.where(
            random.random(np.shape(values)) < share * random.integers(2), values, otherwise
        )

    shape = count, edges
    supply = np.array([random.permutation([9, 4, -3, -2, 0]) for _ in range(count)])
    own = sometimes(random.integers(0, 6, shape), np.inf)
    problem = mf.Problem.from_supplies(
        *random.integers(0, nodes - 1, (2, edges)),
        sometimes(random.integers(4, 12, edges), np.inf, 0.8),
        np.column_stack((supply, random.integers(0, 2, count))),
        random.integers(0, 9, shape[seed % 2 :]) / 8,
        products=[LABELS[at] for at in random.permutation(len(LABELS))[:count]],
        product_capacity=own,
        product_minimum=sometimes(np.minimum(own, 1), 0, 0.1),
    )
    problem = dataclasses.replace(problem, nodes=["a b", "#c", "Zoë", "4", "plant", "alone"])
    least = {"floor": (-1.0 * (np.arange(edges) == 3), -1)} if seed % 3 == 0 else {}
    handled = sometimes(random.integers(6, 20, nodes), np.inf, 0.5)
    return problem.replace(limits=least, node_capacity=handled if seed % 4 == 0 else None)


def optimum(problem):
    """The least cost by the arc LP, or None if there is no flow."""
    count, edges = len(problem.supply), len(problem.tail)
    leaves, enters = (np.eye(len(problem.nodes))[ends].T for ends in (problem.tail, problem.head))
    net, supply = np.kron(np.eye(count), leaves - enters), problem.supply.ravel()
    shared = [np.eye(edges), *[enters] * (problem.node_capacity is not None)]
    shared += [use[None] for use, _ in problem.limits.values()]
    rows = np.vstack((net, -net, np.tile(np.vstack(shared), count)))
    most = np.concatenate((supply, -supply.clip(max=0), problem._row_limit))
    bounds = [
        np.broadcast_to(usual if given is None else given, (count, edges)).ravel()
        for given, usual in ((problem.product_minimum, 0), (problem.product_capacity, np.inf))
    ]
    cost, finite = np.broadcast_to(problem.cost, (count, edges)).ravel(), np.isfinite(most)
    return linprog(cost, rows[finite], most[finite], bounds=np.column_stack(bounds)).fun


@pytest.mark.filterwarnings("ignore:.*(check the spelling|no link enters)")
@pytest.mark.parametrize("output", ["out.csv", "out.json", "out.nod", "out.min"])
def test_the_optimum_stays_unless_a_loss_is_named(tmp_path, output):
    format = {"nod": "mnetgen", "min": "dimacs"}.get(output[4:], output[4:])
    solved = 0
    for seed in range(40):
        before = drawn(seed)
        if format == "dimacs" and len(before.products) > 1:
            continue
        files, lost = writers.convert(before, format)
        paths = writers.paths_of(tmp_path / output, files)
        writers.write(paths)
        network, *others = paths
        after = mf.read(network, others if format == "csv" else None)
        if any("change the answer" in words for words in lost):
            assert format in ("mnetgen", "dimacs")
            continue
        if after.products is None:
            found = (
                mf.min_cost_multicommodity_flow(after, tol=1e-8).value if optimum(before) else None
            )
            assert optimum(before) in (None, 0) or found == pytest.approx(optimum(before)), seed
        else:
            assert optimum(after) == pytest.approx(optimum(before)), seed
        solved += optimum(before) is not None
    assert solved >= 3
