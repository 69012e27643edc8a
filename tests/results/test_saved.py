"""Saved results: the same bits back, and nothing but a clear error from a bad file."""

import contextlib
import copy
import dataclasses
import datetime
import decimal
import fractions
import json
import math
import pickle
import random
import uuid
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import manyflow as mf
from checker import check_flow
from manyflow._results.saved import reading
from random_problems import SOLVERS, random_question
from results_support import assert_same, chain, run, strict_json

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "result-format-1.json"

LABELS = [
    *("a", "1", "", "Zürich 東京", "\ud800", "Infinity", '"\\\n\0'),
    *(1, -7, 10**40, False, None, 2.0, 0.1, -math.inf, 1 + 2j, b"\x00\xff"),
    *((), (0, 1), ("a", (None, 2.5, b"")), frozenset({1, "x", (2, frozenset())})),
    *(np.int64(3), np.uint8(4), np.float32(0.3), np.float64(0.7), np.str_("n"), np.bytes_(b"m")),
    *((np.True_, np.uint64(2**64 - 1)), (np.datetime64("2024-02-29"), np.timedelta64(5, "ns"))),
    *(fractions.Fraction(-1, 3), decimal.Decimal("9.10"), uuid.UUID(int=99)),
    *(datetime.date(2024, 1, 2), datetime.datetime(2024, 1, 2, 3, tzinfo=datetime.UTC)),
]


def reloaded(flow, folder):
    flow.save(folder / "result.json")
    strict_json((folder / "result.json").read_text("ascii"))
    return mf.load(folder / "result.json")


def edited(folder, edit):
    document = json.loads(FORMAT_1.read_text())
    edit(document)
    (folder / "edited.json").write_text(json.dumps(document))
    return folder / "edited.json"


@pytest.mark.filterwarnings("ignore::manyflow.ManyflowWarning")
@pytest.mark.parametrize("objective", SOLVERS)
def test_every_objective_and_option_loads_to_the_same_bits(objective, tmp_path):
    features = ("weights", "budget", "endless", "own_costs", "hops", "paths", "units")
    solved = 0
    for seed in range(16):
        rng = random.Random(seed)
        question = random_question(seed, objective, **{f: rng.random() < 0.4 for f in features})
        with contextlib.suppress(mf.Infeasible, mf.Unbounded):
            flow = question.with_demand(0.1).ask(method="lp")
            loaded = reloaded(flow, tmp_path)
            assert_same(loaded, flow)
            loaded.verify()
            solved += 1
    assert solved >= 5


def test_labels_keep_their_types(tmp_path):
    flow = mf.max_concurrent_flow(chain(LABELS))
    loaded = reloaded(flow, tmp_path)
    assert_same(loaded, flow)
    assert list(loaded.paths()) == list(flow.paths())
    assert not loaded.edge_flow.flags.writeable


def test_multigraph_keys_names_and_positions_are_kept(tmp_path):
    graph = nx.MultiGraph([("a", "b", ("k", 1), {"capacity": 1}), ("a", "b", 7, {"capacity": 2})])
    problem = mf.Problem.from_networkx(graph, {("b", "a"): 1})
    extras = {"edge_names": ("x", "y"), "positions": [[0.5, 1], [math.nan, math.nan]]}
    flow = mf.max_concurrent_flow(dataclasses.replace(problem, **extras))
    loaded = reloaded(flow, tmp_path)
    assert_same(loaded, flow)
    assert loaded.to_dict() == flow.to_dict()


@pytest.mark.parametrize("edges", [0, 2])
@pytest.mark.parametrize("own_costs", [False, True])
def test_an_empty_problem_with_its_infinite_value(edges, own_costs, tmp_path):
    cost = np.zeros((0, edges)) if own_costs and edges else None
    problem = mf.Problem.from_arrays([0] * edges, [1] * edges, math.inf, [], [], [], cost)
    flow = mf.max_concurrent_flow(problem)
    assert flow.value == math.inf
    assert_same(reloaded(flow, tmp_path), flow)


def test_arrays_longer_than_a_block(tmp_path):
    flow = mf.max_concurrent_flow(
        mf.Problem.from_arrays([0], [1], 1, [0] * 70_000, [0] * 70_000, 1)
    )
    assert_same(reloaded(flow, tmp_path), flow)


def test_a_label_that_cannot_be_saved_is_named_and_nothing_is_written(tmp_path):
    with pytest.raises(ValueError, match=r"range\(0, 3\) is a range, which cannot be saved"):
        mf.max_concurrent_flow(chain(["a", range(3)])).save(tmp_path / "result.json")
    assert not list(tmp_path.iterdir())


