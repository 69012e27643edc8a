"""Each folder of fixtures/cases is one kind of input that was once misread or refused.

Most are a variant of a triangle whose λ is 2 and whose least cost is 12. A warning that no test
asks for is an error, so the others also show that a clean file raises none.
"""

import json
import shutil

import networkx as nx
import pandas as pd
import pytest

import manyflow as mf
from results_support import CASES, run

L, D = "links.csv", "demands.csv"
WANTED = {("Alder", "Crane"): 4}
UNUSUAL = {"tail": "Leaves", "head": "Arrives", "capacity": "Wagons", "cost": "Toll"}
UNUSUAL |= {"source": "Seller", "target": "Buyer", "demand": "Crates"}


def lam(*files, **options):
    return mf.max_concurrent_flow(mf.read(*files, **options)).value


def cost(*files, **options):
    return mf.min_cost_multicommodity_flow(mf.read(*files, **options)).value


@pytest.fixture
def case(monkeypatch):
    return lambda folder: monkeypatch.chdir(CASES / folder)


SILENT = [
    ("id-as-demand", lam, (L, D), {}, 2),
    ("id-as-demand", lam, (L, "flows.csv"), {}, 2),
    ("id-as-demand", lam, (L, "demands.json"), {}, 2),
    ("no-cost-column", cost, (L, D), {"cost": "rate"}, 12),
    ("no-cost-column", cost, (L, D), {"cost": "km"}, 300),
    ("direction-column", lam, ("duplex.csv", D), {}, 2),
    ("direction-column", lam, ("oneway.csv", D), {"duplex": True}, 2),
    ("full-duplex", lam, (L, D), {"duplex": True}, 2),
    ("full-duplex", lam, (L, D), {"directed": False}, 1),
    ("misleading-title", lam, (L, "value.csv"), {"columns": {"demand": "Crates"}}, 2),
    ("misleading-title", cost, ("weight.csv", D), {"cost": "Toll"}, 12),
    ("misleading-title", lam, ("percent.csv", D), {"capacity": "Speed"}, 2),
    ("ends-by-position", lam, (L, D), {}, 2),
    ("xlsx-blank-diagonal", lam, (L, "demands.xlsx"), {}, 1.6),
    ("capacity-with-units", lam, (L, D), {}, 2),
    ("cost-with-currency", cost, (L, D), {}, 92),
    ("matrix-extras", lam, (L, "units.csv"), {}, 2),
    ("matrix-extras", lam, (L, "remarks.csv"), {}, 2),
    ("unusual-columns", cost, (L, D), {"columns": UNUSUAL}, 12),
    ("missing-capacity", lam, ("network.graphml", D), {"default_capacity": 6}, 2),
    ("json-demands", lam, ("nested.json",), {}, 2),
    ("json-demands", lam, ("value.json",), {}, 2),
    ("mixed-directions", lam, ("network.graphml", D), {}, 2),
    ("sndlib-no-first-line", lam, ("network.txt",), {}, 2),
    ("zoo-labels", lam, ("network.graphml", WANTED), {}, 2),
    ("zoo-labels", lam, ("network.graphml", D), {}, 2),
    ("lower-bound", cost, (L, D), {}, 16),
    ("lower-bound", cost, ("lower.csv", D), {}, 16),
    ("triangle", cost, (L, D), {}, 12),
]
WARNED = [
    ("no-cost-column", cost, (L, D), 0, "no cost was found.*cost="),
    ("direction-column", lam, ("direction.csv", D), 2, '"direction" .*duplex=True'),
    ("direction-column", lam, ("bidirectional.csv", D), 2, '"bidirectional" .*duplex=True'),
    ("direction-column", lam, ("oneway.csv", D), 2, '"oneway" .*duplex=True'),
    ("product-column", lam, (L, D), 2, '"product" looks like a product'),
    ("mixed-units", lam, (L, D), 2, "in Gbps and .* in Mbps, so the demands were converted"),
    ("misleading-title", lam, (L, "value.csv"), 2, r'"Crates" .*"Value \(EUR\)".*demand=NAME'),
    ("misleading-title", cost, ("weight.csv", D), 196, r'"Weight \(t\)" .*"Toll".*cost='),
    ("misleading-title", lam, ("percent.csv", D), 22.5, r'"Capacity \(% used\)" .*capacity='),
    ("xlsx-formulas", lam, ("links.xlsx", D), 0.5, "formula in cell D3 was read as 0"),
    ("repeated-link", lam, ("network.json", D), 2.5, '"Alder" to "Crane" is repeated'),
    ("twin-label", lam, (L, D), 0.5, '"Brook" and "Brook." were read as two nodes'),
]


