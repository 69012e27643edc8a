"""`manyflow failures`: every shortcut against an independent LP, the ranking, and resuming."""

import collections
import csv
import dataclasses
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest

import manyflow as mf
from manyflow._model.task import Task
from manyflow._planning.failures import OBJECTIVES, Checkpoint, Study, assess, assess_all
from manyflow._planning.scenarios import Scenario, links_of
from oracle import optimum
from random_problems import random_question
from results_support import EXAMPLE, run, strict_json


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "manyflow"


def without(problem, edges, nodes=()):
    capacity = problem.capacity.copy()
    capacity[list(edges)] = 0
    capacity[np.isin(problem.tail, nodes) | np.isin(problem.head, nodes)] = 0
    gone = np.isin(problem.source, nodes) | np.isin(problem.target, nodes)
    return problem.replace(capacity=capacity, demand=np.where(gone, 0, problem.demand))


def wanted(problem):
    return problem.demand[problem.source != problem.target].sum()


def ranking(capsys, *arguments):
    code, output, errors = run(capsys, "failures", *EXAMPLE, "--json", *arguments)
    assert code == 0, errors
    return strict_json(output)["failures"], errors


def interrupt(capsys, monkeypatch, *arguments, after=5):
    """Runs the command until Ctrl-C arrives, with `after` links done."""

    def some(*given):
        failures = assess_all(*given)
        yield from (next(failures) for _ in range(after))
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("manyflow._planning.failures.run.assess_all", some)
        code, _, errors = run(capsys, "failures", *EXAMPLE, *arguments)
    assert code == 130
    assert f"{after} of 17 links are done" in errors


def spy(monkeypatch, method, note):
    original = getattr(Study, method)

    def noting(study, *arguments, **named):
        result = original(study, *arguments, **named)
        note(result)
        return result

    monkeypatch.setattr(Study, method, noting)


@pytest.mark.parametrize("objective", [name for name in OBJECTIVES if name != "ecmp"])
def test_every_failure_brackets_the_true_optimum(objective, monkeypatch):
    seen = collections.Counter()
    spy(monkeypatch, "_rerouted", lambda value: seen.update(["rerouted"] * (value is not None)))
    spy(monkeypatch, "solved", lambda _: seen.update(["solved"]))
    for seed in range(7):
        features = {"hops": seed % 3 == 1, "paths": seed % 4 == 2, "budget": seed == 3}
        question = random_question(seed, objective, nodes=5, weights=True, **features)
        if not 0 < (fits := optimum(question.problem)) < math.inf:
            continue
        question = question.with_demand(fits * (0.7 if objective == "min-cost" else 1.5))
        problem = question.problem
        asked = {"weights": question.weights} if objective == "throughput" else {}
        asked |= {"objective": objective, "budget": question.budget}
        failures = mf.failures(problem, ["links", "nodes"], both_directions=seed % 2 == 0, **asked)
        for failure in failures:
            after = without(problem, failure.edges, failure.nodes)
            best = optimum(*question._replace(problem=after))
            assert failure.lost == pytest.approx(wanted(problem) - wanted(after))
            seen["lost"] += failure.lost > 0 and 0 < best < math.inf
            low, high = sorted([failure.value, failure.bound])
            assert low * (1 - 1e-6) - 1e-9 <= best <= high * (1 + 1e-6) + 1e-9, (seed, failure)
            assert low >= high * (1 - 1.0001e-4)
            seen[failure.status] += 1
    assert seen["solved"]
    assert seen["lost"]
    assert seen["infeasible" if objective == "min-cost" else "rerouted"]
    assert seen["disconnected"] or objective == "throughput"


@pytest.mark.parametrize("method", ["auto", "lp"])
def test_links_are_ranked_by_the_damage(method, capsys, tmp_path, cache):
    rows, _ = ranking(capsys, "--method", method, "--csv", tmp_path / "out.csv")
    problem, damages = mf.read(*EXAMPLE), [row["damage"] for row in rows]
    true = [optimum(problem) - optimum(without(problem, row["edges"])) for row in rows]
    assert damages == pytest.approx(true, abs=3e-4)
    assert damages == sorted(damages, reverse=True)
    assert sorted(row["edges"] for row in rows) == [[edge] for edge in range(17)]
    with open(tmp_path / "out.csv", newline="") as file:
        assert [float(row["damage"]) for row in csv.DictReader(file)] == damages
    assert rows[0]["name"] in run(capsys, "failures", *EXAMPLE, "--method", method)[1]
    assert not list(cache.iterdir())


