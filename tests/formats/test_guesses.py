"""The kinds of test_cases.py, in other spellings and layouts.

Each table is a variant of the triangle, and is read as CSV, as a workbook and as a data frame.
"""

import csv
import io
import json
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import manyflow as mf
from format_samples import demands_of, links_of, read_in, workbook

ENDS = ["Alder,Brook", "Brook,Crane", "Alder,Crane"]
LINKS = [("Alder", "Brook", 10, 1), ("Brook", "Crane", 6, 2), ("Alder", "Crane", 2, 7)]
DEMANDS = [("Alder", "Crane", 4)]


def links(header="from,to,capacity,cost", cells="10,1 | 6,2 | 2,7"):
    return "\n".join([header, *map(",".join, zip(ENDS, cells.split(" | "), strict=True))]) + "\n"


def with_column(title, cells):
    rest = zip(("10,1", "6,2", "2,7"), cells.split(","), strict=True)
    return links(f"from,to,capacity,cost,{title}", " | ".join(map(",".join, rest)))


def demands(header="source,target,demand", *rows):
    return "\n".join([header, *(rows or ["Alder,Crane,4"])]) + "\n"


def as_sheet(text):
    rows = csv.reader(io.StringIO(text))
    number = re.compile(r"-?\d+(\.\d+)?").fullmatch
    return workbook(a=[[float(c) if number(c) else c or None for c in row] for row in rows])


@pytest.fixture(params=["csv", "xlsx", "frame"])
def read(request, tmp_path):
    """Reads the tables, and checks that there is just the one warning that it is to `say`."""

    def read(network=None, wanted=None, say=None, **options):
        tables = [network or links(), wanted or demands()]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", mf.ManyflowWarning)
            if request.param == "frame":
                problem = mf.read(*(pd.read_csv(io.StringIO(t)) for t in tables), **options)
            else:
                files = map(as_sheet, tables) if request.param == "xlsx" else tables
                problem = read_in(tmp_path, *files, **options)
        said = [str(warning.message) for warning in caught]
        assert len(said) == (say is not None), said
        assert say is None or re.search(say, said[0]), said
        return problem

    return read


@pytest.fixture
def read_file(tmp_path):
    return lambda *files, **options: read_in(tmp_path, *files, **options)


def lam(problem):
    return pytest.approx(mf.max_concurrent_flow(problem).value, rel=1e-3)


@pytest.mark.parametrize(
    "network",
    [
        links("Origin warehouse,Destination warehouse,Max capacity,Transport cost"),
        links("fromNode,toNode,capacity_2030,cost_per_unit"),
        links("sender,receiver,upper,Unit cost (EUR/t)"),
        links("A-end,Z-end,Total capacity,costs"),
        links("from,to,Gbps,cost"),
        links("from,to,Speed (Mbit/s),cost"),
        links("from,to,capacity,cost", "10,€1 | 6,2 € | 2,EUR 7.00"),
        links("from,to,capacity,cost", "2 x 5,£1/t | 3×2,£2/t | 2,£7/t"),
        links("from,to,capacity,cost", "10 wagons,1 | 6 wagons,2 | 2 wagons,7"),
        links("from,to,Capacity (t),cost", "10,1 | 6000 kg,2 | 0.002 kt,7"),
        links("from,to,speed,cost", "10GE,1 | 6 Gbit/s,2 | 1Gx2,7"),
        *(
            with_column(*column)
            for column in [
                ("source", "survey,survey,guess"),
                ("min flow", "0,0,"),
                ("Time (min)", "5,6,7"),
                ("length_km", "5,6,7"),
                ("min speed", "5,6,7"),
                ("Utilisation %", "5,6,7"),
                ("Capacity used (%)", "5,6,7"),
                ("Weight (t)", "40,40,18"),
                ("weight", "1,2,7"),
                ("status", "Up,Up,Up"),
                ("lanes", "5,3,1"),
                ("direction", "NB,SB,NB"),
                ("oneway", "yes,yes,yes"),
                ("year", "1990,1995,2004"),
                ("capacity type", "firm,firm,spot"),
                ("Type", "fibre,fibre,radio"),
                ("cost centre id", "11,12,13"),
            ]
        ),
    ],
)
def test_clean_links(read, network):
    assert links_of(read(network)) == LINKS


