"""Edges in series and in parallel, which the engine solves as one, and dead ends."""

import math
import random
import warnings

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from engine_runs import last_round
from judge import compare, nearly_full
from random_problems import SOLVERS, random_problem, random_question


def in_pieces(seed, **features):
    """A random problem whose edges are cut up and doubled, over and over.

    A directed piece may have a twin that runs back through the same nodes. A few of the new nodes
    are closed, have a capacity, are a target, or lead somewhere else too.
    """
    rng, problem = random.Random(seed), random_problem(seed, **features)
    old = count = len(problem.nodes)

    def pieces(tail, head, capacity, cost, depth):
        nonlocal count
        if depth and rng.random() < 0.8:
            if rng.random() < 0.5:
                middle, count = count, count + 1
                yield from pieces(tail, middle, capacity, cost, depth - 1)
                yield from pieces(middle, head, rng.choice([capacity, 3, math.inf]), 1, depth - 1)
            else:
                yield from pieces(tail, head, capacity, cost, depth - 1)
                dearer = cost + (rng.random() < 0.2)
                yield from pieces(tail, head, rng.choice([0, 1e-7, 1, 2.5]), dearer, depth - 1)
        else:
            yield (tail, head, capacity, cost)

    edges = []
    for edge in zip(problem.tail, problem.head, problem.capacity, problem.cost, strict=True):
        own = list(pieces(*edge, depth=3))
        back = [(head, tail, *rest) for tail, head, *rest in own]
        if problem.directed:
            edges += own + rng.choice([[], [], back, back[1:]])
        else:
            edges += map(rng.choice, zip(own, back, strict=True))
    edges += [(rng.randrange(count), rng.randrange(count), 1, 1) for _ in range(3)]
    rng.shuffle(edges)
    tail, head, capacity, cost = zip(*edges, strict=True)
    source, target = [*problem.source, 0], [*problem.target, rng.randrange(count)]
    ends = (source, target, [*problem.demand, 0.1])
    whole = mf.Problem.from_arrays(
        tail, head, capacity, *ends, cost, problem.directed, nodes=range(count)
    )
    closed = rng.choice([0, 0.05])
    return whole.replace(
        transit=[*problem.transit, *(rng.random() >= closed for _ in range(old, count))]
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("objective", SOLVERS)
def test_networks_in_pieces_agree_with_the_lp(objective, seed):
    problem = in_pieces(seed, nodes=6, edges=14, commodities=4)
    if seed % 4 == 3:
        problem = problem.replace(max_hops=7)
    question = random_question(seed, objective, problem, weights=True, budget=seed % 2)
    compare(nearly_full(question, 2 if "throughput" in objective else 0.9))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("rule", ["node_capacity", "limits", "max_length"])
def test_pieces_that_a_rule_tells_apart_agree_with_the_lp(rule, seed):
    rng = np.random.default_rng(seed)
    problem = in_pieces(seed, nodes=5, edges=10, commodities=3, oddities=False)
    problem = problem.replace(demand=100)
    if rule == "node_capacity":
        ruled = problem.replace(node_capacity=rng.choice([1, *[np.inf] * 5], len(problem.nodes)))
    elif rule == "limits":
        used = rng.choice([0, 0, 0, 1, 2], len(problem.tail))
        ruled = problem.replace(limits={"carbon": (used, 8)})
    else:
        length = rng.choice([1, 1, 1, 9], len(problem.tail))
        ruled = problem.replace(max_length=(length, 12))
    with warnings.catch_warnings(action="ignore", category=mf.ManyflowWarning):
        flow, best = (mf.max_multicommodity_flow(ruled, method=how) for how in ("auto", "lp"))
    flow.verify()
    assert flow.value == pytest.approx(best.value, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("objective", SOLVERS)
def test_networks_with_dead_ends_agree_with_the_lp(objective, seed):
    """Branches hang by an edge each way, or by several. Some hold an end of a commodity."""
    rng, core = random.Random(seed), random_problem(seed, nodes=6, edges=16, commodities=3)
    edges = list(zip(core.tail, core.head, core.capacity, core.cost, strict=True))
    for node in range(6, 40):
        stem = rng.randrange(node)
        ways = [(stem, node), (node, stem), *rng.choice([[], [], [(node, stem)]])]
        edges += [(*ends, rng.randint(1, 4), rng.randint(0, 2)) for ends in ways]
    tail, head, capacity, cost = zip(*edges, strict=True)
    ends = ([*core.source, rng.randrange(40)], [*core.target, 39], [*core.demand, 1])
    problem = mf.Problem.from_arrays(
        tail, head, capacity, *ends, cost, core.directed, nodes=range(40)
    )
    question = random_question(seed, objective, problem, weights=True)
    compare(nearly_full(question, 2 if "throughput" in objective else 0.9))


def test_a_warm_start_survives_branches_that_become_dead_ends_and_back():
    busy = KINDS["access"](0.02, 1)
    idle = busy.replace(demand=busy.demand * (np.arange(len(busy.demand)) % 5 == 0))
    flow = None
    for problem in (busy, idle, busy):
        flow = mf.max_multicommodity_flow(problem, warm_start=flow)
        best = mf.max_multicommodity_flow(problem, method="lp")
        assert flow.value == pytest.approx(best.value, rel=1e-4)


def test_dead_ends_take_no_work():
    """Each of them forks, so no edge there is in series with another."""
    grid = mf.generators.grid(8, directed=False)
    child = np.arange(128, 64 * 128)
    tail, head = np.append(grid.tail, child), np.append(grid.head, child // 2)
    tail, head = np.append(tail, np.arange(64, 128)), np.append(head, np.arange(64))
    bare, branched = (
        mf.Problem.from_arrays(*edges, 1, grid.source, grid.target, grid.demand, directed=False)
        for edges in ((grid.tail, grid.head), (tail, head))
    )
    assert last_round(branched, step="Paths")["work"] < 1.5 * last_round(bare, step="Paths")["work"]


@pytest.mark.parametrize("kind", ["sections", "trunks"])
def test_a_warm_start_carries_over_and_survives_a_failure(kind):
    problem = KINDS[kind](0.2, 1)
    cold = mf.max_concurrent_flow(problem, threads=1)
    assert mf.max_concurrent_flow(problem, threads=1, warm_start=cold).iterations <= 3
    assert cold.iterations > 6
    capacity = problem.capacity.copy()
    capacity[np.argsort(-cold.edge_price)[:2]] = 0
    failed = problem.replace(capacity=capacity)
    warm = mf.max_concurrent_flow(failed, threads=1, warm_start=cold)
    assert warm.value == pytest.approx(mf.max_concurrent_flow(failed).value, rel=2e-4)


def test_a_node_with_two_ways_in_and_two_out_may_be_a_junction():
    """Flow from 0 and from 1 meets at 3, from where one edge leads back to 0 and one on to 2."""
    tail, head = [0, 1, 3, 3, 4, 5], [3, 3, 0, 4, 5, 2]
    problem = mf.Problem.from_arrays(tail, head, [5, 5, 1, 4, 9, 9], [1], [2], 1)
    assert mf.max_concurrent_flow(problem).value == pytest.approx(4)


def test_only_full_pieces_have_a_price_and_a_light_load_is_not_split():
    tail, head = [0, 0, 0, 1, 2, 3, 3, 3], [1, 1, 1, 2, 3, 4, 4, 4]
    problem = mf.Problem.from_arrays(tail, head, [1, 2, 3, 8, 7, 5, 9, 5], [0], [4], 12)
    flow = mf.max_concurrent_flow(problem)
    assert flow.edge_flow == pytest.approx([1, 2, 3, 6, 6, 0, 6, 0])
    assert flow.edge_price / flow.edge_price[0] == pytest.approx([1, 1, 1, 0, 0, 0, 0, 0])


@pytest.mark.parametrize(
    ("kind", "off"), [("sections", "least_in_series"), ("trunks", "least_in_parallel")]
)
def test_solving_pieces_as_one_saves_work(kind, off):
    problem = KINDS[kind](0.2, 1)
    assert 3 * last_round(problem)["work"] < last_round(problem, **{off: 1.0})["work"]
