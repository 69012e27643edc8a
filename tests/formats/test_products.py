"""Lanes, supplies and handling limits as planners keep them: in CSV, sheets and data frames."""

import csv
import io
import json
import math
import re
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import manyflow as mf
from format_samples import read_in, workbook
from results_support import run

INF = math.inf
LANES = "from,to,capacity,cost | Mill,Depot,10,1 | Quarry,Depot,10,2 | Depot,Town,15,3"
LONG = "place,product,supply | Mill,barley,8 | Quarry,gravel,9 | Town,barley,-5 | Town,gravel,-4"
SUPPLY = {
    ("barley", "Mill"): 8,
    ("gravel", "Quarry"): 9,
    ("barley", "Town"): -5,
    ("gravel", "Town"): -4,
}
MADE = "plant,product,capacity | Mill,barley,8 | Quarry,gravel,9"
WANTED = "store,barley,gravel | Town,5,4"


def text_of(table):
    return "".join(row.strip() + "\n" for row in table.split("|"))


def cells_of(table):
    def typed(cell):
        return float(cell) if re.fullmatch(r"-?[\d.]+", cell) else cell or None

    return [[*map(typed, row)] for row in csv.reader(io.StringIO(text_of(table)))]


@pytest.fixture(params=["csv", "xlsx", "frames"])
def read(request, tmp_path):
    """Reads tables by name, with just the warning that it is to `say`."""

    def read(lanes=LANES, say=None, options=None, **others):
        tables, options = {"lanes": lanes, **(others or {"table": LONG})}, options or {}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            if request.param == "xlsx":
                book = workbook(**{name: cells_of(table) for name, table in tables.items()})
                problem = read_in(tmp_path, book, **options)
            elif request.param == "csv":
                for name, table in tables.items():
                    (tmp_path / f"{name}.csv").write_text(text_of(table))
                network, *paths = (tmp_path / f"{name}.csv" for name in tables)
                problem = mf.read(network, paths, **options)
            else:
                frames = {name: pd.read_csv(io.StringIO(text_of(t))) for name, t in tables.items()}
                problem = mf.read(frames.pop("lanes"), frames, **options)
        said = [str(warning.message) for warning in caught]
        assert len(said) == (say is not None), said
        assert say is None or re.search(say, said[0]), said
        return problem

    return read


def supply_of(problem):
    found = np.argwhere(problem.supply)
    return {(problem.products[k], problem.nodes[v]): problem.supply[k, v] for k, v in found}


def of_product(problem, name, product):
    """A product's row of costs, capacities or minimums."""
    table = getattr(problem, name)
    table = {"product_capacity": INF, "product_minimum": 0}[name] if table is None else table
    shape = len(problem.products), len(problem.tail)
    return np.broadcast_to(table, shape)[problem.products.index(product)].tolist()


def limits_of(problem):
    pairs = zip(problem.nodes, problem.node_capacity, strict=True)
    return {node: most for node, most in pairs if most < INF}


@pytest.mark.parametrize(
    "tables",
    [
        {"table": LONG},
        {"table": LONG.replace("place,product,supply", "Location ID,SKU,Net quantity (t)")},
        {"table": LONG.replace("place,product,supply", "Where,commodity,inflow")},
        {"table": LONG.replace("Town,barley,-5", "town,Barley,-2 | Town,barley,-3")},
        {
            "table": "node,item,demand | Mill,barley,-8 | Quarry,gravel,-9"
            "| Town,barley,5 | Town,gravel,4"
        },
        {
            "table": "product,site,supply,demand | barley,Mill,8, | gravel,Quarry,9,0"
            "| barley,Town,,5 | gravel,Town,-,4 | Total,Total,17,9"
        },
        {
            "table": "site,type,product,quantity | Mill,plant,barley,8 | Quarry,Supply,gravel,9"
            "| Town,store,barley,5 | Town,demand,gravel,4 | Depot,depot,,"
        },
        {"table": "place,barley,gravel,Total | Mill,8,,8 | Quarry,0,9,9 | Town,-5,-4,-9"},
        {"table": ",barley (t),gravel (kg) | Mill,8, | Quarry,,9000 | Town,-5,-4000", "unit": 1},
        {"table": LONG.replace("-5", "(5)").replace("-4", "4-")},
        {"table": "place,barley,gravel | Mill,8, | Quarry,,9 | Town,(5),4-"},
        {"table": "product,Mill,Quarry,Town | barley,8,,-5 | gravel,,9,-4"},
        {
            "table": "place,supply barley,gravel_supply,Demand (barley),demand of gravel"
            "| Mill,8,,, | Quarry,,9,, | Town,,,5,4"
        },
        {"a": MADE, "b": WANTED},
        {"supply": "place,barley,gravel | Mill,8, | Quarry,,9", "b": WANTED.replace("store", "at")},
        {"production": "site,product,tonnes | Mill,barley,8 | Quarry,gravel,9", "orders": WANTED},
    ],
)
def test_supplies_long_or_wide(read, tables):
    found = supply_of(read(**{name: table for name, table in tables.items() if name != "unit"}))
    size = found["barley", "Mill"] / 8 if "unit" in tables else 1
    assert found == {key: amount * size for key, amount in SUPPLY.items()}