@pytest.mark.parametrize(
    "wanted",
    [
        demands("Demand #,from,to,Total volume", "7,Alder,Crane,4"),
        demands("Demand No.,from,to,qty", "7,Alder,Crane,4"),
        demands("id_demand,traffic_id,from,to,demand_value", "7,8,Alder,Crane,4"),
        demands("FlowID,Flow name,src,dst,Mbps", "7,video,Alder,Crane,4"),
        demands("demand,from,to,amount", "D-7,Alder,Crane,4"),
        demands("commodity,from,to,demand", "1,Alder,Crane,4", "2,Brook,Crane,0"),
        demands("product,from,to,demand", "barley,Alder,Crane,4"),
        demands("Deliver to,Collect from,Pallets", "Crane,Alder,4"),
        demands("Egress PoP,Ingress PoP,Peak traffic", "Crane,Alder,4"),
        demands("to_site,from_site,Number of trips", "Crane,Alder,4"),
        demands("from,to,demand,Value ($),customer", "Alder,Crane,4,3200,Mill"),
        demands("from,to,Weight (kg)"),
        demands("ship_to,ship_from,demand", ",,t", "Crane,Alder,4"),
        demands(",Alder,Brook,Crane", "(unit),[t],[t],[t]", "Alder,,,4", "Brook,,,", "Crane,,,"),
        demands("O/D,Notes,Brook,Crane,Owner", "Alder,dry,0,4,Ann", "Brook,,,0,Bo"),
        demands(",Total,Brook,Crane", "Alder,4,0,4", "Total,4,0,4", "Source: survey,,,"),
        demands(",Alder,Brook,Crane,Unit", "Brook,,,,t", "Alder,-,,4,t", "Crane,,,,t"),
        demands("From \\ To,Brook,Crane,Remarks", "Unit,sacks,sacks,", "Alder,0,4,see 3"),
        demands("Region,Town,Brook,Crane", "North,Alder,0,4"),
        demands(",Brook,Crane", "Alder,0,4 t", "Brook,x,0"),
    ],
)
def test_clean_demands(read, wanted):
    assert [row for row in demands_of(read(None, wanted)) if row[2]] == DEMANDS


@pytest.mark.parametrize(
    ("title", "cells", "say"),
    [
        ("Min", "0,0,1", "lower bound, but may be minutes"),
        ("Capacity (min)", "0,0,1", "lower bound"),
        ("Contract minimum", ",,1", "lower bound"),
        ("reverse", "0,1,0", "direction"),
        ("Committed volume", ",,1", "lower bound"),
        ("Status", "up,DOWN,up", "status"),
        ("in service", "yes,no,yes", "status"),
        ("closed", ",x,", "status"),
        ("No. of circuits", "2,1,1", "parallel links"),
        ("Allowed products", "all,barley,all", "product"),
        ("efficiency", "1,0.9,1", "gain"),
        ("reserved", "0,1,0", "load"),
        ("dir", "1,0,1", "direction"),
        ("Flow direction", "up,down,up", "direction"),
        ("bandwidth", "1,2,3", "could be that too.*capacity="),
        ("reverse capacity", "1,2,3", "could be that too.*capacity="),
        ("weight", "1,2,3", "could be that too.*cost="),
        ("Fixed cost", "1,2,3", "could be that too.*cost="),
        ("destination", "Crane,Alder,Brook", "could be an end too.*head=NAME"),
    ],
)
def test_a_column_of_links_that_is_left_out_is_named(read, title, cells, say):
    problem = read(with_column(title, cells), say=f'"{re.escape(title)}".*{say}')
    assert links_of(problem) == LINKS