def test_disconnections_come_first_by_the_demand_cut_off(capsys, tmp_path):
    (tmp_path / "links").write_text("from,to,capacity\na,b,9\nb,c,9\nb,c,1\nc,d,9\nd,a,1\n")
    (tmp_path / "demands").write_text("from,to,demand\na,c,1\nb,d,2\n")
    lines = run(capsys, "failures", tmp_path / "links", tmp_path / "demands")[1].splitlines()
    assert "4 of 5 single failures" in lines[5]
    assert [" ".join(line.split()) for line in lines[7:10]] == [
        "c -> d 0 100.0% cuts off a demand of 2",
        "a -> b 0 100.0% cuts off a demand of 1",
        "b -> c 0.3333333 90.0%",
    ]


def test_opposite_edges_pair_up_once():
    problem = mf.Problem.from_arrays([0, 0, 1, 2, 2, 1], [1, 1, 0, 2, 2, 2], 1, [], [], [])
    assert links_of(problem, both_directions=True) == [(0, 2), (1,), (3,), (4,), (5,)]


def test_an_interrupted_run_resumes_and_repeats_nothing(capsys, monkeypatch, cache):
    whole, _ = ranking(capsys)
    interrupt(capsys, monkeypatch)
    (file,) = cache.iterdir()
    file.write_bytes(file.read_bytes() + b'[[16], 0.5, 0.5, "opt')
    other_question = run(capsys, "failures", *EXAMPLE, "--tol", 0.01)
    assert "resuming" not in other_question[2]
    assessed = []
    spy(monkeypatch, "assess", assessed.append)
    resumed, errors = ranking(capsys)
    assert (resumed, len(assessed)) == (whole, 12)
    assert "resuming: 5 of 17" in errors


def test_a_named_checkpoint_is_kept_and_never_mistaken(capsys, monkeypatch, tmp_path):
    named = ("--checkpoint", tmp_path / "done.jsonl")
    interrupt(capsys, monkeypatch, *named)
    assert "resuming: 5 of 17" in ranking(capsys, *named)[1]
    assert "resuming: 17 of 17" in ranking(capsys, *named, "--threads", 1)[1]
    assert "for another problem" in run(capsys, "failures", *EXAMPLE, *named, "--capacity", 50)[2]
    named[1].write_text("notes")
    assert "is no checkpoint" in run(capsys, "failures", *EXAMPLE, *named)[2]
    assert named[1].read_text() == "notes"


@pytest.mark.parametrize(
    "change",
    [
        {"demand": 3},
        {"capacity": 3},
        {"cost": 3},
        {"directed": False},
        {"transit": False},
        {"max_hops": 3},
        {"paths": 1},
        {"node_capacity": 3},
        {"limits": {"carbon": (1, 9)}},
        {"max_length": (1, 9)},
    ],
    ids=str,
)
def test_a_checkpoint_is_for_one_problem(diamond, tmp_path, change):
    def checkpoint(problem):
        return Checkpoint(
            str(tmp_path / "done"), Task(problem, "min-cost"), {}, [Scenario("", (0,))]
        )

    checkpoint(diamond).start()
    checkpoint(diamond.replace())
    with pytest.raises(ValueError, match="for another problem"):
        checkpoint(diamond.replace(**change))


def test_a_solve_after_a_failure_starts_from_the_intact_flow(diamond, monkeypatch):
    study = Study.of(Task(diamond.replace(demand=1), mf.Objective.MIN_COST), {})
    monkeypatch.setattr(assess, "answer", answer := mock.Mock(wraps=assess.answer))
    assert study.assess(Scenario("", (0,))).value == pytest.approx(5)
    assert answer.call_args.args[1].warm_start is study.intact


def test_a_cache_that_cannot_be_written_does_not_stop_the_run(capsys, cache):
    cache.parent.write_text("a file, where a folder should be")
    rows, errors = ranking(capsys)
    assert (len(rows), errors.count("will start over")) == (17, 1)


def test_a_link_that_fails_to_solve_loses_no_other_and_is_tried_again(capsys, monkeypatch):
    with monkeypatch.context() as patch:
        original = Study.assess
        patch.setattr(
            Study, "assess", lambda *given: 1 / (given[1].edges != (3,)) and original(*given)
        )
        code, output, errors = run(capsys, "failures", *EXAMPLE, "--json")
    statuses = [row["status"] for row in strict_json(output)["failures"]]
    assert (code, statuses) == (1, ["error"] + ["optimal"] * 16)
    assert "Amsterdam -- Frankfurt: division by zero" in errors
    assert "resuming: 16 of 17" in ranking(capsys)[1]