def in_each_form(files):
    """The files, and the same with each table as a data frame."""
    yield files
    yield [pd.read_csv(f) if str(f).endswith(".csv") else f for f in files]


@pytest.mark.parametrize(("folder", "solve", "files", "options", "value"), SILENT)
def test_read_rightly_and_in_silence(case, folder, solve, files, options, value):
    case(folder)
    for given in in_each_form(files):
        assert solve(*given, **options) == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(("folder", "solve", "files", "value", "message"), WARNED)
def test_read_with_one_warning(case, folder, solve, files, value, message):
    case(folder)
    for given in in_each_form(files):
        with pytest.warns(mf.ManyflowWarning, match=message) as caught:
            assert solve(*given) == pytest.approx(value, rel=1e-4)
        assert len(caught) == 1


def test_gmns_has_lanes_zones_and_two_way_links(case):
    case("gmns")
    assert lam("link.csv", "demand.csv") == lam(".") == pytest.approx(2)


def test_gmns_is_clean_where_those_columns_say_nothing(tmp_path):
    shutil.copy(CASES / "gmns" / "demand.csv", tmp_path)
    (tmp_path / "node.csv").write_text("node_id,zone_id\n1,1\n2,2\n")
    (tmp_path / L).write_text("from_node_id,to_node_id,dir_flag,lanes,capacity\n2,1,1,1,2000\n")
    assert lam(tmp_path / L, tmp_path / "demand.csv") == pytest.approx(2)


@pytest.mark.parametrize("options", [{}, {"capacity": "LinkSpeed"}])
def test_link_speeds_of_the_topology_zoo(case, options):
    case("zoo-link-speed")
    capacity = mf.read("network.graphml", **options).capacity
    assert capacity / capacity[0] == pytest.approx([1, 0.0155, 0.1])


def test_the_tables_of_a_result_read_back(case):
    case("triangle")
    flow = mf.max_concurrent_flow(mf.read(L, D))
    assert cost(flow.to_frame("links"), flow.to_frame("commodities")) == pytest.approx(12)


def test_circuits_name_the_links(case):
    case("circuit-names")
    assert mf.read(L).edge_names == mf.read(pd.read_csv(L)).edge_names == ("C-11", "C-12", "C-13")


def test_what_is_refused_names_the_option(case):
    case("unusual-columns")
    with pytest.raises(ValueError, match="--column tail=NAME"):
        mf.read(L, D)
    case("missing-capacity")
    with pytest.raises(ValueError, match=r"line 9: capacity is missing.*default_capacity="):
        mf.read("network.graphml", D)


def test_an_undirected_link_among_directed_ones_shares_its_capacity(case):
    case("mixed-directions")
    # Each way alone has the link's 6. Round by Alder, Crane also has 5.
    assert lam("network.graphml", {("Brook", "Crane"): 1}) == pytest.approx(6, rel=1e-4)
    assert lam("network.graphml", {("Crane", "Brook"): 1}) == pytest.approx(11, rel=1e-4)
    both = {("Brook", "Crane"): 1, ("Crane", "Brook"): 1}
    assert lam("network.graphml", both) == pytest.approx(5.5, rel=1e-4)
    assert len(mf.read("network.graphml", "uniform").source) == 6


