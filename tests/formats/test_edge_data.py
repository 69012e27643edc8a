"""Columns of the links that are kept with a problem, or that state a limit."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import manyflow as mf
from format_samples import NETWORKS, read_in
from results_support import run

LINKS = """from,to,capacity,cost,Duct,latency,CO2 (kg),directed
a,b,10,1,D1,12 ms,2,yes
b,c,6,2,,0.5 s,,yes
a,c,2,7,D1,3 ms,5,{last}
"""
ONE_WAY = LINKS.format(last="yes")


@pytest.mark.parametrize("as_frame", [False, True])
def test_kept_columns_are_numbers_or_text(tmp_path, as_frame):
    options = {"keep": ["duct", "latency", "co2"]}
    if as_frame:
        data = mf.read(pd.read_csv(io.StringIO(ONE_WAY)), **options).edge_data
    else:
        data = read_in(tmp_path, ONE_WAY, **options).edge_data
    assert data["duct"] == ("D1", "", "D1")
    assert data["latency"].tolist() == [12, 500, 3]
    assert np.array_equal(data["co2"], [2, np.nan, 5], equal_nan=True)


def test_a_duplex_link_has_its_data_both_ways(tmp_path):
    problem = read_in(tmp_path, ONE_WAY, duplex=True, keep="Duct", limits={"co2": 9})
    assert problem.edge_data["Duct"] == ("D1", "D1", "", "", "D1", "D1")
    assert problem.limits["co2"][0].tolist() == [2, 2, 0, 0, 5, 5]


def test_an_undirected_link_among_directed_ones_counts_once(tmp_path):
    limits = {"carbon": ("CO2 (kg)", 9)}
    problem = read_in(tmp_path, LINKS.format(last="no"), keep=["latency"], limits=limits)
    assert problem.edge_data["latency"].tolist() == [12, 500, 3, 0, 0, 0, 0]
    assert problem.limits["carbon"][0].tolist() == [2, 0, 5, 0, 0, 0, 0]
    assert problem.limits["carbon"][1] == 9


def test_formats_keep_their_own_columns(tmp_path):
    repetita = "NODES 2\na 0 0\nb 1 1\nEDGES 1\ne 0 1 5 100 17\n"
    assert read_in(tmp_path, repetita, keep=["delay"]).edge_data["delay"].tolist() == [17]
    data = read_in(tmp_path, "<NUMBER OF LINKS> 1\n1 2 90 4 6 0.15 4 0 25 1 ;\n").edge_data
    assert (data["length"].tolist(), data["toll"].tolist()) == ([4], [25])
    assert not read_in(tmp_path, NETWORKS["dimacs"]).edge_data


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": ["span"]}, 'it has no "span"; pass keep=.*"Duct"'),
        ({"keep": [3]}, "keep is"),
        ({"limits": {"duct": 5}}, 'line 2: Duct is "D1"; give a finite number'),
        ({"limits": {"co2": "many"}}, r"limits\['co2'\] is 'many'"),
    ],
)
def test_faults(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        read_in(tmp_path, ONE_WAY, **options)


def test_the_flags(tmp_path, capsys):
    (tmp_path / "links.csv").write_text(ONE_WAY)
    flags = ["--keep", "duct", "--limit", "CO2 (kg)=9", "--json"]
    facts = json.loads(run(capsys, "info", tmp_path / "links.csv", *flags)[1])
    assert facts["files"][0]["left_out"] == ["latency"]