def test_one_product_needs_no_name(read):
    problem = read(table="name,supply,demand | Mill,unlimited, | Town,,5")
    assert supply_of(problem) == {("goods", "Mill"): INF, ("goods", "Town"): -5}


@pytest.mark.parametrize(
    "table",
    [
        "node,product,supply | 1,7,2 | 3,7,-1",
        "node,7 | 1,2 | 3,-1",
        "node,product,supply,demand | 1,7,2,0 | 3,7,0,1",
    ],
)
def test_numbers_as_places_and_products(read, table):
    problem = read("from,to,capacity | 1,2,5 | 2,3,5", table=table)
    assert supply_of(problem) == {(7, 1): 2, (7, 3): -1}


def test_products_may_be_called_as_ends_are(read):
    problem = read(table="place,A,B | Mill,8,1 | Town,-5,-1")
    assert problem.products == ("A", "B")
    assert read(table="place,fuel,food | Mill,8,1 | Town,-5,-1").products == ("fuel", "food")


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ({"depots": "depot,handling limit | Depot,12 | Town,"}, {}),
        ({"sites": "Site,Max throughput,x,y | Depot,12,1,1 | Town,inf,2,1 | Mill,,0,1"}, {}),
        ({"depots": "depot,capacity,employees | Depot,12,40"}, {}),
        ({"depots": "depot,docks,capacity | Depot,12,40"}, {"node_capacity": "docks"}),
    ],
)
def test_a_table_of_handling_limits(read, tables, options):
    say = '"capacity" looks like a limit' if options else None
    problem = read(table=LONG, **tables, options=options, say=say)
    assert (limits_of(problem), supply_of(problem)) == ({"Depot": 12}, SUPPLY)


def test_handling_limits_beside_the_supplies(read):
    problem = read(
        table="place,barley,gravel,handling limit | Mill,8,, | Quarry,,9,| Depot,,,12 | Town,-5,-4,"
    )
    assert (limits_of(problem), supply_of(problem)) == ({"Depot": 12}, SUPPLY)
    problem = read(
        table="site,role,capacity,demand | Mill,plant,8, | Depot,depot,12, | Town,store,,5"
    )
    assert limits_of(problem) == {"Depot": 12}
    assert supply_of(problem) == {("goods", "Mill"): 8, ("goods", "Town"): -5}


def test_handling_limits_with_pairs(read):
    problem = read(demands="from,to,demand | Mill,Town,4", depots="depot,handling limit | Depot,3")
    assert (problem.products, limits_of(problem)) == (None, {"Depot": 3})
    assert read(options={"node_capacity": 7}).node_capacity.tolist() == [7] * 4