def test_groups_name_their_links_in_any_way(diamond):
    groups = {
        "indices": np.array([0, 2]),
        "ends": [("a", "b")],
        "name": "c -> d",
        "site": {"nodes": ["b"], "links": [2]},
        "nothing": [],
    }
    failures = mf.failures(diamond, groups)
    assert [failure.name for failure in failures] == list(groups)
    assert [failure.edges for failure in failures] == [(0, 2), (0,), (3,), (0, 1, 2), ()]
    assert [f.value for f in failures] == pytest.approx([0, 0.75, 0.5, 0, 1.25], abs=2e-4)
    assert [failure.name for failure in failures.ranked()[2:]] == ["name", "ends", "nothing"]


@pytest.mark.parametrize(
    ("failures", "message"),
    [
        ({"duct": [4]}, "'duct' has 4, which is no link"),
        ({"duct": [-1]}, "has -1, which is no link"),
        ({"duct": [("b", "a")]}, "which is no link"),
        ({"site": {"nodes": ["z"]}}, "unknown node 'z'"),
        ("duct", "there are no failures 'duct'"),
        ([[0, 1]], "groups by name"),
    ],
)
def test_what_cannot_fail_is_named(diamond, failures, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mf.failures(diamond, failures)


def test_groups_come_from_a_column_and_a_node_loses_its_own_demand(capsys, tmp_path):
    rows = "from,to,capacity,Duct\na,b,6,x\nb,c,6,x; y\na,c,2,y\na,c,1,\n"
    (tmp_path / "links").write_text(rows)
    (tmp_path / "demands").write_text("from,to,demand\na,c,1\nb,c,2\n")
    command = ("failures", tmp_path / "links", tmp_path / "demands", "--fail", "duct")
    rows = strict_json(run(capsys, *command, "--fail", "nodes", "--json")[1])["failures"]
    found = {row["name"]: (row["edges"], row["lost"], row["cut_off"]) for row in rows}
    assert found["x"] == ([0, 1], 0, 2)
    assert found["y"] == ([1, 2], 0, 2)
    assert found["b"] == ([0, 1], 2, 0)
    values = {row["name"]: float(row["value"]) for row in rows}
    assert [values[node] for node in "abc"] == pytest.approx([3, 3, math.inf], rel=1e-4)
    assert "loses a demand of 2" in run(capsys, *command, "--fail", "nodes")[1]


def test_failures_under_ecmp_are_the_loads_of_a_network_without_them():
    problem = mf.read(*EXAMPLE).replace(cost=1)
    failures = mf.failures(problem, ["links", "nodes"], objective="ecmp")
    for failure in failures:
        cold = mf.ecmp_flow(without(problem, failure.edges, failure.nodes), bound=False)
        assert failure.value == pytest.approx(cold.value)
        assert failures.loads(failure) == pytest.approx(cold.edge_flow)
    assert len({failure.value for failure in failures}) > 5


def test_a_length_bound_is_that_of_the_intact_network(diamond):
    failures = mf.failures(diamond, max_length=("cost", "1.5x"))
    assert [failure.status for failure in failures] == ["disconnected"] * 2 + ["optimal"] * 2


@pytest.mark.parametrize("objective", ["concurrent", "min-congestion", "min-cost"])
def test_the_loads_are_those_of_the_demand_and_survive_a_checkpoint(objective, tmp_path):
    problem, kept = mf.read(*EXAMPLE), {"objective": objective, "checkpoint": tmp_path / "done"}
    first = mf.failures(problem, ["links", "nodes"], **kept)
    with ThreadPoolExecutor(1) as never_used:
        never_used.shutdown()
        resumed = mf.failures(problem, ["links", "nodes"], executor=never_used, **kept)
    assert list(resumed) == list(first)
    for failure in resumed[::3]:
        load, after = resumed.loads(failure), without(problem, failure.edges, failure.nodes)
        assert not load[list(failure.edges)].any()
        assert optimum(after.replace(capacity=load)) == pytest.approx(1, rel=1e-5)


def test_failures_are_saved_pickled_tabulated_and_checked(tmp_path, capsys):
    failures = mf.failures(mf.read(*EXAMPLE), [{("duct", 7): [7, 14]}, "nodes"])
    failures.save(tmp_path / "saved.json")
    for copy in (mf.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(failures))):
        assert list(copy) == list(failures)
    assert b"manyflow._" not in pickle.dumps(failures)
    assert "11 failures agree" in run(capsys, "verify", tmp_path / "saved.json")[1]
    assert failures.to_frame()["name"][0] == ("duct", 7)
    false = dataclasses.replace(failures[0], value=1.0, bound=1.0)
    with pytest.raises(mf.VerificationError, match="is said to leave 1 "):
        dataclasses.replace(failures, _failures=(false,)).verify()
