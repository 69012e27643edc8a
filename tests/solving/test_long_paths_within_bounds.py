"""Limits on paths of many edges, and on networks that presolve changes."""

import dataclasses
import math
from itertools import pairwise

import numpy as np
import pytest
from benches.networks import KINDS
from benches.networks.parts import with_latency

import checker
import manyflow as mf
from engine_runs import last_round, nine_tenths_full
from judge import nearly_full
from oracle import optimum
from path_lp import simple_paths
from random_problems import random_question

OBJECTIVES = ["concurrent", "throughput", "min-cost"]


def in_sections(seed):
    """Links of up to three sections, some of them doubled. Half of the draws have one target."""
    rng = np.random.default_rng(seed)
    ring = [(node, (node + 1) % 6) for node in range(6)]
    edges, nodes = [], 6
    for one, other in ring + [rng.choice(6, 2, replace=False) for _ in range(4)]:
        stops = [one, *range(nodes, nodes := nodes + rng.integers(3)), other]
        for ends in pairwise(stops):
            cost, length = rng.integers(1, 4), rng.random()
            edges.append((*ends, cost, length))
            if rng.random() < 0.2:
                edges.append((*ends, cost, rng.choice([length, 2 * length])))
    tail, head, cost, length = (np.array(column) for column in zip(*edges, strict=True))
    source = np.arange(1, 6)
    target = np.zeros(5, int) if seed % 2 else (source + rng.integers(1, 6, 5)) % 6
    capacity = rng.integers(1, 9, len(tail))
    arrays = (tail, head, capacity, source, target, np.ones(5), cost)
    return mf.Problem.from_arrays(*arrays, directed=seed % 4 < 2, nodes=range(nodes)), length


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_joined_and_turned_edges_keep_their_lengths(seed, objective):
    free, length = in_sections(seed)
    bounded = free.replace(max_length=(length, "1.8x"))
    permitted = [
        path
        for k, most in enumerate(bounded.max_length[1])
        for path in simple_paths(free, k)
        if math.fsum(length[list(path.edges)]) <= most
    ]
    listed = random_question(seed, objective, free.replace(paths=permitted))
    listed = nearly_full(listed, 0.9 if objective == "min-cost" else 2)
    flow = listed._replace(problem=bounded.replace(demand=listed.problem.demand)).ask()
    checker.check_flow(dataclasses.replace(flow, problem=listed.problem), listed)
    assert flow.value == pytest.approx(optimum(*listed), rel=1e-4)


def beads(seed):
    """Two lines with a few rungs. Each stretch is three wide edges, or a narrow one."""
    rng, count = np.random.default_rng(seed), 24
    edges = [(node, count + 1 + node, 2, 1) for node in range(0, count + 1, 6)]
    for index, node in enumerate(np.delete(np.arange(2 * count + 1), count)):
        via = 2 * (count + 1 + index)
        edges.append((node, node + 1, rng.uniform(0.5, 1), rng.uniform(4, 9)))
        edges += [(*ends, 2, 1) for ends in ((node, via), (via, via + 1), (via + 1, node + 1))]
    tail, head, capacity, cost = zip(*edges, strict=True)
    ends = ([0, count + 1], [2 * count + 1, count])
    problem = mf.Problem.from_arrays(tail, head, capacity, *ends, [1, 2], cost, directed=False)
    return problem.replace(max_hops=[61, 45])


@pytest.mark.parametrize("objective", ["concurrent", "min-cost"])
def test_a_long_hop_limit_that_binds_agrees_with_the_lp(objective):
    question = random_question(0, objective, nine_tenths_full(beads(1)))
    flow = question.ask()
    flow.verify(exact=True)
    best = question.ask(method="lp").value
    assert flow.value == pytest.approx(best, rel=2e-4)
    free = question._replace(problem=question.problem.replace(max_hops=None))
    assert free.ask().value != pytest.approx(best, rel=1e-3)


def test_a_long_hop_limit_lets_edges_in_series_be_joined():
    problem = KINDS["sections"](0.15, 1).replace(max_hops=150)
    assert 2 * last_round(problem)["work"] < last_round(problem, long_hop_limit=np.inf)["work"]


def test_paths_of_hundreds_of_edges_need_few_labels():
    free = KINDS["ladder"](0.3, 1)
    bounded = with_latency(free, "1.3x")
    flow = mf.max_concurrent_flow(bounded)
    assert flow.status == "optimal"
    assert max(len(path.edges) for path in flow.paths()) > 300
    assert last_round(bounded)["work"] < 25 * last_round(free)["work"]