@pytest.mark.parametrize(
    "tables",
    [
        {
            "lanes": "from,to,product,cost,capacity,minimum,lane capacity"
            "| Mill,Depot,barley,1,,,10 | Quarry,Depot,gravel,2,,,10"
            "| Depot,Town,barley,3,6,,15 | Depot,Town,Gravel,4,,2,15"
        },
        {
            "lanes": "from,to,product,cost,product capacity,min flow,capacity"
            "| Mill,Depot,barley,1,,0,10 | Quarry,Depot,gravel,2,,0,10 | Depot,Town,barley,3,6,0,15"
            "| Depot,Town,gravel,4,inf,2,"
        },
        {
            "lanes": "from,to,product,cost,max,min | Mill,Depot,,,10, | Mill,Depot,barley,1,,"
            "| Quarry,Depot,*,,10, | Quarry,Depot,gravel,2,, | Depot,Town,all,3,15,"
            "| Depot,Town,barley,,6, | Depot,Town,gravel,4,,2"
        },
        {
            "lanes": "from,to,capacity,cost barley,gravel_cost,Max (barley),min gravel"
            "| Mill,Depot,10,1,,, | Quarry,Depot,10,,2,, | Depot,Town,15,3,4,6,2"
        },
        {
            "lanes": "from,to,capacity | Mill,Depot,10 | Quarry,Depot,10 | Depot,Town,15",
            "rates": "commodity,from,to,cost,capacity,minimum | barley,Mill,Depot,1,,"
            "| gravel,Quarry,Depot,2,, | barley,Depot,Town,3,6, | gravel,Depot,Town,4,,2",
        },
        {
            "lanes": "from,to,capacity,max barley,min gravel | Mill,Depot,10,, | Quarry,Depot,10,,"
            "| Depot,Town,15,6,2",
            "costs": "from,to,barley,gravel | Mill,Depot,1, | Quarry,Depot,,2 | Depot,Town,3,4",
        },
        {
            "lanes": "lane,customer,plant,capacity | L1,Depot,Mill,10 | L2,Depot,Quarry,10"
            "| L3,Town,Depot,15",
            "rates": "lane,product,cost,max,min | L1,barley,1,, | L2,gravel,2,, | L3,barley,3,6,"
            "| L3,gravel,4,,2",
        },
    ],
)
def test_lanes_by_product(read, tables):
    problem = read(**tables, table=LONG)
    assert problem.capacity.tolist() == [10, 10, 15]
    assert of_product(problem, "product_capacity", "barley") == [INF, 0, 6]
    assert of_product(problem, "product_capacity", "gravel") == [0, INF, INF]
    assert of_product(problem, "cost", "barley")[::2] == [1, 3]
    assert of_product(problem, "cost", "gravel")[1:] == [2, 4]
    assert problem.product_minimum.tolist() == [[0, 0, 0], [0, 0, 2]]


BY_PRODUCT = (
    "from,to,product,capacity | Mill,Town,barley,6 | Mill,Town,gravel,{} | Quarry,Mill,gravel,7"
)


def test_a_lone_capacity_is_a_products_unless_it_repeats(read):
    own = read(BY_PRODUCT.format(5))
    assert (own.capacity.tolist(), own.product_capacity.tolist()) == ([INF] * 2, [[6, 0], [5, 7]])
    assert read(BY_PRODUCT.format(6), "read to share it").capacity.tolist() == [6, 7]
    assert read(BY_PRODUCT.format(6), options={"capacity": "capacity"}).capacity.tolist() == [6, 7]
    own = read(BY_PRODUCT.format(6), options={"columns": {"product_capacity": "capacity"}})
    assert own.product_capacity.tolist() == [[6, 0], [6, 7]]


@pytest.mark.parametrize("title", ["mode", "lane"])
def test_parallel_lanes_have_a_mode_or_a_name(read, title):
    problem = read(
        f"from,to,{title},product,cost,co2 | Mill,Town,rail,barley,1,2 | Mill,Town,rail,gravel,2,"
        "| Mill,Town,road,barley,5,9 | Quarry,Mill,road,gravel,3,4",
        options={"limits": {"co2": 50}},
    )
    assert problem.cost.tolist() == [[1, 5, 0], [2, 0, 3]]
    assert problem.limits["co2"][0].tolist() == [2, 9, 4]


def test_all_bounds_come_to_the_unit_of_the_supplies(read):
    lanes = "from,to,capacity,minimum | Mill,Town,6000 kg,2000 kg"
    problem = read(lanes, table="place,supply (t) | Mill,8 | Town,-5")
    assert (problem.capacity.tolist(), problem.product_minimum.tolist()) == ([6], [[2]])
    depots = "depot,handling limit (kg) | Town,7000"
    problem = read(lanes, "converted", table="place,supply (t) | Mill,8 | Town,-5", depots=depots)
    assert limits_of(problem) == {"Town": 7}


def test_a_minimum_that_products_share_is_a_limit(read):
    problem = read("from,to,minimum | Mill,Town,0 | Quarry,Town,3")
    assert [(use.tolist(), most) for use, most in problem.limits.values()] == [([0, -1], -3)]


