"""`paths=`: the k shortest paths, the user's own, and solves over them."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pytest

import manyflow as mf
from checker import Rules
from judge import compare, nearly_full
from manyflow import _core
from manyflow._model import candidates
from random_problems import SOLVERS, random_problem, random_question


def listed(problem, paths):
    """Each commodity's candidates, as tuples of edges."""
    return dict(Rules(problem.replace(paths=paths)).candidates)


@pytest.mark.parametrize("objective", SOLVERS)
@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_the_lp(seed, objective):
    features = {"directed": seed % 2 == 0, "budget": seed % 3 == 0, "own_costs": seed % 5 == 0}
    question = random_question(seed, objective, paths=True, hops=seed % 4 == 0, **features)
    if seed >= 7:
        question = question._replace(problem=question.problem.replace(paths=3))
    compare(nearly_full(question, 0.9) if objective in ("min-cost", "feasible") else question)


@pytest.mark.parametrize("weight", ["weight", None])
@pytest.mark.parametrize("directed", [True, False])
def test_the_k_shortest_agree_with_networkx(directed, weight):
    graph = nx.gnm_random_graph(40, 160, seed=1, directed=directed)
    if weight:
        nx.set_edge_attributes(graph, {(a, b): 1 + a * b % 9 for a, b in graph.edges}, weight)
    pairs = [(node, 39 - node) for node in range(10) if nx.has_path(graph, node, 39 - node)]
    problem = mf.Problem.from_networkx(graph, dict.fromkeys(pairs, 1))
    cost = problem.cost if weight else np.ones(len(problem.cost))
    found = listed(problem, 12)
    for commodity, pair in enumerate(pairs):
        paths = itertools.islice(nx.shortest_simple_paths(graph, *pair, weight), 12)
        expected = [nx.path_weight(graph, p, weight) if weight else len(p) - 1 for p in paths]
        assert [cost[list(edges)].sum() for edges in found[commodity]] == expected


@pytest.mark.parametrize("seed", range(40))
def test_the_k_shortest_are_the_cheapest_of_all_permitted_paths(seed):
    problem = random_problem(seed, nodes=6, hops=seed % 2 == 0, own_costs=seed % 3 == 0)
    rules, found = Rules(problem), listed(problem, 4)
    graph = nx.MultiDiGraph([(start, end, edge, {}) for edge, start, end in rules.arcs])
    graph.add_nodes_from(problem.nodes)
    for k in rules.active:
        simple = nx.all_simple_edge_paths(graph, rules.source[k], rules.target[k])
        every = (tuple(edge for _, _, edge in path) for path in simple)
        cost = {e: sum(rules.cost(k)[edge] for edge in e) for e in every if rules.walk(k, e)}
        ours = found.get(k, [])
        assert len(set(ours)) == len(ours)
        assert [cost[edges] for edges in ours] == pytest.approx(sorted(cost.values())[:4])


def test_a_commodity_with_no_demand_yet_gets_paths_too(diamond):
    later = diamond.replace(demand=0, paths=1).replace(demand=1)
    assert mf.max_concurrent_flow(later).value == pytest.approx(2)


def test_every_form_gives_the_same_paths(diamond):
    both = [list("abd"), tuple("acd")]
    objects = [mf.Path(0, tuple("abd"), (0, 1), 1.0), mf.Path(0, tuple("acd"), (), 0.0)]
    forms = [2, np.int64(9), [both], [both * 2], {0: both}, {("a", "d"): iter(both)}]
    for paths in [*forms, objects, iter(objects), [objects], [np.array(both)]]:
        assert listed(diamond, paths) == {0: [(0, 1), (2, 3)]}


def test_a_flow_gives_its_paths_to_the_next_solve(diamond, method):
    cheap = mf.min_cost_multicommodity_flow(diamond.replace(demand=1), method=method)
    flow = mf.max_concurrent_flow(diamond, paths=cheap.paths(), method=method)
    pickle.loads(pickle.dumps(flow)).verify()
    assert (flow.value, flow.bound) == pytest.approx((0.5, 0.5))