@pytest.mark.parametrize(
    ("title", "cells", "say"),
    [
        ("Commodity", ("barley", "gravel"), "product"),
        ("SKU", ("1001", "1002"), "product"),
        ("material_code", ("B", "G"), "product"),
        ("Week", ("31", "32"), "period"),
        ("scenario", ("low", "high"), "period"),
        ("max latency (ms)", ("20", ""), "limit on the route"),
        ("bidirectional", ("yes", "no"), "direction"),
        ("min demand", ("1", "0"), "lower bound"),
        ("volume", ("5", "6"), "could be that too.*demand=NAME"),
    ],
)
def test_a_column_of_demands_that_is_left_out_is_named(read, title, cells, say):
    wanted = demands(f"from,to,demand,{title}", *(f"Alder,Crane,2,{cell}" for cell in cells))
    assert read(None, wanted, f'"{re.escape(title)}".*{say}').demand.tolist() == [2, 2]


@pytest.mark.parametrize(
    ("network", "wanted", "say", "settled"),
    [
        (links("p,q,capacity,cost"), None, '"p" .*by position', {"tail": "p", "head": "q"}),
        (links("from,to,capacity per lane,cost"), None, "each lane", {"capacity": "capacity"}),
        (links("from,to,capacity,cost/km"), None, "each km", {"cost": "cost/km"}),
        (links("from,to,capacity,weight_kg"), None, "in kg", {"cost": "weight_kg"}),
        (None, demands("from,to,Lorries"), '"Lorries" .*by position', {"demand": "lorries"}),
        (None, demands("from,to,Amount ($)"), r"in \$", {"demand": "amount"}),
        (None, demands("from,to,Traffic %"), "in %", {"demand": "Traffic %"}),
        (None, demands("from,to,Sacks,Value", "Alder,Crane,9,4"), '"Sacks"', {"demand": "Value"}),
        (
            links("from,to,capacity,weight", "10,1 t | 6,2 t | 2,7 t"),
            None,
            "in t",
            {"cost": "weight"},
        ),
        (None, demands("from,p,demand"), '"p" .*by position', {"target": "p"}),
        (
            None,
            demands("flow,from,to,n", "4,Alder,Crane,9"),
            "may mean something",
            {"demand": "flow"},
        ),
    ],
)
def test_a_guess_names_the_option_that_settles_it(read, network, wanted, say, settled):
    for problem in (read(network, wanted, say), read(network, wanted, columns=settled)):
        assert (links_of(problem), demands_of(problem)) == (LINKS, DEMANDS)


def test_named_rows_between_numbered_nodes_are_no_matrix(read):
    wanted = demands("name,from,to,demand", "x,1,2,2", "y,2,3,3")
    problem = read("from,to,capacity\n1,2,5\n2,3,5\n", wanted)
    assert demands_of(problem) == [(1, 2, 2), (2, 3, 3)]


def test_columns_with_no_header_go_by_position_or_by_number(read_file):
    network, wanted = (text.partition("\n")[2] for text in (links(), demands()))
    with pytest.warns(mf.ManyflowWarning, match="no header.*tail, head, capacity, cost.*columns="):
        assert links_of(read_file(network)) == LINKS
    columns = {"tail": 1, "head": 2, "capacity": 4, "source": 2, "target": 1, "demand": 3}
    problem = read_file(network, wanted, columns=columns)
    assert problem.capacity.tolist() == [1, 2, 7]
    assert demands_of(problem) == [("Crane", "Alder", 4)]


