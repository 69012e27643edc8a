"""`ecmp_flow` against a plain reference in exact fractions."""

import collections
import dataclasses
import functools
import math
from fractions import Fraction

import numpy as np
import pytest

import manyflow as mf
from oracle import optimum
from results_support import EXAMPLE


def reference(problem, metric):
    """What each commodity puts on each edge, or None for one with no path."""
    arcs = [(e, u, v) for e, (u, v) in enumerate(zip(problem.tail, problem.head, strict=True))]
    arcs += [] if problem.directed else [(e, v, u) for e, u, v in arcs]
    arcs = [(e, u, v) for e, u, v in arcs if problem.capacity[e] > 0 and u != v]

    @functools.cache
    def next_hops(target):
        usable = [(e, u, v) for e, u, v in arcs if v == target or problem.transit[v]]
        far = collections.defaultdict(lambda: math.inf, {target: 0})
        for _ in problem.nodes:
            for e, u, v in usable:
                far[u] = min(far[u], metric[e] + far[v])
        return [(e, u, v) for e, u, v in usable if far[u] == metric[e] + far[v] < math.inf]

    @functools.cache
    def unit(node, target):
        load = np.zeros(len(metric))
        hops = [(e, v) for e, u, v in next_hops(target) if u == node != target]
        for edge, onward in hops:
            load += unit(onward, target) / len(hops)
            load[edge] += 1 / len(hops)
        return load

    pairs = zip(problem.source, problem.target, problem.demand, strict=True)
    return [d * unit(s, t) if s == t or unit(s, t).any() else None for s, t, d in pairs]


def multigraph(seed):
    """Metrics are tenths, whose float sums differ where the true ones tie."""
    rng = np.random.default_rng(seed)
    nodes, edges, count = 9, 30, 14
    ends = rng.integers(nodes, size=(2, edges))
    source = rng.integers(1 if seed % 3 == 0 else nodes, size=count)
    target, demand = rng.integers(nodes, size=count), 10.0 ** rng.integers(-6, 7, count)
    tenths = rng.integers(1, 4, edges)
    if directed := seed % 2 == 0:
        tenths[(ends[0] < ends[1]) & (rng.random(edges) < 0.3)] = 0
    capacity = rng.choice([0, 1, 2, 5, math.inf], edges)
    problem = mf.Problem.from_arrays(
        *ends, capacity, source, target, demand, tenths * 0.1, directed, nodes=range(nodes)
    )
    return problem.replace(transit=rng.random(nodes) < 0.85), [Fraction(int(t), 10) for t in tenths]


def test_loads_and_users_agree_with_the_reference():
    split = 0
    for seed in range(60):
        problem, metric = multigraph(seed)
        shares = reference(problem, metric)
        if any(stranded := [share is None for share in shares]):
            with pytest.raises(mf.Infeasible, match="no path"):
                mf.ecmp_flow(problem)
            problem = problem.replace(demand=np.where(stranded, 0, problem.demand))
        shares = np.array([np.zeros(len(metric)) if s is None else s for s in shares])
        flow = mf.ecmp_flow(problem, bound=seed < 10)
        flow.verify()
        assert flow.edge_flow == pytest.approx(shares.sum(axis=0), rel=1e-12, abs=0), seed
        assert mf.ecmp_loads(problem) == pytest.approx(flow.edge_flow, rel=1e-12, abs=0)
        on_paths = np.zeros_like(shares)
        for path in flow.paths():
            on_paths[path.commodity, list(path.edges)] += path.amount
        assert on_paths == pytest.approx(shares, rel=1e-12, abs=0)
        fullest = int(np.argmax(flow.edge_flow))
        assert flow.users(fullest) == pytest.approx(shares[:, fullest], rel=1e-12, abs=0)
        split += len(flow._paths.amount) > np.count_nonzero(flow.routed)
    assert split > 30


