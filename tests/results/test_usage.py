"""Who uses each link, split ratios, and results for other programs."""

import collections
import dataclasses
import json
import math

import networkx as nx
import numpy as np
import pytest

import manyflow as mf
from random_problems import random_problem
from results_support import EXAMPLE, chain, run, strict_json


@pytest.mark.parametrize("seed", range(12))
def test_usage_and_splits_are_what_the_paths_add_up_to(seed, monkeypatch):
    monkeypatch.setattr("manyflow._results.usage._BLOCK", 4)
    problem = random_problem(seed)
    flow = mf.max_multicommodity_flow(problem.replace(directed=seed % 2 == 0))
    usage, sent, held = (collections.Counter() for _ in range(3))
    for path in flow.paths():
        for node, onward, edge in zip(path.nodes, path.nodes[1:], path.edges, strict=False):
            usage[path.commodity, edge, node, onward] += path.amount
            sent[node, path.nodes[-1], edge, onward] += path.amount
            held[node, path.nodes[-1]] += path.amount
    rows = list(flow.to_frame("usage").itertuples())
    assert {(r.commodity, r.edge, r.tail, r.head): r.amount for r in rows} == pytest.approx(usage)
    assert len(rows) == len(usage)
    splits = {
        (r.node, r.target, r.edge, r.next): r.ratio for r in flow.to_frame("splits").itertuples()
    }
    assert splits == pytest.approx({key: amount / held[key[:2]] for key, amount in sent.items()})


def test_the_command_writes_splits_usage_and_geojson(capsys, tmp_path):
    (tmp_path / "places.csv").write_text(
        "node,x,y\n" + "".join(f"{n},{i},{50 + i}\n" for i, n in enumerate(mf.read(*EXAMPLE).nodes))
    )
    flags = [
        word for name in ("splits", "usage", "geojson") for word in (f"--{name}", tmp_path / name)
    ]
    code, _, errors = run(capsys, "solve", *EXAMPLE, "--positions", tmp_path / "places.csv", *flags)
    assert (code, errors) == (0, "")
    assert (tmp_path / "splits").read_text().startswith("node,target,next,edge,name,amount,ratio\n")
    assert (tmp_path / "usage").read_text().startswith("commodity,source,target,edge,")
    features = strict_json((tmp_path / "geojson").read_text())["features"]
    assert features[0]["geometry"] == {"type": "LineString", "coordinates": [[0, 50], [1, 51]]}
    assert (features[7]["properties"]["head"], len(features)) == ("Marseille", 17)
    assert features[7]["properties"]["load"] == pytest.approx(40, rel=1e-3)


def test_geojson_is_strict_and_needs_coordinates():
    problem = chain([(0, 1), "b", "c"]).replace(capacity=[math.inf, 4])
    with pytest.raises(ValueError, match="needs the nodes' coordinates"):
        mf.max_concurrent_flow(problem).to_geojson()
    placed = dataclasses.replace(problem, positions=[[0, 0], [500, 1], [math.nan, 0]])
    with pytest.warns(mf.ManyflowWarning, match="not longitude and latitude"):
        first, second = mf.max_concurrent_flow(placed).to_geojson()["features"]
    assert (first["properties"]["capacity"], second["geometry"]) == (None, None)
    assert strict_json(json.dumps(first))["properties"]["tail"] == [0, 1]


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_graph_comes_back_with_its_flow(kind):
    graph = kind()
    graph.add_edge("a", (1, 2), capacity=5, weight=1)
    graph.add_edge((1, 2), "c", capacity=4, weight=2)
    if graph.is_multigraph():
        graph.add_edge("a", (1, 2), key="spare", capacity=1, weight=9)
    graph.add_node("alone")
    flow = mf.min_cost_multicommodity_flow(graph, {("a", "c"): 3})
    back = flow.to_networkx()
    assert (type(back), list(back), list(back.edges)) == (kind, list(graph), list(graph.edges))
    assert [amount for *_, amount in back.edges(data="flow")] == flow.edge_flow.tolist()
    assert mf.min_cost_multicommodity_flow(back, {("a", "c"): 3}).value == pytest.approx(9)


def test_parallel_edges_make_a_multigraph():
    flow = mf.max_concurrent_flow(
        mf.Problem.from_arrays([0, 1], [1, 0], [1, 2], [0], [1], 1, directed=False)
    )
    assert np.round([data["flow"] for data in flow.to_networkx()[0][1].values()], 3).tolist() == [
        1,
        2,
    ]


def test_a_notebook_gets_a_short_table():
    view = mf.max_concurrent_flow(mf.generators.grid(8))._repr_html_()
    assert "Maximum concurrent flow" in view
    assert "the first 5 of" in view
    assert view.count("<tr>") == 8