def test_an_infinite_capacity_is_written_as_networkx_reads_it(case, capsys, tmp_path):
    case("infinite-capacity")
    assert run(capsys, "convert", L, D, "-o", tmp_path / "out.json")[0] == 0
    document = json.loads((tmp_path / "out.json").read_text(), parse_constant=pytest.fail)
    graph = nx.node_link_graph(document, edges="edges")
    assert nx.maximum_flow_value(graph, "Alder", "Crane") == 8
    assert mf.read(tmp_path / "out.json").capacity.tolist() == [float("inf"), 6, 2]


class TestPythonObjects:
    graph = nx.DiGraph([("Alder", "Crane", {"bandwidth": 8, "km": 3})])

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"capacity": "bw"}, 'no edge has the attribute "bw".*"bandwidth"'),
            ({}, 'no edge has the attribute "capacity".*"bandwidth"'),
            ({"capacity": "bandwidth", "weight": "miles"}, 'no edge has the attribute "miles"'),
        ],
    )
    def test_an_attribute_that_no_edge_has(self, options, message):
        with pytest.warns(mf.ManyflowWarning, match=message):
            mf.Problem.from_networkx(self.graph, WANTED, **options)

    def test_a_frame_has_hop_limits(self, case):
        case("triangle")
        demands = pd.read_csv(D).assign(max_hops=1)
        assert lam(L, demands) == pytest.approx(0.5)
        assert mf.Problem.from_networkx(self.graph, demands, "bandwidth").max_hops.tolist() == [1]

    def test_a_matrix_may_have_its_rows_in_any_order(self):
        ring = nx.DiGraph()
        ring.add_edges_from([(0, 1), (1, 2), (2, 0)], capacity=6)
        matrix = pd.DataFrame([[0, 1, 0], [0, 0, 2], [0, 0, 0]], index=[2, 0, 1])
        assert mf.max_concurrent_flow(ring, matrix).value == pytest.approx(2)

    def test_a_frame_of_links_serves_as_a_graph(self, case):
        case("triangle")
        problem = mf.Problem.from_networkx(pd.read_csv(L), WANTED)
        assert mf.min_cost_multicommodity_flow(problem).value == pytest.approx(12)
        assert mf.max_concurrent_flow(pd.read_csv(L), pd.read_csv(D)).value == pytest.approx(2)


class TestCommands:
    def test_the_flags(self, case, capsys):
        def value(*arguments):
            code, output, errors = run(capsys, "solve", *arguments, "--json")
            assert (code, errors) == (0, "")
            return json.loads(output)["value"]

        case("unusual-columns")
        flags = [f"--column={role}={name}" for role, name in UNUSUAL.items() if role != "cost"]
        assert value(L, D, *flags, "--cost=Toll", "--objective=min-cost") == pytest.approx(12)
        case("full-duplex")
        assert value(L, D, "--duplex") == pytest.approx(2)
        case("missing-capacity")
        assert value("network.graphml", D, "--default-capacity=6") == pytest.approx(2)

    def test_info_shows_the_role_and_the_unit_of_each_column(self, case, capsys):
        case("capacity-with-units")
        lines = [" ".join(line.split()) for line in run(capsys, "info", L, D)[1].splitlines()]
        assert {'tail "from"', 'capacity "capacity", read in G', "Demands in demands.csv"} <= set(
            lines
        )
        case("no-cost-column")
        links, demands = json.loads(run(capsys, "info", L, D, "--cost=km", "--json")[1])["files"]
        assert links["columns"]["cost"] == {"title": "km", "unit": "km"}
        assert (links["left_out"], demands["left_out"]) == (["latency_ms", "rate"], [])
        case("matrix-extras")
        _, matrix = json.loads(run(capsys, "info", L, "remarks.csv", "--json")[1])["files"]
        assert (matrix["layout"], matrix["left_out"]) == ("matrix", ["Remarks"])

    def test_solve_says_it_in_one_line(self, case, capsys):
        case("id-as-demand")
        assert (
            'read    links: tail "from", head "to", capacity "capacity", one-way; demands: source '
            '"source", target "target", demand "volume", without "DemandId"'
        ) in run(capsys, "solve", L, D)[1].splitlines()