def test_the_bound_is_the_best_routing_and_the_result_is_saved(tmp_path):
    problem = mf.read(*EXAMPLE)
    mf.ecmp_flow(problem).save(tmp_path / "flow.json")
    flow = mf.load(tmp_path / "flow.json")
    lower, upper = flow.verify(exact=True)
    assert (flow.objective, flow.status) == ("ecmp", "heuristic")
    assert flow.bound == pytest.approx(optimum(problem, "min-congestion"), rel=1e-4)
    assert (float(lower), float(upper)) == pytest.approx((flow.bound, flow.value))
    assert flow.bottlenecks()[0].utilisation == max(flow.edge_flow / problem.capacity) == flow.value


def test_a_better_routing_is_not_passed_off_as_ecmp():
    best = mf.min_congestion_flow(mf.read(*EXAMPLE))
    with pytest.raises(mf.VerificationError, match="equal splits"):
        dataclasses.replace(best, objective=mf.Objective.ECMP).verify()


def test_ties_survive_rounding_and_large_metrics_stay_apart():
    def loads(cost):
        problem = mf.Problem.from_arrays([0, 1, 0], [1, 2, 2], 1, [0], [2], 2, cost)
        return mf.ecmp_flow(problem).edge_flow.tolist()

    assert loads([0.1, 0.2, 0.3]) == [1, 1, 1]
    assert loads([2**32, 2**32, 2**33 + 1]) == [2, 2, 0]
    assert loads(None) == [0, 0, 2]


def test_a_metric_of_zero_is_refused_only_where_traffic_would_loop():
    tail, head = list("aabx"), list("bttt")
    problem = mf.Problem.from_arrays(tail, head, 1, ["a", "x"], ["t", "t"], 1, [0, 1, 1, 1], False)
    with pytest.raises(ValueError, match=r"edge a -- b has a metric of zero.* for t round a loop"):
        mf.ecmp_flow(problem)
    assert mf.ecmp_flow(problem.replace(demand=[0, 1])).edge_flow.tolist() == [0, 0, 0, 1]
    assert mf.ecmp_flow(problem.replace(directed=True)).edge_flow.tolist() == [0.5, 0.5, 0.5, 1]
    mf.ecmp_flow(problem.replace(cost=[1e-30, 1, 1, 1])).verify()


@pytest.mark.parametrize("sources", [1, 12])
def test_exponentially_many_ties_make_few_paths_and_keep_each_commoditys_splits(sources):
    side = 12
    grid = mf.generators.grid(side)
    source, target = np.divmod(np.arange(sources * side**2), side**2)
    source, target = (source, target) if sources == 1 else (target, source)
    problem = mf.Problem.from_arrays(grid.tail, grid.head, 1, source, target, 1, directed=False)
    flow = mf.ecmp_flow(problem, bound=False)
    flow.verify()
    assert len(flow._paths.amount) < math.comb(2 * side - 2, side - 1) / 10
    far = side**2 - 1
    alone = problem.replace(demand=np.arange(len(source)) == far)
    pair = mf.Problem.from_arrays(
        grid.tail, grid.head, 1, source[[far]], target[[far]], 1, directed=False
    )
    (expected,) = reference(pair, [1] * len(grid.tail))
    assert mf.ecmp_flow(alone, bound=False).edge_flow == pytest.approx(expected, rel=1e-12)
    assert flow.users(100)[far] == pytest.approx(expected[100])


def test_the_bits_do_not_depend_on_the_threads():
    problem = mf.generators.planar(600, commodities=5000)
    one, two = (mf.ecmp_flow(problem, bound=False, threads=threads) for threads in (1, 2))
    assert (one.value, one.edge_flow.tobytes()) == (two.value, two.edge_flow.tobytes())


def test_node_capacities_and_limits_count_in_the_congestion(diamond):
    assert mf.ecmp_flow(diamond.replace(node_capacity={"b": 1}), bound=False).value == 4
    flow = mf.ecmp_flow(diamond.replace(limits={"carbon": (1, 1)}), bound=False)
    assert (flow.value, flow.bottlenecks()[0].name) == (8, "the limit 'carbon'")


@pytest.mark.parametrize("rule", [{"max_hops": 2}, {"paths": 1}, {"max_length": (1, 5)}], ids=str)
def test_rules_on_paths_are_refused_by_name(diamond, rule):
    with pytest.raises(ValueError, match=f"cannot honour {next(iter(rule))}"):
        mf.ecmp_flow(diamond, **rule)