@pytest.mark.parametrize("title", ["LB", "lower_bound", "MinFlow", "Minimum (t)", "min_capacity"])
def test_pairs_become_products_under_a_minimum(read, title):
    lanes = f"from,to,capacity,{title} | a,b,9,2 | b,c,9,0 | b,d,9,"
    problem = read(lanes, demands="from,to,demand | a,c,1 | a,d,2")
    assert supply_of(problem) == {("goods", "a"): 3, ("goods", "c"): -1, ("goods", "d"): -2}
    assert problem.product_minimum.tolist() == [[2, 0, 0]]


def test_pairs_keep_their_own_sources_on_lanes_by_product(read):
    problem = read(
        "from,to,product,capacity,cost | a,c,oats,4,1 | b,c,oats,5,2 | c,d,oats,6,3 | c,d,rye,7,4",
        demands="from,to,product,demand | a,c,oats,1 | b,d,oats,2 | c,d,rye,3",
    )
    assert problem.products == ("oats from a", "oats from b", "rye")
    assert problem.capacity.tolist() == [4, 5, 6, 7]
    assert problem.product_capacity.tolist() == [[INF, INF, INF, 0]] * 2 + [[0, 0, 0, INF]]


@pytest.mark.parametrize(
    ("tables", "say"),
    [
        (
            {"table": "place,supply,unit cost | Mill,8,3 | Town,-5,"},
            '"unit cost" looks like a cost',
        ),
        (
            {"table": "place,week,supply | Mill,1,8 | Mill,2,8 | Town,1,-5"},
            '"week" looks like a period',
        ),
        (
            {"table": "place,what,supply | Mill,oats,8 | Mill,rye,8 | Town,rye,-5"},
            '"what" may name several',
        ),
        ({"table": "place,supply | Mill,-8 | Town,9"}, "signs may be the wrong way round"),
        ({"table": LONG, "sites": "site,throughput | Mill,5"}, 'no link enters "Mill"'),
        (
            {"table": LONG, "depots": "depot,docks | Depot,5"},
            '"docks" was left out.*node_capacity=',
        ),
        ({"lanes": "from,to,barley,gravel | Mill,Town,1,2 | Quarry,Town,3,4"}, "product's cost"),
        ({"lanes": LANES.replace("cost", "freight rate")}, '"freight rate" was read as the cost'),
        ({"table": "place,oats,storage bins | Mill,8,1 | Town,-5,-1"}, '"storage bins" was not'),
        ({"lanes": LANES.replace("capacity", "wagons")}, '"wagons" may hold their capacities'),
        (
            {"lanes": "from,to,product,cost | Mill,Town,barley,1 | Quarry,Town,gravle,1"},
            'no lane has a row for "gravel"',
        ),
    ],
)
def test_what_may_be_misread_is_named(read, tables, say):
    read(**tables, say=say)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"table": LONG.replace("Quarry,", "Quary,")}, "place is an unknown node 'Quary'"),
        ({"table": LONG.replace("Mill,", "Mil,")}, "place is an unknown node 'Mil'"),
        ({"table": LONG.replace(",9", ",some")}, 'supply is "some"; give a number'),
        ({"table": LONG.replace(",9", ",")}, "supply is missing"),
        ({"table": LONG.replace("Quarry,gravel", "Quarry,")}, "name one product"),
        ({"table": LONG.replace("Quarry,gravel", "Quarry,sand")}, "gravel is needed at Town"),
        ({"table": "place,barley,gravel | Mill,8,x | Town,-5,1"}, 'an amount is "x"'),
        ({"table": "place,product,amount | Mill,oats,8 | Town,oats,5"}, "a supply or a need"),
        ({"a": MADE, "b": "store,demand | Town,4"}, "no column of products"),
        ({"table": LONG, "depots": "depot,handling limit | Depot,1 | Depot,2"}, "earlier row"),
        ({"table": LONG, "depots": "depot,handling limit | Depot,-1"}, "cannot be negative"),
        ({"lanes": BY_PRODUCT.format("5 | Mill,Town,gravel,4")}, "has a row for that already"),
        ({"lanes": BY_PRODUCT.format(5).replace("capacity", "lane capacity")}, "a different one"),
        ({"lanes": BY_PRODUCT.format("").replace("capacity", "cost")}, "cost is missing"),
        (
            {"lanes": LANES.replace("cost", "minimum").replace(",3", ",16")},
            "over the lane's capacity",
        ),
        ({"table": LONG, "rates": "from,to,product,cost | Mill,Town,barley,1"}, "has no such lane"),
        ({"options": {"node_capacity": "docks"}}, 'names "docks", but no table of places'),
    ],
)
def test_faults(read, tables, message):
    with pytest.raises(ValueError, match=message):
        read(**tables)