@pytest.mark.parametrize(
    ("network", "wanted", "say"),
    [
        (links("from,to,capacity_gbps,c"), ("demand_mbps", 4000), "converted to gbps"),
        (links("from,to,Capacity [t/day],c"), ("Demand [t/week]", 28), "converted to t/day"),
        (links("from,to,Capacity in MW,c"), ("Demand in kW", 4000), "converted to MW"),
        (links("from,to,Capacity (000 t),c"), ("Tonnes", 4000), "converted"),
        (links("from,to,Capacity (Gb/s),c"), ("Demand (MB/s)", 500), "converted"),
        (links("from,to,Capacity (veh/h),c"), ("Demand (vehicles per day)", 96), "converted"),
        (links("from,to,capacity,c\n,,Gbps,"), ("Demand (Mbps)", 4000), "converted"),
        (links("from,to,Capacity (t),c"), ("Demand (pallets)", 4), "in t .*pallets.*cannot be"),
        (links("from,to,Capacity (Gbps),c"), ("Demand (GB)", 4), "cannot be converted"),
        (links("from,to,Capacity (Gbps),c"), ("Demand (Gbit/s)", 4), None),
        (links("from,to,Capacity (t/day),c"), ("Demand (t)", 4), None),
        (links("from,to,Capacity (new),c"), ("Demand (Mbps)", 4), None),
        (links("from,to,Capacity (Gbps),c"), ("demand", "4000 Mbps"), None),
        (links("from,to,capacity", "10G | 6000M | 2G"), ("Demand (Mbps)", 4000), None),
        (links("from,to,capacity", "100M | 60M | 20M"), ("Demand (Mbps)", 40), None),
        (links("from,to,capacity", "10k | 6k | 2000"), ("demand", 4000), None),
        (links("from,to,capacity", "10G | 6000M | 2G"), ("demand", 4), "in G, but.*no unit"),
        (links("from,to,capacity,unit", "10,Gbps | 6000,Mbps | 2,Gbps"), ("Gbps", 4), None),
    ],
)
def test_units_are_brought_together(read, network, wanted, say):
    assert lam(read(network, demands(f"from,to,{wanted[0]}", f"Alder,Crane,{wanted[1]}"), say)) == 2


@pytest.mark.parametrize("delimiter", ";\t|")
def test_units_in_cells_do_not_hide_the_delimiter(read_file, delimiter):
    network = links("from,to,capacity", "10G | 6 Gbps | 2 G").replace(",", delimiter)
    assert read_file(network).capacity.tolist() == [10, 6, 2]


def test_a_matrix_states_its_unit_in_its_corner_or_in_a_row(read):
    network = links("from,to,Capacity (Gbps),cost")
    in_corner = demands("Mbps,Brook,Crane", "Alder,0,4000")
    assert read(network, in_corner, "converted to Gbps").demand.tolist() == [4]
    in_row = demands(",Brook,Crane", ",Gbps,Mbps", "Alder,1,4000")
    assert read(network, in_row).demand.tolist() == [1, 4]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("10 t,1 | 6 Gbps,2 | 2 t,7", 'capacity is "6 Gbps"; that cannot be converted to "t"'),
        ("10,1 | 6G,2 | 2,7", 'capacity is "6G"; other cells have no unit'),
        ("10,1 | 60%,2 | 2,7", 'capacity is "60%"; give a number'),
        ("10,1 | $6,2 | 2,7", r'capacity is "\$6"; give a number'),
        ("10,1 | 5-6,2 | 2,7", 'capacity is "5-6"; give a number'),
        ("10,1 | >6,2 | 2,7", 'capacity is ">6"; give a number'),
        ("10,1 | 6 or 7,2 | 2,7", 'capacity is "6 or 7"; give a number'),
        ("10,$1 | 6,€2 | 2,$7", r'cost is "€2"; that cannot be converted to "\$"'),
    ],
)
def test_a_cell_that_cannot_be_trusted_is_refused(read, cells, message):
    with pytest.raises(ValueError, match=f"(line|row) [13]: {message}"):
        read(links(cells=cells))


@pytest.mark.parametrize(
    ("title", "cells", "value", "say"),
    [
        ("Type", "Directed,Undirected,Directed", 3, None),
        ("is_directed", "1,0,1", 3, None),
        ("undirected", "false,true,false", 3, None),
        ("Duplex", "simplex,half,simplex", 3, None),
        ("Full duplex", "yes,yes,yes", 6, None),
        ("duplex", ",x,", 6, None),
        ("Two-way", "N,Y,N", 3, "share the capacity.*duplex=True"),
        ("One way?", "TRUE,FALSE,TRUE", 3, "share the capacity"),
        ("Direction", "A->B,A<->B,A->B", 3, "share the capacity"),
        ("Notes", ",two-way,", 3, "share the capacity"),
        ("Direction", "one-way,two-way,one-way", 3, "share the capacity"),
    ],
)
def test_two_way_links(read, title, cells, value, say):
    network = with_column(title, cells)
    wanted = demands("from,to,demand", "Brook,Crane,1", "Crane,Brook,1")
    assert lam(read(network, wanted, say)) == value + 2 * (title == "Full duplex")
    assert links_of(read(network, directed=True)) == LINKS