def test_a_pair_serves_each_of_its_commodities_and_may_have_none():
    problem = mf.Problem.from_arrays([0], [1], 1, [0, 0], [1, 1], 1, directed=False)
    assert listed(problem, {(0, 1): [[0, 1]], (1, 0): [[1, 0]]}) == {0: [(0,)], 1: [(0,)]}


def test_nodes_stand_for_every_parallel_edge_and_a_path_for_its_own():
    problem = mf.Problem.from_arrays([0, 1, 1], [1, 0, 2], [1, 2, 9], [0], [2], 1, directed=False)
    assert listed(problem, [[[0, 1, 2]]]) == {0: [(0, 2), (1, 2)]}
    assert listed(problem, [mf.Path(0, (0, 1, 2), (1, 2), 0.0)]) == {0: [(1, 2)]}


def test_too_many_choices_of_parallel_edges_are_refused():
    tail = np.repeat(np.arange(50), 2)
    problem = mf.Problem.from_arrays(tail, tail + 1, 1, [0], [50], 1)
    with pytest.raises(ValueError, match="through parallel edges; give Path objects"):
        problem.replace(paths=[[range(51)]])


def test_a_path_over_a_failed_link_is_not_used(diamond, method):
    failed = diamond.replace(paths=2).replace(capacity=[0, 6, 3, 6])
    assert mf.max_concurrent_flow(failed, method=method).value == pytest.approx(0.75)


def test_a_commodity_with_no_candidate_is_named(diamond):
    with pytest.raises(mf.Infeasible, match="candidate paths for a -> d"):
        mf.feasible_flow(diamond, paths={})


def test_none_removes_the_candidates(diamond):
    free = diamond.replace(paths=1).replace(paths=None)
    assert mf.max_concurrent_flow(free).value == pytest.approx(1.25)


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        (0, "at least 1 path"),
        (2.5, "paths is 2.5; give a number k"),
        (True, "paths is True"),
        ("abd", "paths is 'abd'"),
        ([[], []], "paths has length 2, but there are 1 commodities"),
        ([7], r"paths\[0\] is 7; give a list of paths"),
        ([list("abd")], r"paths\[0\]\[0\] is 'a'; give a list of paths, each a list of nodes"),
        ([[list("aBd")]], r"paths\[0\]\[0\] has an unknown node 'B' \(the nearest label is 'b'"),
        ([[list("ad")]], "needs an edge a -> d, and there is none"),
        ([[list("ab")]], "runs a -> b, but it is for commodity a -> d"),
        ([[[]]], "is empty"),
        ([[list("ababd")]], "visits 'a' twice"),
        ({3: []}, r"paths\[3\] names the commodity 3"),
        ({("a", "z"): []}, "unknown node 'z'"),
        ([mf.Path(1, (), (0, 1), 0.0)], "names the commodity 1"),
        ([mf.Path(0, (), (0, 9), 0.0)], "has the edge 9, but there are 4"),
        ([mf.Path(0, (), (0, 3), 0.0)], "cannot leave 'b' by edge c -> d"),
    ],
)
def test_bad_paths_are_refused(diamond, paths, message):
    with pytest.raises(ValueError, match=message):
        diamond.replace(paths=paths)


def test_negative_costs_have_no_k_shortest(diamond):
    with pytest.raises(ValueError, match="paths=k needs costs of zero or more"):
        diamond.replace(cost=-1, paths=2)


def test_more_paths_than_fit_in_memory_are_refused(monkeypatch):
    monkeypatch.setattr(candidates, "_MOST_EDGES", 10_000)
    with pytest.raises(ValueError, match="ask for fewer"):
        mf.generators.grid(10).replace(paths=10**30)


def test_ctrl_c_stops_the_search(interrupted):
    problem = mf.generators.grid(30, commodities=1)
    assert interrupted(lambda: problem.replace(paths=10**8), after=0.1) < 1


@pytest.mark.parametrize("threads", [1, 3])
def test_the_k_shortest_paths_are_found_on_the_threads_asked_for(diamond, monkeypatch, threads):
    used, search = [], _core.candidates.k_shortest
    monkeypatch.setattr(_core.candidates, "k_shortest", lambda *a: used.append(a[-1]) or search(*a))
    assert mf.max_concurrent_flow(diamond, paths=1, threads=threads).value == pytest.approx(0.5)
    assert used == [threads]