def test_frames_by_name_are_read_as_sheets_are():
    frames = {"Depots": "depot,capacity | Depot,12", "Lanes": LANES, "Made": MADE, "Sold": WANTED}
    frames = {name: pd.read_csv(io.StringIO(text_of(table))) for name, table in frames.items()}
    problem = mf.read(frames)
    assert (limits_of(problem), supply_of(problem)) == ({"Depot": 12}, SUPPLY)
    long = pd.read_csv(io.StringIO(text_of(LONG)))
    wide = long.pivot(index="place", columns="product", values="supply")
    graph = nx.from_pandas_edgelist(frames["Lanes"], "from", "to", True, nx.DiGraph)
    for table in (long.set_index(["place", "product"]), wide, wide.T, wide.rename_axis(None)):
        assert supply_of(mf.read(frames["Lanes"], table)) == SUPPLY
        assert supply_of(mf.Problem.from_networkx(graph, table)) == SUPPLY


class TestGraphs:
    @pytest.fixture
    def graph(self):
        graph = nx.DiGraph()
        graph.add_node("Mill", demand={"barley": -8})
        graph.add_node("Quarry", demand={"gravel": -9})
        graph.add_node("Town", demand={"barley": 5, "gravel": 4})
        graph.add_node("Depot", node_capacity=12)
        graph.add_edge("Mill", "Depot", capacity=10, weight={"barley": 1})
        graph.add_edge("Quarry", "Depot", capacity={"gravel": 7}, weight=2)
        graph.add_edge("Depot", "Town", weight=3, product_minimum={"gravel": 2})
        return graph

    @pytest.mark.parametrize("as_file", [False, True])
    def test_attributes_by_product(self, graph, tmp_path, as_file):
        document = json.dumps(nx.node_link_data(graph, edges="edges"))
        problem = read_in(tmp_path, document) if as_file else mf.Problem.from_networkx(graph)
        assert (supply_of(problem), limits_of(problem)) == (SUPPLY, {"Depot": 12})
        assert problem.capacity.tolist() == [10, INF, INF]
        assert problem.cost.tolist() == [[1, 2, 3], [0, 2, 3]]
        assert problem.product_capacity.tolist() == [[INF, INF, INF], [0, 7, INF]]
        assert problem.product_minimum.tolist() == [[0, 0, 0], [0, 0, 2]]

    @pytest.mark.parametrize(
        ("demand", "message"),
        [
            (3, "node 'Depot': demand is one number"),
            ({"barley": "x"}, r"demand\['barley'\] is 'x'"),
        ],
    )
    def test_faults(self, graph, demand, message):
        graph.nodes["Depot"]["demand"] = demand
        with pytest.raises(ValueError, match=message):
            mf.Problem.from_networkx(graph)

    @pytest.mark.parametrize("seed", range(3))
    def test_one_product_costs_what_networkx_finds(self, tmp_path, seed):
        random = np.random.default_rng(seed)
        graph = nx.complete_graph(7, nx.DiGraph)
        for edge in graph.edges.values():
            edge.update(capacity=int(random.integers(2, 6)), weight=int(random.integers(-1, 9)))
        nx.set_node_attributes(graph, dict(enumerate([-5, -4, 3, 6])), "demand")
        saved = read_in(tmp_path, "\n".join(nx.generate_graphml(graph)))
        for problem in (graph, saved):
            found = mf.min_cost_multicommodity_flow(problem, tol=1e-7).value
            assert found == pytest.approx(nx.min_cost_flow_cost(graph), abs=1e-4)


def test_dimacs_with_lower_bounds_and_many_supplies(tmp_path):
    arcs = "a 1 3 0 9 1\na 2 3 0 9 1\na 1 4 2 9 7\na 3 4 0 9 1\n"
    problem = read_in(tmp_path, f"p min 4 4\nn 1 3\nn 2 2\nn 3 -1\nn 4 -4\n{arcs}")
    assert mf.min_cost_multicommodity_flow(problem).value == pytest.approx(3 + 14 + 2, rel=1e-4)