def test_a_link_may_run_backwards_or_be_listed_both_ways(read):
    assert links_of(read(with_column("oneway", "1,-1,1")))[1] == ("Crane", "Brook", 6, 2)
    both_ways = "u,v,capacity,oneway\nAlder,Crane,8,False\nCrane,Alder,8,False\n"
    assert lam(read(both_ways)) == 2
    read(both_ways, duplex=True, say="already lists each link in both directions")


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("St. Gallen", "St Gallen"),
        ("New-York", "new york"),
        ("Zürich", "Zurich"),
        ("POP_1", "POP1"),
        ("Brook", "Brok"),
        ("Brook", "Borok"),
    ],
)
def test_twin_labels(read, one, other):
    network = links().replace("Brook", one, 1).replace("\nBrook", f"\n{other}")
    read(network, say=f'(?=.*"{one}")(?=.*"{other}").*two nodes')


@pytest.mark.parametrize(
    ("one", "other"),
    [("1-11", "11-1"), ("10.1.11.1", "10.11.1.1"), ("A", "A'"), ("V+", "V-"), ("Site A", "Site B")],
)
def test_labels_that_only_look_alike(read, one, other):
    read(links().replace("Brook", one, 1).replace("\nBrook", f"\n{other}"))


@pytest.mark.parametrize(
    "title", ["Circuit", "circuit_ref", "Line No.", "Segment name", "CKT ID", "Asset tag"]
)
def test_names_of_links(read, title):
    assert read(with_column(title, "a,b,c")).edge_names == ("a", "b", "c")


def test_lanes_are_judged_by_every_row(read):
    rows = "Alder,Crane,9,9,1\n" * 60 + "Alder,Crane,9,9,2\n"
    read("from,to,capacity,design,lanes\n" + rows, say='"lanes" looks like')


def test_a_row_that_is_repeated_with_its_name(read):
    network = with_column("id", "a,b,c")
    read(network + "Alder,Crane,2,7,d\n")
    read(network + "Alder,Crane,2,7,c\n", say='repeated under one name, "c"')


