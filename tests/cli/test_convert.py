"""`manyflow convert` and `manyflow info`."""

import json
import math

import highspy
import networkx as nx
import pytest

import manyflow as mf
from format_samples import DEMAND_FILES, NETWORKS, demands_of, links_of, model
from manyflow._cli import main

LABELS = ["Zürich, HB", '=SUM("A1")', "<b>&amp;", "# 4", "alone"]
ODD = {
    "directed": False,
    "nodes": [
        {"id": label, "x": at, "y": -0.5 * at, "transit": at != 1}
        for at, label in enumerate(LABELS)
    ],
    "links": [
        {"source": LABELS[u], "target": LABELS[v], "capacity": capacity, "cost": cost, "name": name}
        for u, v, capacity, cost, name in [
            (0, 1, 1.125, 0.1, "a"),
            (1, 0, 0, 1e-9, "b"),
            (1, 2, math.inf, -3, "c"),
            (3, 3, 1e22 / 3, 0, "d"),
        ]
    ],
    "demands": [
        {"source": LABELS[0], "target": LABELS[2], "demand": 1 / 3, "max_hops": 2},
        {"source": LABELS[3], "target": LABELS[1], "demand": 0},
    ],
}
# The words by which `convert` says that something is lost, and that thing.
FEATURES = {
    "undirected": lambda p: p.directed,
    "pass through": lambda p: sorted(p.transit),
    "hop limits": lambda p: p.max_hops is not None and p.max_hops.tolist(),
    "labels": lambda p: p.nodes[:4],
    "names of links": lambda p: p.edge_names,
    "coordinates": lambda p: p.positions is not None and p.positions.tolist(),
    "no links": lambda p: len(p.nodes),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "odd").write_text(json.dumps(ODD))
    for name, text in {**NETWORKS, "demands": DEMAND_FILES["csv"]}.items():
        (tmp_path / name.replace(" ", "-")).write_text(text)

    def run(line, code=0):
        assert main(line.split()) == code
        return capsys.readouterr()

    return run


def read_back(printed):
    network, *other = (line.removeprefix("wrote ") for line in printed.out.splitlines())
    return mf.read(network, **{"model" if "model" in path else "demands": path for path in other})


@pytest.mark.parametrize("output", ["out", "out.gz"])
@pytest.mark.parametrize(
    "format", ["commalab", "csv", "gml", "graphml", "json", "lmcf", "sndlib", "tntp", "tsv"]
)
@pytest.mark.filterwarnings("ignore:.*no installed capacity")
def test_what_is_not_reported_lost_comes_back(run, format, output):
    printed = run(f"convert odd -o {output} --to {format}")
    before, after = mf.read("odd"), read_back(printed)
    # Nodes may be renamed and reordered, but the edges must match them one to one.
    ends = zip([*after.tail, *after.head], [*before.tail, *before.head], strict=True)
    original = {after.nodes[new]: before.nodes[old] for new, old in ends}
    assert links_of(after, original.get) == links_of(before)
    assert sorted(demands_of(after, original.get)) == sorted(demands_of(before))
    for words, feature in FEATURES.items():
        reported = words in printed.err or (words == "labels" and "becomes" in printed.err)
        assert reported == (feature(before) != feature(after)), words
    if "pass through" not in printed.err:
        assert original[after.nodes[after.transit.argmin()]] == LABELS[1]


def test_admissible_paths_survive_sndlib_and_are_reported_elsewhere(run, tmp_path):
    (tmp_path / "m").write_text(model("BIDIRECTED", "INDIVIDUAL_HOP_LIMITS", "EXPLICIT_LIST"))
    before, after = (
        mf.read("sndlib", model="m"),
        read_back(run("convert sndlib --model m -o o.sndlib")),
    )
    assert links_of(after) == links_of(before)
    assert after._candidates.edges.tolist() == before._candidates.edges.tolist()
    assert "json cannot hold admissible paths" in run("convert sndlib --model m -o o.json").err


@pytest.mark.parametrize("name", ["dimacs", "dimacs-max"])
def test_dimacs_keeps_the_optimum(run, name):
    solve = mf.max_multicommodity_flow if "max" in name else mf.min_cost_multicommodity_flow
    problems = mf.read(name), read_back(run(f"convert {name} -o out.dmx"))
    before, after = (solve(problem, method="lp").value for problem in problems)
    assert after == pytest.approx(before)


def test_networkx_reads_what_is_written(run, tmp_path):
    for format in ("gml", "graphml", "json"):
        run(f"convert odd -o out.{format}")
    document = json.loads((tmp_path / "out.json").read_text())
    node_link = nx.node_link_graph(document, edges="edges")
    for graph in (nx.read_gml("out.gml"), nx.read_graphml("out.graphml"), node_link):
        assert list(graph) == LABELS
        capacities = [capacity for *_, capacity in graph.edges(data="capacity", default=math.inf)]
        assert capacities == [1.125, 0, math.inf, 1e22 / 3]


@pytest.mark.parametrize(
    ("options", "optimum"),
    [
        ("", 2.5 / 6),
        ("--undirected", 7 / 6),
        ("--objective min-congestion", 6 / 2.5),
        ("--objective throughput", 7),
        ("--objective min-cost --undirected", 4.5 * 5 + 2.5 * 2 + 3.5 * 6),
        ("--budget 3", 3 / (4.5 * 3 + 6 * 2)),
    ],
)
def test_highs_solves_the_mps_file_to_the_known_optimum(run, options, optimum):
    run(f"convert csv demands -o out.mps {options}")
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel("out.mps") == highspy.HighsStatus.kOk
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("csv demands -o out.dmx", "DIMACS holds one commodity, but there are 2"),
        ("csv -o out.txt", "pass --to"),
        ("csv -o out.mps", "no demands"),
        ("csv -o out.gml --objective throughput", "are for MPS"),
        ("csv demands -o out.mps --objective min-cost-concurrent", "not a single linear program"),
        ("csv demands -o demands --to json", "is an input"),
    ],
)
def test_a_refused_conversion_writes_nothing(run, tmp_path, line, message):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in run(f"convert {line}", code=1).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_info_says_what_was_read(run):
    facts = json.loads(run("info odd --json").out)
    assert (facts["format"], facts["nodes"], facts["edges"], facts["commodities"]) == (
        "json",
        5,
        4,
        2,
    )
    assert (facts["no_transit_nodes"], facts["hop_limits"], facts["have_no_path"]) == (1, 1, 1)
    lines = [" ".join(line.split()) for line in run("info tntp demands").out.splitlines()]
    assert 'capacity 2.5 to 40, 59.5 in all (from "capacity")' in lines
    assert "edges 4, directed (one way)" in lines


def test_info_needs_no_capacities(run, tmp_path):
    (tmp_path / "bare").write_text("from,to,speed\nx,y,1\n")
    printed = run("info bare").out
    assert "speed" in printed
    assert "pass --capacity" in printed