class TestCommands:
    @pytest.fixture
    def files(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        tables = {
            "lanes.csv": "from,to,mode,product,cost,capacity,minimum,co2"
            "| Mill,Depot,road,,1,10,1,2"
            "| Quarry,Depot,road,gravel,2,7,,3 | Depot,Town,road,,,15,,4"
            "| Depot,Town,road,barley,3,6,,4 | Depot,Town,road,gravel,4,,2,4"
            "| Depot,Town,rail,,1,3,,1",
            "stock.csv": LONG,
            "depots.csv": "depot,handling limit | Depot,12",
        }
        for name, table in tables.items():
            (tmp_path / name).write_text(text_of(table))
        return [*tables, "--limit", "co2=60"]

    def test_info(self, files, capsys):
        facts = json.loads(run(capsys, "info", *files, "--json")[1])
        assert [(p["name"], p["need"], p["open_edges"]) for p in facts["products"]] == [
            ("barley", 5, 3),
            ("gravel", 4, 4),
        ]
        assert [file["left_out"] for file in facts["files"]] == [[], [], []]
        assert re.search(r"node capacity +1 of the nodes", run(capsys, "info", *files)[1])

    def test_solve(self, files, capsys):
        code, output, _ = run(capsys, "solve", *files, "--objective", "min-cost", "--json")
        # Rail takes the two tonnes of gravel that need not go by road, and one of barley.
        assert (code, json.loads(output)["value"]) == (0, pytest.approx(5 + 8 + 3 + 8 + 12, 1e-4))

    @pytest.mark.parametrize("format", ["csv", "tsv", "json"])
    def test_convert_keeps_everything(self, files, capsys, format):
        _, output, errors = run(capsys, "convert", *files, "-o", f"out.{format}")
        network, *others = (line.removeprefix("wrote ") for line in output.splitlines())
        assert ("--limit 'use of co2=60'" in errors) == bool(errors) == (format != "json")
        limits = {"co2": ("use of co2", 60)} if errors else None
        before, after = (
            mf.read(files[0], files[1:3], limits={"co2": 60}),
            mf.read(network, others or None, limits=limits),
        )
        for name in ("capacity", "supply", "product_capacity", "product_minimum", "node_capacity"):
            assert np.array_equal(getattr(before, name), getattr(after, name)), name
        assert np.array_equal(*(p.cost[p.product_capacity > 0] for p in (before, after)))
        assert {n: (u.tolist(), m) for n, (u, m) in before.limits.items()} == {
            n: (u.tolist(), m) for n, (u, m) in after.limits.items()
        }

    @pytest.mark.parametrize(
        "format", ["commalab", "dimacs", "gml", "graphml", "lmcf", "omx", "sndlib", "tntp"]
    )
    def test_other_formats_refuse_products_and_name_lost_limits(
        self, files, capsys, tmp_path, format
    ):
        if format == "omx":
            pytest.importorskip("h5py")
        code, _, errors = run(capsys, "convert", *files, "-o", "out", "--to", format)
        assert (code, "product" in errors, (tmp_path / "out").exists()) == (1, True, False)
        (tmp_path / "a.csv").write_text(text_of(LANES))
        (tmp_path / "b.csv").write_text(text_of("from,to,demand | Mill,Town,4"))
        flags = ["--limit", "cost=9", "-o", "out", "--to", format]
        errors = run(capsys, "convert", "a.csv", "b.csv", "depots.csv", *flags)[2]
        assert "limit" in errors
        if format.startswith("g"):
            assert limits_of(mf.read("out")) == {"Depot": 12}
        elif format != "omx":
            assert "cannot hold node capacities" in errors

    @pytest.mark.parametrize("output", ["out.nod", "out.min"])
    def test_a_surplus_goes_to_a_new_node(self, files, capsys, tmp_path, output):
        (tmp_path / "a.csv").write_text(text_of(LANES))
        (tmp_path / "b.csv").write_text(text_of("place,supply | Mill,3 | Quarry,9 | Town,-5"))
        assert "new last node" in run(capsys, "convert", "a.csv", "b.csv", "-o", output)[2]
        found = mf.min_cost_multicommodity_flow(mf.read(output)).value
        assert found == pytest.approx(3 + 4 + 15, rel=1e-4)
