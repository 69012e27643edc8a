"""Each format's reader, and the options of `mf.read`."""

import gzip
import json
import math
from functools import partial

import networkx as nx
import numpy as np
import pytest

import manyflow as mf
from format_samples import (
    DEMAND_FILES,
    DEMANDS,
    LINKS,
    NETWORKS,
    REPETITA_DEMANDS,
    demands_of,
    links_of,
    model,
    read_in,
)
from shared_data import data, references

SAME_PROBLEM = [name for name in NETWORKS if name.split()[0] not in ("dimacs", "metis", "routing")]
SAVED_AS = {
    "utf-8": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "empty lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}
without_model = pytest.mark.filterwarnings("ignore:.*are not applied")


@pytest.fixture
def read(tmp_path):
    return partial(read_in, tmp_path)


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("name", SAME_PROBLEM)
def test_each_format_is_recognised_however_it_was_saved(read, name, saved):
    problem = read(*map(SAVED_AS[saved], (NETWORKS[name], DEMAND_FILES["csv"])))
    assert links_of(problem, int) == LINKS
    assert demands_of(problem, int) == DEMANDS
    assert problem.directed == (not name.startswith("sndlib"))


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("name", DEMAND_FILES)
def test_each_demand_format_goes_with_any_network(read, name, saved):
    assert demands_of(read(NETWORKS["gml"], SAVED_AS[saved](DEMAND_FILES[name]))) == DEMANDS


@without_model
@pytest.mark.parametrize("name", NETWORKS)
def test_format_capacity_and_direction_can_be_given(read, name):
    for directed in (True, False):
        problem = read(NETWORKS[name], {}, format=name.split()[0], capacity=3, directed=directed)
        assert set(problem.capacity) == {3}
        assert problem.directed == directed


@pytest.mark.parametrize(
    ("name", "attribute", "first"),
    [
        ("tntp", "length", 9),
        ("repetita", "DELAY", 9),
        ("sndlib", "module_capacity", 100),
        ("csv", "cost", 1),
    ],
)
def test_capacity_names_an_attribute(read, name, attribute, first):
    assert read(NETWORKS[name], {}, capacity=attribute).capacity[0] == first


@pytest.mark.parametrize("name", ["csv", "gml", "graphml", "json"])
def test_a_file_with_no_capacities_says_to_pass_one(read, name):
    with pytest.raises(ValueError, match=r'network: it has no capacities; pass capacity=.*"speed"'):
        read(NETWORKS[name].replace("capacity", "speed"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "pajek"}, "give one of commalab, csv"),
        ({"format": "dimacs"}, 'line 1: expected "p min'),
        ({"capacity": -1}, "capacity is -1"),
        ({"capacity": math.nan}, "capacity is nan"),
        ({"capacity": "speed"}, 'it has no "speed".*"capacity", "cost"'),
        ({"directed": "no"}, "directed is 'no'"),
        ({"model": model()}, "goes with an SNDlib network"),
    ],
)
def test_wrong_options_are_named(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(NETWORKS["csv"], **options)


def test_demands_can_be_absent_generated_or_in_memory(read):
    assert demands_of(read(NETWORKS["csv"])) == []
    pairs = [(s, t) for s in range(1, 5) for t in range(1, 5) if s != t]
    assert demands_of(read(NETWORKS["csv"], "uniform")) == [(*pair, 1) for pair in pairs]
    gravity = mf.generators.gravity(read(NETWORKS["csv"]))
    assert demands_of(read(NETWORKS["csv"], "gravity")) == demands_of(gravity)
    for demands in (DEMANDS, iter(DEMANDS), {(1, 3): 4.5, (2, 4): 6}, {1: {3: 4.5}, 2: {4: 6}}):
        assert demands_of(read(NETWORKS["csv"], demands)) == DEMANDS


def test_frames_and_sparse_matrices_serve_as_demands(read):
    import pandas as pd
    from scipy.sparse import coo_array

    rows = pd.DataFrame(DEMANDS, columns=["From node", "To node", "Volume (t)"]).assign(note="")
    rectangle = pd.DataFrame([[4.5, 0], [0, 6]], index=[1, 2], columns=[3, 4])
    sparse = coo_array(([6, 4, 0.5], ([1, 0, 0], [3, 2, 2])), shape=(4, 4))
    for demands in (rows, rows.iloc[:, ::-1], rectangle, sparse):
        assert demands_of(read(NETWORKS["csv"], demands)) == DEMANDS


def test_lmcf_may_have_three_columns_and_count_from_zero(read):
    problem = read("0 1 5  # first\n1 2 1\n", "# demands\n0 2 3")
    assert (links_of(problem), demands_of(problem)) == ([(0, 1, 5, 0), (1, 2, 1, 0)], [(0, 2, 3)])


def test_lmcf_follows_a_comment_that_names_its_columns(read):
    assert links_of(read("# tail head cost capacity\n1 2 3 40\n")) == [(1, 2, 40, 3)]


def test_commalab_has_its_own_demands_and_negative_means_unlimited(read):
    problem = read(NETWORKS["commalab"].replace(" 40", " -1"))
    assert problem.capacity.tolist() == [10, 2.5, math.inf, 7]
    assert demands_of(problem) == DEMANDS


def test_repetita_has_names_and_positions_and_numbers_its_demands(read):
    problem = read(NETWORKS["repetita"], REPETITA_DEMANDS)
    assert demands_of(problem, int) == DEMANDS
    assert problem.edge_names == ("a", "b", "c", "d")
    assert problem.positions.tolist() == [[0, 0], [1, 0], [1, 1], [2, 1]]


def test_tntp_zones_carry_no_through_traffic_and_a_node_file_places_them(read):
    network = NETWORKS["tntp"].replace("THRU NODE> 1", "THRU NODE> 3")
    problem = read(
        network, positions="Node\tX\tY\t;\n4\t8\t9\t;\n1\t0\t1\t;\n2\t2\t3\t;\n3\t4\t5\t;\n"
    )
    assert problem.transit.tolist() == [False, False, True, True]
    assert problem.positions.tolist() == [[0, 1], [2, 3], [4, 5], [8, 9]]


def test_tntp_as_it_is_found_in_the_wild(read):
    network = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 3
<NUMBER OF LINKS> 5
<END OF METADATA>
\t75001\t2146000000\tinf\t0.5\t3\t0.15\t4\t45\t0\t1\t;
~ a comment between links
\t2146000000\t75001\t0\t0.0\t\t0.15\t4\t0\t0\t0\t;
\t75001\t9000000\t8\t\t2\t\t\t\t\t\t;
\t\t9000000\t\t75001\t\t6\t\t1\t\t4\t\t0.15\t\t4\t\t0\t\t0\t\t1\t;
9000000 2146000000 9 0 inf 0.15 4 0 0 1; ~ spaces
"""
    with pytest.warns(mf.ManyflowWarning, match="1 links have an infinite free-flow time"):
        problem = read(network, "<END OF METADATA>\nOrigin 75001\n~ note\n9000000 : 2;\n")
    assert problem.nodes == (75001, 9000000, 2146000000)
    assert problem.capacity.tolist() == [math.inf, 0, 8, 6, 9]
    assert problem.cost.tolist() == [3, 0, 2, 4, 0]
    assert demands_of(problem) == [(75001, 9000000, 2)]


def test_tntp_totals_may_be_rounded(read):
    trips = DEMAND_FILES["tntp"].replace("10.5", "1.1e+001")
    assert demands_of(read(NETWORKS["tntp"], trips)) == DEMANDS


def test_a_wrong_tntp_total_is_only_a_warning_where_nothing_can_be_missing(read):
    trips = DEMAND_FILES["tntp"].replace("10.5", "99") + "Origin 4\n 4 : 0;\n"
    with pytest.warns(mf.ManyflowWarning, match="add up to 10.5, but <TOTAL OD FLOW> is 99"):
        read(NETWORKS["tntp"], trips)


@pytest.mark.parametrize("name", ["sndlib", "sndlib xml"])
class TestSndlib:
    def test_with_no_model_it_is_undirected_and_warns_of_what_is_not_applied(self, read, name):
        with pytest.warns(mf.ManyflowWarning, match="hop limits and admissible paths are not"):
            problem = read(NETWORKS[name])
        assert (problem.directed, problem.max_hops, problem._candidates) == (False, None, None)
        assert problem.edge_names == ("a", "b", "c", "d")
        assert demands_of(problem, int) == DEMANDS

    @pytest.mark.parametrize(
        ("settings", "routed"),
        [
            ({}, [42.5, 7]),
            ({"links": "DIRECTED"}, [42.5, 2.5]),
            ({"hops": "INDIVIDUAL_HOP_LIMITS"}, [40, 7]),
            ({"links": "BIDIRECTED", "paths": "EXPLICIT_LIST"}, [42.5, 7]),
            ({"links": "DIRECTED", "paths": "EXPLICIT_LIST"}, [42.5, 0]),
        ],
    )
    def test_the_model_decides_what_each_demand_can_send(self, read, name, settings, routed):
        problem = read(NETWORKS[name], model=model(**settings))
        alone = [problem.replace(demand=demand) for demand in ([99, 0], [0, 99])]
        found = [mf.max_multicommodity_flow(each, method="lp").value for each in alone]
        assert found == pytest.approx(routed)

    def test_bidirected_links_have_their_capacity_each_way(self, read, name):
        problem = read(NETWORKS[name], model=model("BIDIRECTED", paths="EXPLICIT_LIST"))
        assert links_of(problem, int)[:2] == [(1, 2, 10, 1), (2, 1, 10, 1)]
        assert problem._candidates.edges.tolist() == [4, 0, 2, 1, 4, 6]
        shared = read(NETWORKS[name], model=model("BIDIRECTED"), directed=False)
        assert links_of(shared, int) == LINKS


def test_dimacs_supplies_join_through_a_super_source_and_sink(read):
    problem = read(NETWORKS["dimacs"])
    assert links_of(problem) == [
        *LINKS,
        ("source", 1, 3, 0),
        ("source", 2, 2, 0),
        (4, "sink", 5, 0),
    ]
    assert demands_of(problem) == [("source", "sink", 5)]
    assert read(NETWORKS["dimacs"], capacity=1).capacity.tolist() == [1, 1, 1, 1, 3, 2, 5]
    assert links_of(read(NETWORKS["dimacs"], DEMANDS)) == LINKS


def test_dimacs_maximum_flow(read):
    assert mf.max_multicommodity_flow(
        read(NETWORKS["dimacs max"]), method="lp"
    ).value == pytest.approx(5.5)


@pytest.mark.parametrize(
    ("text", "nodes", "links"),
    [
        (NETWORKS["metis"], 4, [(1, 2, 10), (1, 3, 40), (2, 3, 2), (3, 4, 7)]),
        ("3 3\n2 3\n1 3\n1 2\n", 3, [(1, 2, 1), (1, 3, 1), (2, 3, 1)]),
        ("4 1\n\n% between\n3\n2\n\n", 4, [(2, 3, 1)]),
        ("2 1 11 2\n8 9 2 5\n6 7 1 5\n", 2, [(1, 2, 5)]),
        ("2 1 10\n8 2\n6 1\n", 2, [(1, 2, 1)]),
    ],
)
def test_metis(read, text, nodes, links):
    problem = read(text)
    assert [link[:3] for link in links_of(problem)] == links
    assert (len(problem.nodes), problem.directed, len(problem.source)) == (nodes, False, 0)


def test_an_edge_list_that_starts_like_metis_is_an_edge_list(read):
    assert links_of(read("3 2 1\n2 1 1\n1 3 1\n3 1 1\n"))[0] == (3, 2, 1, 0)


def test_a_routing_grid_splits_nets_along_a_spanning_tree(read):
    problem = read(NETWORKS["routing"])
    graph = nx.Graph((tail, head, {"u": u}) for tail, head, u, _ in links_of(problem))
    assert nx.utils.edges_equal(graph.edges(), nx.grid_2d_graph(3, 2).edges())
    assert all(u == (2 if a[1] == b[1] else 1) for a, b, u in graph.edges(data="u"))
    assert demands_of(problem) == [((0, 0), (2, 1), 1), ((1, 0), (2, 0), 1), ((0, 0), (1, 0), 1)]
    assert problem.positions.tolist() == [list(node) for node in problem.nodes]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("format", ["graphml", "gml", "json"])
def test_what_networkx_writes_reads_as_its_graph(tmp_path, kind, format):
    graph = kind()
    graph.add_node("alone")
    graph.add_edge('Zürich & "Co"', "<b>", capacity=1e-7, weight=2.0)
    graph.add_edge("<b>", "東京", capacity=math.inf, weight=0.5)
    graph.add_edge("<b>", "東京", capacity=3e20)
    path = tmp_path / "graph"
    if format == "json":
        path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    else:
        getattr(nx, f"write_{format}")(graph, path)
    problem, expected = mf.read(path), mf.Problem.from_networkx(graph, {})
    assert (problem.nodes, problem.directed) == (expected.nodes, expected.directed)
    assert links_of(problem) == links_of(expected)


def test_demands_may_name_nodes_by_their_labels_and_unplaced_nodes_get_a_place(read):
    nodes = [{"id": [0, 0], "name": "Oslo", "pos": [0, 0]}, {"id": 1, "name": "Bodø"}]
    nodes += [{"id": 2, "name": "Vadsø", "pos": [4, 2]}]
    links = [{"source": [0, 0], "target": 1}, {"source": 1, "target": 2}]
    problem = read(
        json.dumps({"nodes": nodes, "links": links}), "from,to,demand\nOslo,Vadsø,2", capacity=1
    )
    assert demands_of(problem) == [((0, 0), 2, 2)]
    assert problem.positions.tolist() == [[0, 0], [2, 1], [4, 2]]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("lmcf", "2.5", "-2.5", 'line 3: capacity is "-2.5"; it cannot be negative'),
        ("lmcf", "2.5", "nan", 'line 3: capacity is "nan"; give a number, or pass capacity='),
        ("lmcf", "3 4 7", "3 1000000000000 7", "line 5: head is .*limit"),
        ("commalab", "3 4 0", "3 5 0", "line 7: head .* unknown node"),
        ("tntp", "\t2.5\t", "\t\t", "line 9: capacity is missing"),
        ("tntp", "LINKS> 4", "LINKS> 3", "line 4: 3 links are declared, but 4 follow"),
        ("repetita", "weight bw", "bw weight", "line 9: expected the columns"),
        ("sndlib", "b ( 2 3 )", "b ( 2 33 )", r"line 14: target is an unknown node '33'.*'3'"),
        ("sndlib", "2.5 0 2 0", "2.5 0 2", "line 14: expected a link"),
        ("graphml", '<data key="u">7</data>', "", "line 10: capacity is missing"),
        ("graphml", 'node id="2"', 'node id="1"', "line 6: two nodes have the id '1'"),
        ("gml", "target 4", "target 5", "line 8: target is an unknown node 5"),
        ("json", "2.5", "true", r'links\[1\]: capacity is "True"'),
        ("json", "2.5", "2,5", "line 5, column .*not valid"),
        ("dimacs", "1 3 0", "1 3 99", "line 8: the lower bound is .*over the arc's capacity"),
        ("dimacs", "n 4 -5", "n 4 -4", "line 5: the supplies add up to 5, but the demands to 4"),
        ("dimacs", "p min", "p sp", 'line 2: expected "p min'),
        ("dimacs max", "n 4 t\n", "", "it has no sink"),
        ("metis", "3 7\n", "3 8\n", "line 5: node 3 lists node 4, but"),
        ("routing", "2 1\n", "3 1\n", 'line 7: x is "3"'),
    ],
)
def test_a_fault_is_named_with_its_place(read, name, old, new, message):
    assert old in NETWORKS[name]
    with pytest.raises(ValueError, match=f"network[,:] {message}"):
        read(NETWORKS[name].replace(old, new))


@pytest.mark.parametrize(
    ("new", "message"), [("( a d )", "does not join the ends"), ("( e )", 'unknown link, "e"')]
)
def test_a_wrong_admissible_path_is_named(read, new, message):
    with pytest.raises(ValueError, match=f"line 25: .*{message}"):
        read(NETWORKS["sndlib"].replace("( a b )", new), model=model(paths="EXPLICIT_LIST"))


@without_model
@pytest.mark.parametrize(
    "row", references("concurrent", "sndlib") + references("min-cost", "commalab")
)
def test_published_optima(row):
    if row["objective"] == "concurrent":
        flow = mf.max_concurrent_flow(mf.read(data(row["network"]), capacity=1000))
    else:
        flow = mf.min_cost_multicommodity_flow(mf.read(data(row["network"])))
    low, high = sorted((flow.value, flow.bound))
    slack = float(row["accuracy"])
    assert low * (1 - slack) <= float(row["value"]) <= high * (1 + slack)
    assert flow.status == "optimal"


@pytest.mark.parametrize("name", ["abilene", "germany50"])
def test_public_sndlib_files_agree_in_both_syntaxes(name):
    native, xml = (mf.read(data(f"sndlib/{name}.{end}"), capacity=1) for end in ("txt", "xml"))
    assert (links_of(native), demands_of(native)) == (links_of(xml), demands_of(xml))
    np.testing.assert_allclose(native.positions, xml.positions)


def test_public_files_of_one_instance_agree():
    tntp = mf.read(data("tntp/SiouxFalls_net.tntp"), data("tntp/SiouxFalls_trips.tntp"))
    table = mf.read(data("csv/SiouxFalls_net.csv"), data("csv/SiouxFalls_od.csv"), capacity="a0")
    assert [link[:3] for link in links_of(table)] == [(u, v, c) for u, v, _, c in links_of(tntp)]
    assert demands_of(table) == [row for row in demands_of(tntp) if row[2]]


@pytest.mark.parametrize("name", ["Cogentco.graphml", "Uninett2010.graphml", "Highwinds.gml"])
def test_public_topologies_match_networkx(name):
    path = data(f"topologies/{name}")
    graph = nx.read_gml(path) if name.endswith(".gml") else nx.read_graphml(path)
    problem = mf.read(path, capacity=1)
    assert problem.nodes == tuple(graph)
    assert sorted(sorted(link[:2]) for link in links_of(problem)) == sorted(
        map(sorted, graph.edges())
    )


def test_a_public_dimacs_file_matches_networkx():
    path, graph = data("dimacs/netgen_1.min"), nx.MultiDiGraph()
    for kind, *fields in map(str.split, path.read_text().splitlines()):
        if kind == "n":
            graph.add_node(fields[0], demand=-int(fields[1]))
        elif kind == "a":
            graph.add_edge(*fields[:2], capacity=int(fields[3]), weight=int(fields[4]))
    flow = mf.min_cost_multicommodity_flow(mf.read(path), method="lp")
    assert flow.value == pytest.approx(nx.min_cost_flow_cost(graph))