def test_format_1_still_loads_and_is_still_what_is_written(tmp_path):
    flow = mf.load(FORMAT_1)
    check_flow(flow)
    assert (flow.value, flow.objective, flow.status) == (13, "throughput", "optimal")
    assert flow.problem.nodes == ("Zürich", 2, (0.5, None), b"\x01")
    assert flow.problem.capacity.tolist() == [4, math.inf, 3, 3, 0]
    flow.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(FORMAT_1.read_text())


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.update(version=3, paths="new"), "version is 3.*upgrade manyflow"),
        (lambda d: d.update(format="other"), "not a saved result"),
        (lambda d: d.pop("edge_price"), "edge_price is missing"),
        (lambda d: d.update(value="13"), "value holds '13', which is not a number"),
        (lambda d: d.update(value=math.nan), "NaN is not JSON"),
        (lambda d: d.update(value=10**400), "too large"),
        (lambda d: d.update(status="good"), "status is 'good', but must be one of optimal"),
        (lambda d: d.update(weights=[-1, 1]), "weights must be finite"),
        (lambda d: d.update(budget=5), "budget must be"),
        (lambda d: d["problem"].update(tail=[0, 1, 0, 2, 10**12]), r"problem\.tail\[4\] is 10+"),
        (lambda d: d["problem"].update(capacity=[1]), "capacity has 1 entries, where 5"),
        (lambda d: d["problem"].update(demand=[-1, 1]), "negative"),
        (lambda d: d["problem"].update(nodes=["a", "a", "b", "c"]), "'a' twice"),
        (lambda d: d["problem"]["nodes"].append({"pickle": "80"}), "is not a label"),
        (lambda d: d["problem"]["nodes"].append({"numpy": ["object", 1]}), "is not a label"),
        (lambda d: d["problem"]["nodes"].append({"numpy": ["U2000000000", ""]}), "is not a label"),
        (lambda d: d["problem"]["nodes"].append({"fraction": "1e999999999"}), "is not a label"),
        (lambda d: d["problem"]["nodes"].append({"decimal": "sNaN"}), "is not a label"),
        (lambda d: d["paths"]["start"].reverse(), "start must rise"),
    ],
)
def test_a_fault_is_named_with_its_file(edit, message, tmp_path):
    with pytest.raises(ValueError, match=rf"edited\.json: .*{message}"):
        mf.load(edited(tmp_path, edit))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a saved result"),
        (b"from,to\na,b\n", "not a saved result"),
        (pickle.dumps({"format": "manyflow-result"}), "not a saved result"),
        (b'{"a": "\xff"}', "not a saved result"),
        (b'{"a":' * 200_000, "nested too deeply"),
        (b'{"version": 1, "version": 2}', "same key twice"),
        (b'{"format": "manyflow-result",\n "value": [1, 2', "cut short at line 2"),
    ],
    ids=range(7),
)
def test_other_files_are_refused(content, message, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        mf.load(tmp_path / "file")


def test_a_file_over_the_limit_is_refused_unless_the_limit_is_raised(tmp_path, monkeypatch):
    padded = tmp_path / "padded.json"
    padded.write_bytes(FORMAT_1.read_bytes() + b" " * 2**20)
    monkeypatch.setattr(reading, "MAX_FILE_SIZE", 2**20)
    with pytest.raises(ValueError, match=r"padded\.json: its size is over the limit of 1 MiB"):
        mf.load(padded)
    monkeypatch.setenv("MANYFLOW_MAX_RESULT_MIB", "2")
    mf.load(padded).verify()
    monkeypatch.setenv("MANYFLOW_MAX_RESULT_MIB", "lots")
    with pytest.raises(ValueError, match="give a whole number of MiB"):
        mf.load(padded)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def test_any_changed_field_gives_a_clear_error_or_a_true_result(tmp_path):
    junk = [None, True, -1, 0, 1, 3, 2**70, 0.5, 1e308, "x", "NaN", "Infinity", [], [[]], {}]
    rng, outcomes = random.Random(0), set()

    def damage(document):
        holder, key = rng.choice(list(places(document)))
        if rng.random() < 0.1:
            del holder[key]
        else:
            holder[key] = copy.deepcopy(rng.choice(junk))

    for _ in range(600):
        try:
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                flow = mf.load(edited(tmp_path, damage))
                flow.verify()
        except ValueError as error:
            outcomes.add(type(error))
        else:
            outcomes.add(mf.Flow)
            assert flow.value <= flow.bound * (1 + 1e-9)
    assert outcomes == {ValueError, mf.VerificationError, mf.Flow}


def test_verify_command_passes_a_true_result(capsys):
    code, output, _ = run(capsys, "verify", FORMAT_1, "--json", "--tol", 0)
    assert (code, strict_json(output)["verified"], strict_json(output)["value"]) == (0, True, 13)
    assert run(capsys, "verify", FORMAT_1)[1].startswith("Verified")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.update(value=14), "the flow reaches 13"),
        (lambda d: d.update(bound=12), "the prices prove 13"),
        (lambda d: d["problem"]["capacity"].__setitem__(0, 3), "over its capacity"),
        (lambda d: d["paths"]["edges"].reverse(), "not a connected walk"),
        (lambda d: d["problem"].update(max_hops=[1, 1]), "over its hop limit"),
    ],
)
def test_verify_command_refuses_a_false_one(edit, message, tmp_path, capsys):
    code, output, errors = run(capsys, "verify", edited(tmp_path, edit), "--json")
    assert (code, strict_json(output)["status"]) == (6, "not_verified")
    assert "edited.json does not verify" in errors
    assert message in errors


def test_verify_command_can_demand_a_gap(tmp_path, capsys):
    loose = edited(tmp_path, lambda d: d.update(edge_price=[0] * 5, bound=26))
    assert run(capsys, "verify", loose)[0] == 0
    assert run(capsys, "verify", loose, "--tol", 0.1)[0] == 6
