"""Tables as data frames and as CSV."""

import csv
import dataclasses
import sys

import pandas as pd
import pytest

import manyflow as mf
from manyflow._results import tables
from random_problems import random_problem
from results_support import chain

TABLES = ("links", "commodities", "paths")


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("own_costs", [False, True])
def test_the_three_tables_agree_with_the_flow(own_costs):
    problem = random_problem(3, nodes=9, oddities=False, own_costs=own_costs)
    flow = mf.min_cost_concurrent_flow(problem, method="lp")
    links, commodities, paths = map(flow.to_frame, TABLES)
    assert links["load"].tolist() == flow.edge_flow.tolist()
    assert links["utilisation"].tolist() == (flow.edge_flow / problem.capacity).tolist()
    assert (paths["amount"] * paths["cost"]).sum() == pytest.approx(flow.value)
    by_commodity = paths.groupby("commodity")["amount"]
    assert commodities["routed"].tolist() == pytest.approx(by_commodity.sum().tolist())
    assert commodities["paths"].tolist() == by_commodity.count().tolist()
    listed = paths[["commodity", "nodes", "edges", "amount"]].itertuples(index=False, name=None)
    assert list(listed) == list(flow.paths())


def test_a_frame_keeps_labels_as_they_are():
    labels = [1, 2.5, None, (0, 1), "=SUM(A1)", "007"]
    links = mf.max_concurrent_flow(chain(labels)).to_frame()
    assert list(map(repr, links["head"])) == list(map(repr, labels[1:]))


@pytest.mark.parametrize("table", TABLES)
def test_csv_has_the_frames_numbers_in_full_and_needs_no_pandas(table, tmp_path, monkeypatch):
    flow = mf.max_concurrent_flow(random_problem(5, nodes=9, oddities=False))
    with monkeypatch.context() as patch:
        patch.setattr(tables, "_BLOCK", 3)
        patch.setitem(sys.modules, "pandas", None)
        flow.to_csv(tmp_path / "table.csv", table)
        with pytest.raises(ImportError, match=r"manyflow\[pandas\]"):
            flow.to_frame(table)
    frame, read = (
        flow.to_frame(table),
        pd.read_csv(tmp_path / "table.csv", dtype=str),
    )
    assert list(read) == list(frame)
    for name in frame.select_dtypes("number"):
        assert list(map(float, read[name])) == frame[name].tolist()


@pytest.mark.parametrize("label", ["=SUM(A1)", "+1+1", "-2+3", "@cmd", " =1", "\tx", "\r=1"])
def test_a_label_is_never_a_formula(label, tmp_path):
    problem = chain([label, "b"])
    for named in (problem, dataclasses.replace(problem, edge_names=[label])):
        for table in TABLES:
            mf.max_concurrent_flow(named).to_csv(tmp_path / "table.csv", table)
            cells = [cell for cell in rows_of(tmp_path / "table.csv")[0].values() if label in cell]
            assert cells
            assert all(cell.startswith(f"'{label}") for cell in cells)


def test_other_labels_are_written_as_they_are(tmp_path):
    labels = ["s", -1, "-2", 'a,"b"\nc', "<b>", "Zürich", "x=y"]
    mf.max_concurrent_flow(chain(labels)).to_csv(tmp_path / "links.csv")
    assert [row["head"] for row in rows_of(tmp_path / "links.csv")] == list(map(str, labels[1:]))
    assert (tmp_path / "links.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("table", TABLES)
def test_an_empty_table_has_its_header(table, tmp_path):
    flow = mf.max_concurrent_flow(mf.Problem.from_arrays([], [], [], [], [], []))
    flow.to_csv(tmp_path / "table.csv", table)
    assert (tmp_path / "table.csv").read_text().strip() == ",".join(flow.to_frame(table).columns)


def test_an_unknown_table_is_refused():
    with pytest.raises(ValueError, match="no table 'edges'; choose from links, commodities, paths"):
        mf.max_concurrent_flow(chain([0, 1])).to_frame("edges")
