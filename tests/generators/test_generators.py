import networkx as nx
import numpy as np
import pytest

import manyflow as mf
from manyflow import generators as gen
from oracle import optimum

FAMILIES = {
    "grid": lambda **options: gen.grid(4, 6, **options),
    "torus": lambda **options: gen.grid(4, 6, torus=True, **options),
    "planar": lambda **options: gen.planar(45, **options),
    "fat tree": lambda **options: gen.fat_tree(4, **options),
    "hypercube": lambda **options: gen.hypercube(4, **options),
    "expander": lambda **options: gen.expander(30, 5, **options),
}
OTHERS = {
    "gravity": lambda **options: gen.gravity(gen.grid(5), **options),
    "rmfgen": lambda **options: gen.rmfgen(3, 3, **options),
    "satellite": gen.satellite,
}


def graph_of(problem):
    graph = nx.DiGraph() if problem.directed else nx.Graph()
    graph.add_nodes_from(problem.nodes)
    graph.add_edges_from(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
    return graph


def content(problem):
    fields = ("tail", "head", "capacity", "cost", "source", "target", "demand", "positions")
    return [getattr(problem, field).tolist() for field in fields]


@pytest.mark.parametrize("name", FAMILIES | OTHERS)
def test_the_seed_fixes_the_problem_and_every_pair_has_a_path(name):
    make = (FAMILIES | OTHERS)[name]
    problem = make(commodities=40, seed=3)
    assert content(problem) == content(make(commodities=40, seed=3))
    assert content(problem) != content(make(commodities=40, seed=4))
    assert len(problem.demand) == 40
    graph = graph_of(problem)
    assert graph.number_of_edges() == len(problem.tail)
    assert nx.number_of_selfloops(graph) == 0
    assert all(
        nx.has_path(graph, s, t) for s, t in zip(problem.source, problem.target, strict=True)
    )


@pytest.mark.parametrize("name", FAMILIES)
def test_traffic_and_direction(name):
    problem = FAMILIES[name]()
    assert sorted(problem.target) == list(problem.source)
    assert (problem.source != problem.target).all()
    ends = len(problem.source)
    full = FAMILIES[name](commodities=ends * (ends - 1))
    pairs = {(s, t) for s in range(ends) for t in range(ends) if s != t}
    assert set(zip(full.source, full.target, strict=True)) == pairs
    assert graph_of(FAMILIES[name](directed=True)).edges == graph_of(problem).to_directed().edges


def test_the_regular_shapes_match_networkx():
    assert nx.is_isomorphic(graph_of(gen.grid(3, 5)), nx.grid_2d_graph(3, 5))
    torus = nx.grid_2d_graph(2, 5, periodic=True)
    assert nx.is_isomorphic(graph_of(gen.grid(2, 5, torus=True)), torus)
    assert nx.is_isomorphic(graph_of(gen.hypercube(4)), nx.hypercube_graph(4))


def test_a_fat_tree_uses_every_port_and_has_a_path_through_every_core_switch():
    graph = graph_of(gen.fat_tree(6))
    assert [degree for _, degree in graph.degree] == [1] * 54 + [6] * 45
    assert len(list(nx.all_shortest_paths(graph, 0, 53))) == 9


@pytest.mark.parametrize("nodes", [2, 3, 7, 50, 401])
def test_planar_is_planar_and_connected(nodes):
    graph = graph_of(gen.planar(nodes, seed=nodes))
    assert nx.is_planar(graph)
    assert nx.is_connected(graph)


@pytest.mark.parametrize(("nodes", "degree"), [(4, 3), (9, 8), (12, 7), (200, 3), (200, 8)])
def test_an_expander_is_regular_with_nearly_the_best_spectral_gap(nodes, degree):
    adjacency = nx.to_numpy_array(graph_of(gen.expander(nodes, degree)))
    assert (adjacency.sum(axis=0) == degree).all()
    assert np.linalg.eigvalsh(adjacency)[-2] < 2 * np.sqrt(degree - 1) * 1.03


def test_gravity_demands_are_products_of_masses():
    problem = gen.gravity(gen.grid(3).replace(max_hops=2), total=50)
    demand = np.zeros((9, 9))
    demand[problem.source, problem.target] = problem.demand
    assert demand.sum() == pytest.approx(50)
    assert np.linalg.matrix_rank(demand[:4, 4:]) == 1
    assert problem.max_hops is None


def test_gravity_skips_nodes_without_capacity():
    problem = mf.Problem.from_arrays([0, 1, 2], [1, 2, 3], [np.inf, 4, 0], [], [], [])
    assert set(gen.gravity(problem).source) == {0, 1, 2}


@pytest.mark.parametrize(("frames", "edges"), [(2, 276), (4, 588), (6, 900), (8, 1212)])
def test_rmfgen_has_the_sizes_in_the_papers_table(frames, edges):
    assert len(gen.rmfgen(6, frames).tail) == edges


def test_satellite_positions_do_not_depend_on_where_memory_is_free():
    rng, held, seen = np.random.default_rng(0), {}, set()
    for _ in range(300):
        held[rng.integers(50)] = np.empty(rng.integers(130, 900))
        seen.add(gen.satellite(commodities=500).positions.tobytes())
    assert len(seen) == 1


def test_satellites_move_over_the_same_calls():
    early, late = gen.satellite(commodities=500), gen.satellite(commodities=500, frame=20)
    assert (early.demand == late.demand).all()
    assert (early.positions[135:] == late.positions[135:]).all()
    assert (early.source != late.source).any()
    assert graph_of(early).edges != graph_of(late).edges


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gen.grid(0), "rows is 0"),
        (lambda: gen.grid(2.5), "rows is 2.5"),
        (lambda: gen.grid(2, commodities=13), "only 12 pairs"),
        (lambda: gen.grid(10**6), "more than the limit"),
        (lambda: gen.hypercube(10**9), "more than the limit"),
        (lambda: gen.planar(10, seed=-1), "seed is -1"),
        (lambda: gen.fat_tree(5), "even"),
        (lambda: gen.expander(7, 3), "even"),
        (lambda: gen.gravity(gen.grid(2), total=-1), "total is -1"),
        (lambda: gen.gravity(gen.grid(2).replace(capacity=0)), "two nodes or more"),
        (lambda: gen.rmfgen(3, 2, congestion=0), "congestion is 0"),
        (lambda: gen.satellite(frame=np.nan), "frame is nan"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_rmfgen_scales_its_demands_to_a_congestion():
    problem = gen.rmfgen(3, 3, commodities=6, congestion=0.6)
    assert optimum(problem, "min-congestion") == pytest.approx(0.6, rel=2e-4)