@pytest.mark.parametrize("cell", ["", "n/a", "-"])
def test_the_default_capacity(read, cell):
    assert links_of(read(links(cells=f"10,1 | {cell},2 | 2,7"), default_capacity=6)) == LINKS
    assert read(links("from,to,cost", "1 | 2 | 7"), default_capacity=6).capacity.tolist() == [6] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": "km"}, 'it has no "km"; pass cost='),
        ({"cost": 3}, "cost is 3"),
        ({"columns": {"demand": "Crates"}}, 'it has no "Crates"'),
        ({"columns": {"size": "cost"}}, "cannot have the role 'size'"),
        ({"columns": ["from"]}, "give a mapping"),
        ({"columns": {"tail": "to", "head": "to"}}, "cannot be both ends"),
        ({"columns": {"cost": "cost"}, "cost": "capacity"}, "but columns names"),
        ({"default_capacity": -1}, "default_capacity is -1"),
        ({"duplex": True, "directed": False}, "only one of the two"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(**options)


EDGES = [dict(zip(("from", "to", "capacity", "cost"), link, strict=True)) for link in LINKS]


@pytest.mark.parametrize(
    "wanted",
    [
        {"Alder": {"Crane": 4}},
        {"Alder": {"Crane": {"volume": 4}}},
        {"d1": {"src": "Alder", "dst": "Crane", "traffic": 4}},
        [["Alder", "Crane", 4]],
        [[0, 0, 4], [0, 0, 0], [0, 0, 0]],
        [{"id": 9, "origin": "Alder", "destination": "Crane", "demandValue": "4"}],
    ],
)
def test_demands_in_json(read_file, wanted):
    for document in (
        {"demands": wanted},
        {"commodities": wanted},
        {"graph": {"demands": wanted}},
        {"graph": {"traffic_matrix": wanted}},
    ):
        problem = read_file(json.dumps({"links": EDGES} | document))
        assert (links_of(problem), demands_of(problem)) == (LINKS, DEMANDS)
        assert demands_of(read_file(links(), json.dumps(document))) == DEMANDS
    assert demands_of(read_file(links(), json.dumps(wanted))) == DEMANDS


@pytest.mark.parametrize("format", ["gml", "graphml"])
def test_a_graph_follows_the_same_rule(read_file, format):
    def text(graph):
        return "\n".join(getattr(nx, f"generate_{format}")(graph))

    graph = nx.DiGraph()
    graph.add_edge("Alder", "Crane", bandwidth="8 Gbps", km=3)
    problem = read_file(text(graph), demands("from,to,Mbps", "Alder,Crane,4000"), cost="km")
    assert links_of(problem) == [("Alder", "Crane", 8000, 3)]
    graph.edges["Alder", "Crane"]["lower"] = 1
    with pytest.warns(mf.ManyflowWarning, match='"lower" looks like a lower bound'):
        read_file(text(graph))


@pytest.mark.parametrize(
    "start",
    ["NODES (Alder ( 0 0 )", "Three towns\nnodes\n(\nAlder", "META ( a = b )\nNODES ( Alder"],
)
def test_sndlib_without_its_first_line(read_file, start):
    rest = " Crane )\nLINKS ( L1 ( Alder Crane ) 8 0 1 0 ( ) )\nDEMANDS ( D ( Alder Crane ) 1 4 9 )"
    with pytest.warns(mf.ManyflowWarning, match="hop limits"):
        assert len(read_file(start + rest, duplex=True).tail) == 2
    assert links_of(read_file("Links (2030)\n" + links())) == LINKS


class TestFrames:
    links = pd.DataFrame(LINKS, columns=["from", "to", "capacity", "cost"])
    matrix = pd.DataFrame([[np.nan, 4]], ["Alder"], ["Brook", "Crane"])

    @pytest.mark.parametrize(
        "change",
        [
            lambda frame: frame.convert_dtypes(),
            lambda frame: frame.astype(str),
            lambda frame: frame.astype({"from": "category"}),
            lambda frame: frame.set_index(["from", "to"]),
            lambda frame: frame.set_axis([7, 3, 5]),
            lambda frame: frame.set_axis(range(frame.shape[1]), axis=1),
            lambda frame: frame.set_axis(range(frame.shape[1]), axis=1).set_axis(list("abc")),
        ],
    )
    def test_links(self, change):
        assert links_of(mf.read(change(self.links))) == LINKS

    def test_matrices(self):
        for matrix in (self.matrix, self.matrix.assign(Notes="dry"), self.matrix.reset_index()):
            assert demands_of(mf.read(self.links, matrix)) == DEMANDS
        numbered = pd.read_csv(io.StringIO(",1,2\n2,5,0\n1,0,4\n"), index_col=0)
        assert demands_of(mf.read(pd.DataFrame([[1, 2, 9]]), numbered)) == [(2, 1, 5), (1, 2, 4)]

    def test_labels_of_any_type_find_their_nodes(self):
        labels = [1, "1", (0, 1), 1.125, " a"]
        wanted = pd.DataFrame({"from": labels, "to": labels[::-1], "demand": 0.1})
        problem = mf.Problem.from_networkx(nx.path_graph(labels), wanted)
        assert (problem.source.tolist(), problem.demand[0]) == ([0, 1, 2, 3, 4], 0.1)
        pairs = pd.DataFrame({"from": [(0, 0)], "to": [(0, 1)], "capacity": 1})
        assert mf.read(pairs, {((0, 0), (0, 1)): 1}).nodes == ((0, 0), (0, 1))

    def test_an_unnamed_frame_has_no_header_and_an_edge_list_holds_demands(self):
        graph = nx.DiGraph([("source", "sink", {"capacity": 2000})])
        rows = pd.DataFrame([("source", "sink", 2000)] * 2)
        assert mf.Problem.from_networkx(graph, rows).demand.tolist() == [2000] * 2
        with pytest.warns(mf.ManyflowWarning, match='"capacity" was read as the demand'):
            mf.Problem.from_networkx(graph, nx.to_pandas_edgelist(graph))

    def test_a_fault_names_its_row(self):
        with pytest.raises(ValueError, match="the frame of links, row 1: capacity is missing"):
            mf.read(self.links.assign(capacity=[1, None, 2]))
