"""The saved results, pickles and checkpoint that 0.1.0 wrote still open whole."""

import json
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import manyflow as mf
from manyflow._cli import main

FOLDER = Path(__file__).parent / "fixtures" / "0.1.0"
RECORDED = json.loads((FOLDER / "recorded.json").read_text())
FAILURES = RECORDED.pop("failures")
RESULTS = [name for name, recorded in RECORDED.items() if recorded["class"] == "Flow"]


def check(value, recorded, place):
    """`value` has every attribute that was recorded, to the bit. It may have more."""
    if "class" in recorded:
        assert type(value).__name__ == recorded["class"], place
        for name, inner in recorded["has"].items():
            check(getattr(value, name), inner, f"{place}.{name}")
    elif "dtype" in recorded:
        found = {"dtype": value.dtype.name, "shape": [*value.shape], "repr": repr(value.tolist())}
        assert found == recorded, place
    elif "set" in recorded:
        assert sorted(map(repr, value)) == recorded["set"], place
    else:
        assert repr(value) == recorded["repr"], place


def unpickled(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", RESULTS)
def test_a_saved_result_opens_whole_and_verifies(name):
    flow = mf.load(FOLDER / f"result-{name}.json")
    check(flow, RECORDED[name], name)
    flow.verify()


@pytest.mark.parametrize("name", RECORDED)
def test_a_pickle_opens_whole_and_can_be_pickled_again(name):
    value = unpickled(name)
    check(value, RECORDED[name], name)
    check(pickle.loads(pickle.dumps(value)), RECORDED[name], name)
    if public := getattr(mf, RECORDED[name]["class"], None):
        assert type(value) is public
    if hasattr(value, "verify"):
        value.verify()


@pytest.mark.parametrize("name", RECORDED)
def test_a_new_pickle_names_no_private_module(name):
    named = re.findall(r"manyflow[\w.]*", str(pickle.dumps(unpickled(name), protocol=2)))
    assert named
    assert set(named) <= {"manyflow", "manyflow.mwu", "manyflow.pdr"}


def test_what_was_unpickled_can_be_worked_with(tmp_path):
    flow = unpickled("min-cost")
    again = mf.min_cost_multicommodity_flow(unpickled("problem"), warm_start=flow)
    assert again.value == pytest.approx(flow.value, rel=1e-4)
    flow.save(tmp_path / "flow.json")
    check(mf.load(tmp_path / "flow.json"), RECORDED["min-cost"], "min-cost")
    hedge = unpickled("hedge")
    hedge.update([0, 1, 0.75])
    np.testing.assert_allclose(hedge.bet, 1 / 3)


def test_a_checkpoint_resumes(capsys, tmp_path):
    checkpoint = shutil.copy(FOLDER / "checkpoint.jsonl", tmp_path)
    finished = [json.loads(line) for line in Path(checkpoint).read_text().splitlines()[1:]]
    files = [str(FOLDER / "links.csv"), str(FOLDER / "demands.csv")]
    assert main(["failures", *files, "--json", "--checkpoint", str(checkpoint)]) == 0
    output, errors = capsys.readouterr()
    assert "resuming: 5 of 17" in errors
    rows = {tuple(row["edges"]): row for row in json.loads(output)["failures"]}
    for edges, *kept, _ in finished:
        row = rows[tuple(edges)]
        assert [row[key] for key in ("value", "bound", "status", "cut_off", "fraction")] == kept
    values = {edges: row["value"] for edges, row in rows.items()}
    assert values == pytest.approx({tuple(r["edges"]): r["value"] for r in FAILURES}, rel=2e-4)
