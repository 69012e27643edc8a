"""Sparsest cut, multicut and balanced cut."""

import dataclasses
import itertools
import math
import pickle
import random
from unittest import mock

import networkx as nx
import numpy as np
import pytest

import manyflow as mf
from integer_oracle import least_balanced, least_multicut, least_sparsity
from manyflow._cuts import request, uniform
from random_problems import random_problem

ROUNDING = 1 + 1e-9
# HiGHS holds its constraints only this well.
SOLVER_ERROR = 1 + 1e-5

KINDS = {
    "sparsest": lambda graph, **options: mf.sparsest_cut(graph, **options),
    "demands": lambda graph, **options: mf.sparsest_cut(graph, some_pairs(graph), **options),
    "multicut": lambda graph, **options: mf.multicut(graph, some_pairs(graph), **options),
    "balanced": lambda graph, **options: mf.balanced_cut(graph, balance=0.4, **options),
}
every_kind = pytest.mark.parametrize("find", KINDS.values(), ids=KINDS)


def some_pairs(graph):
    nodes = list(graph)
    return {(nodes[k], nodes[-1 - k]): 1 + k for k in range(min(6, len(nodes) // 2))}


def without_demands(problem):
    network = (problem.tail, problem.head, problem.capacity)
    return mf.Problem.from_arrays(*network, [], [], [], directed=False, nodes=problem.nodes)


def small_problem(seed):
    """Up to 14 nodes. Most have no oddities, which would often make the best cut zero."""
    nodes = random.Random(seed).randint(5, 14)
    return random_problem(seed, nodes=nodes, directed=False, oddities=seed % 4 == 0)


def ratios_to_optimum(cases, find, error=ROUNDING):
    """Each cut's value over the optimum, once the cut and its bound are known to be true."""
    ratios = []
    for problem, best in cases:
        if best == math.inf:
            with pytest.raises(mf.Unbounded, match="infinite capacity"):
                find(problem)
            continue
        cut = find(problem)
        cut.verify()
        assert cut.bound <= best * error
        assert best <= cut.value * error
        ratios.append(cut.value / best if cut.value else 1.0)
    return np.array(ratios)


def planted(size, links, seed=0):
    """Two random 6-regular graphs, joined by a few edges. The first has the nodes below `size`."""
    graph = nx.disjoint_union(*(nx.random_regular_graph(6, size, seed + half) for half in (0, 1)))
    graph.add_edges_from((node, size + node) for node in range(links))
    return graph


@pytest.mark.parametrize("prepare", [without_demands, lambda p: p], ids=["uniform", "demands"])
def test_sparsest_cut_against_brute_force(prepare):
    problems = [prepare(small_problem(seed)) for seed in range(200)]
    problems = [p for p in problems if not len(p.source) or p._active.any()]
    ratios = ratios_to_optimum([(p, least_sparsity(p)) for p in problems], mf.sparsest_cut)
    assert np.mean(ratios <= ROUNDING) >= 0.95
    assert ratios.max() <= 1.5


@pytest.mark.parametrize("balance", [0.2, 1 / 3, 0.5])
def test_balanced_cut_against_brute_force(balance):
    def least(problem):
        return min(math.ceil(balance * len(problem.nodes) - 1e-9), len(problem.nodes) // 2)

    def find(problem):
        cut = mf.balanced_cut(problem, balance=balance)
        assert least(problem) <= len(cut.side) <= len(problem.nodes) / 2
        return cut

    problems = [small_problem(seed) for seed in range(60)]
    ratios = ratios_to_optimum([(p, least_balanced(p, least(p))) for p in problems], find)
    assert np.mean(ratios <= ROUNDING) >= 0.95
    assert ratios.max() <= 1.2


def test_multicut_against_an_integer_program():
    def find(problem):
        cut = mf.multicut(problem)
        ends = list(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
        graph = nx.empty_graph(len(problem.nodes))
        graph.add_edges_from(pair for edge, pair in enumerate(ends) if edge not in cut.edges)
        part = {node: k for k, nodes in enumerate(nx.connected_components(graph)) for node in nodes}
        pairs = zip(problem.source[problem._active], problem.target[problem._active], strict=True)
        parted = [{part[source], part[target]} for source, target in pairs]
        assert all(len(parts) == 2 for parts in parted)
        assert all({part[node] for node in ends[edge]} in parted for edge in cut.edges), "needless"
        return cut

    problems = [small_problem(seed) for seed in range(80)]
    ratios = ratios_to_optimum([(p, least_multicut(p)) for p in problems], find, SOLVER_ERROR)
    assert np.mean(ratios <= SOLVER_ERROR) >= 0.95
    assert ratios.max() <= 1.1


@pytest.mark.parametrize(("hubs", "pairs"), [(3, 100), (6, 100), (10, 30), (100, 35)])
def test_a_substitute_separates_as_much_as_uniform_demand(monkeypatch, hubs, pairs):
    monkeypatch.setattr(uniform, "_MOST_HUBS", hubs)
    monkeypatch.setattr(uniform, "_MOST_PAIRS", pairs)
    for seed in range(10):
        network = without_demands(random_problem(seed, nodes=12, directed=False, oddities=False))
        demands, hub = uniform.substitute(network, np.ones(12, dtype=bool), seed)
        assert len(demands.source) < math.comb(12, 2)
        rate = uniform.uniform_rate(hub, demands.source, demands.target, demands.demand)
        as_edges = (demands.source, demands.target, demands.demand, [], [], [])
        assert 0.999 < rate <= least_sparsity(mf.Problem.from_arrays(*as_edges)) * ROUNDING
        ratios_to_optimum([(network, least_sparsity(network))], mf.sparsest_cut)
        ratios_to_optimum([(network, least_balanced(network, 4))], mf.balanced_cut)


@pytest.mark.parametrize("method", ["kpst", "kpst-random"])
def test_kpst_routes_an_expander_of_constant_degree(method):
    halves = nx.disjoint_union(*(nx.random_regular_graph(4, 30, seed) for seed in (1, 2)))
    halves.add_edges_from([(0, 30), (1, 31)])
    cut = mf.sparsest_cut(halves, method=method)
    cut.verify()
    demands = cut.flow.problem
    degree = np.bincount(np.append(demands.source, demands.target), minlength=60)
    assert 2 <= degree.min() <= degree.max() <= 8
    assert (cut.flow.method, cut.value) == (method, 2 / 900)
    assert 0.25 * cut.value < cut.bound <= cut.value


@pytest.mark.parametrize("hubs", [10, 12])
def test_the_expander_separates_as_much_as_uniform_demand(monkeypatch, hubs):
    monkeypatch.setattr(uniform, "_MOST_HUBS_ON_CYCLES", hubs)
    network = mf.Problem.from_networkx(nx.icosahedral_graph(), {}, capacity=1)
    for seed in range(5):
        demands, _ = uniform.substitute(network, np.ones(12, bool), seed, constant_degree=True)
        as_edges = (demands.source, demands.target, demands.demand, [], [], [])
        assert least_sparsity(mf.Problem.from_arrays(*as_edges)) * ROUNDING >= 1


@pytest.mark.parametrize("size", [20, 450])
def test_a_planted_cut_is_found(size):
    cut = mf.sparsest_cut(planted(size, 3))
    cut.verify()
    assert cut.side == set(range(size))
    assert cut.value == 3 / size**2
    assert cut.bound > 0.6 * cut.value
    assert len(cut.flow.problem.source) < 50_000


def test_a_planted_bisection_and_multicut_are_found():
    graph = planted(60, 4)
    halves = mf.balanced_cut(graph, balance=0.5)
    assert (halves.side, halves.value) == (set(range(60)), 4)
    assert halves.bound == pytest.approx(4, rel=0.03)
    pairs = mf.multicut(graph, [(node, 119 - node) for node in range(10, 30)])
    assert pairs.edges.tolist() == halves.edges.tolist()
    assert pairs.side is None


def test_one_pair_gives_the_minimum_cut():
    for seed in range(10):
        graph, rng = nx.grid_2d_graph(8, 8), random.Random(seed)
        nx.set_edge_attributes(graph, {e: rng.uniform(1, 9) for e in graph.edges}, "capacity")
        pair = (2, 2), (5, 6)
        best = nx.minimum_cut_value(graph, *pair)
        assert mf.multicut(graph, [pair]).value == pytest.approx(best)
        assert mf.sparsest_cut(graph, {pair: 2}).value == pytest.approx(best / 2)


def rough_grid(side, seed):
    """Capacities so uneven that the best cuts wind, and local search alone seldom finds them."""
    graph, rng = nx.grid_2d_graph(side, side), random.Random(seed)
    nx.set_edge_attributes(graph, {e: 2 ** rng.uniform(0, 5) for e in graph.edges}, "capacity")
    return graph, rng


@pytest.mark.parametrize("seed", range(6))
def test_one_rounding_of_the_prices_finds_the_minimum_cut(seed, monkeypatch):
    monkeypatch.setattr(request, "_MOST_TRIALS", 1)
    graph, _ = rough_grid(24, seed)
    for row in range(24):
        graph.add_edges_from([("west", (row, 0)), ((row, 23), "east")], capacity=1000)
    best = nx.minimum_cut_value(graph, "west", "east")
    cut = mf.sparsest_cut(graph, {("west", "east"): 1}, method="lp")
    assert cut.value == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
def test_regions_grown_on_the_prices_come_close_to_the_flow(seed):
    graph, rng = rough_grid(14, seed)
    cut = mf.multicut(graph, [tuple(rng.sample(list(graph), 2)) for _ in range(12)])
    assert cut.value <= 1.1 * cut.bound


@pytest.mark.parametrize("kind", ["sparsest", "balanced"])
def test_the_search_for_a_cut_of_all_pairs_gets_the_prices(kind, monkeypatch):
    """Local search alone is too good at these for the value to tell."""
    given, start = [], request.Request.search

    def search(*arguments):
        real = mock.Mock(wraps=(found := start(*arguments)))
        real.explore.side_effect = lambda price, n: given.append(price) or found.explore(price, n)
        type(real).value = property(lambda _: found.value)
        return real

    monkeypatch.setattr(request.Request, "search", search)
    price = KINDS[kind](nx.grid_2d_graph(6, 8)).flow.edge_price
    assert price.any()
    assert np.array_equal(given[0], price)


def test_weak_leaves_do_not_spoil_the_balanced_bound():
    graph = nx.grid_2d_graph(6, 10)
    nx.set_edge_attributes(graph, 1.0, "capacity")
    graph.add_edges_from([((0, 0), "a"), ((5, 9), "b")], capacity=1e-3)
    cut = mf.balanced_cut(graph, balance=0.5)
    cut.verify()
    assert cut.value == 6
    assert cut.bound > 5


@every_kind
def test_a_disconnected_graph_gives_zero(find):
    cut = find(nx.disjoint_union(nx.cycle_graph(7), nx.cycle_graph(8)))
    cut.verify()
    assert (cut.value, cut.bound, cut.gap, len(cut.edges)) == (0, 0, 0, 0)


def test_components_are_shared_out_or_cut_to_meet_a_balance():
    def halves(*sizes):
        cut = mf.balanced_cut(nx.disjoint_union_all(map(nx.path_graph, sizes)), balance=0.5)
        cut.verify()
        return cut.value

    assert halves(9, 8, 7, 6, 4) == halves(*[3] * 22) == 0
    assert halves(6, 6, 6) == halves(15, 2, 1) == 1


@every_kind
def test_the_same_seed_gives_the_same_cut(find):
    graph = nx.random_regular_graph(3, 60, seed=1)
    first, second = (find(graph, seed=7) for _ in range(2))
    assert (first.value, first.bound, first.side) == (second.value, second.bound, second.side)
    assert first.edges.tolist() == second.edges.tolist()


def test_the_seed_steers_the_search():
    def side(seed):
        asked = request.Request("cut", nx.random_regular_graph(6, 400, 0), None, {"seed": seed})
        search = asked.search(asked.network, np.ones(400, dtype=bool), 200)
        search.explore(None, 8)
        return search.side().tobytes()

    assert len(set(map(side, range(4)))) > 1


@every_kind
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_units_do_not_matter(find, unit):
    graph = nx.petersen_graph()
    plain = find(graph)
    nx.set_edge_attributes(graph, unit, "capacity")
    cut = find(graph)
    assert (cut.value / unit, cut.bound / unit) == pytest.approx((plain.value, plain.bound), 1e-3)


def test_labels_and_parallel_edges_are_kept():
    graph = nx.MultiGraph([("a", "b"), ("a", "b"), ("b", (1, 2)), *[((1, 2), 3)] * 2, (3, 3)])
    cut = mf.sparsest_cut(graph)
    assert (cut.side, cut.edges.tolist(), cut.value) == ({"a", "b"}, [2], 0.25)


def test_an_edge_without_a_capacity_is_unlimited_if_others_have_one():
    graph = nx.path_graph(4)
    graph.edges[0, 1]["capacity"] = 50
    assert mf.sparsest_cut(graph).side == {0}


def test_a_problems_own_routing_rules_play_no_part():
    problem = mf.Problem.from_networkx(nx.cycle_graph(6), {(0, 3): 1}, capacity=1)
    for find in (mf.sparsest_cut, mf.multicut):
        cut = find(problem.replace(max_hops=1, transit=False))
        cut.verify()
        assert (cut.value, cut.bound) == pytest.approx((2, 2), rel=1e-4)


@every_kind
def test_a_cut_survives_pickling(find):
    cut = find(nx.petersen_graph())
    copy = pickle.loads(pickle.dumps(cut))
    copy.verify()
    assert repr(copy) == repr(cut)
    assert repr(cut).startswith(f"<Cut: {cut.kind}, value={cut.value:.7g}, bound=")
    assert not copy.edges.flags.writeable


@every_kind
def test_verify_rejects_a_false_claim(find):
    cut = find(nx.petersen_graph())
    narrower = cut.problem.replace(capacity=0.5)
    forgeries = [
        {"value": cut.value * 0.99},
        {"bound": cut.bound * 1.01},
        {"edges": cut.edges[1:]},
        {"edges": [*cut.edges, 99]},
        {"flow": None},
        {"flow": dataclasses.replace(cut.flow, routed=cut.flow.routed * 2), "bound": cut.bound * 2},
        {"problem": narrower, "value": cut.value / 2},
    ]
    if cut.side is not None:
        forgeries += [{"side": cut.side ^ {0}}, {"side": cut.side | {"x"}}, {"side": set()}]
    for changes in forgeries:
        with pytest.raises(mf.VerificationError):
            dataclasses.replace(cut, **changes).verify()


def test_verify_holds_a_cut_to_its_balance():
    cut = mf.balanced_cut(nx.lollipop_graph(8, 2), balance=0.2)
    with pytest.raises(mf.VerificationError, match="has 2 nodes, but needs at least 5"):
        dataclasses.replace(cut, balance=0.5).verify()


@every_kind
def test_a_time_limit_warns_and_leaves_a_true_cut(find):
    with pytest.warns(mf.ManyflowWarning, match="time limit"):
        cut = find(nx.random_regular_graph(4, 100, seed=0), time_limit=0)
    cut.verify()
    assert cut.bound <= cut.value < math.inf


@every_kind
def test_the_flow_may_come_from_another_method(find):
    cut = find(nx.petersen_graph(), method="lp")
    cut.verify()
    assert cut.flow.method == "lp"


@every_kind
def test_a_cut_can_be_drawn(find):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    ax = find(nx.petersen_graph()).plot(figure.subplots())
    assert ax.figure is figure
    assert ax.collections


@every_kind
def test_refusals(find):
    graph = nx.path_graph(4)
    with pytest.raises(ValueError, match="needs an undirected network"):
        find(graph.to_directed())
    for name in ("max_hops", "paths"):
        with pytest.raises(ValueError, match=f"cannot honour {name}"):
            find(graph, **{name: 2})
    with pytest.raises(ValueError, match="no method 'metis'"):
        find(graph, method="metis")
    with pytest.raises(TypeError, match="unexpected keyword argument 'sead'"):
        find(graph, sead=1)


def test_questions_with_no_answer_are_refused():
    for find, nodes in itertools.product((mf.sparsest_cut, mf.balanced_cut), (0, 1)):
        with pytest.raises(ValueError, match="at least two nodes"):
            find(nx.empty_graph(nodes))
    graph = nx.path_graph(4)
    for balance in (0, 0.6, math.nan, "half"):
        with pytest.raises(ValueError, match="balance is"):
            mf.balanced_cut(graph, balance=balance)
    with pytest.raises(ValueError, match="no cut separates any demand"):
        mf.sparsest_cut(graph, {(0, 0): 1, (0, 1): 0})
    with pytest.raises(ValueError, match="infinite demand"):
        mf.sparsest_cut(graph, {(0, 1): math.inf})
    with pytest.raises(TypeError, match="needs pairs"):
        mf.multicut(graph)


def test_ctrl_c_stops_a_search(interrupted, monkeypatch):
    monkeypatch.setattr(request, "_SEARCH_WORK", 10**15)
    monkeypatch.setattr(request, "_MOST_TRIALS", 10**9)
    monkeypatch.setattr(request, "_CLOSE_ENOUGH", -1)
    graph = nx.random_regular_graph(4, 30, seed=0)
    assert interrupted(lambda: mf.sparsest_cut(graph)) < 1


@pytest.mark.parametrize(
    "find", [mf.sparsest_cut, mf.multicut, mf.balanced_cut, mf.unsplittable_flow]
)
def test_rounding_refuses_side_limits_and_products(find):
    pairs = mf.Problem.from_arrays([0, 1], [1, 2], 1, [0], [2], [1], directed=False)
    for limited in (pairs.replace(node_capacity=1), pairs.replace(limits={"fuel": (1, 1)})):
        with pytest.raises(ValueError, match="node_capacity or limits"):
            find(limited)
    with pytest.raises(ValueError, match="has products"):
        find(mf.Problem.from_supplies([0, 1], [1, 2], 1, [[1, 0, -1]], directed=False))
