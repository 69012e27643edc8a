"""`manyflow failures`: every shortcut against an independent LP, the ranking, and resuming."""

import collections
import csv
import math
from unittest import mock

import pytest

import manyflow as mf
from manyflow._model.task import Task
from manyflow._planning.failures import OBJECTIVES, Checkpoint, Study, assess, assess_all, links_of
from manyflow._solving.check import checked_weights
from oracle import optimum
from random_problems import random_question
from results_support import EXAMPLE, run, strict_json


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache" / "manyflow"


def without(problem, edges):
    capacity = problem.capacity.copy()
    capacity[list(edges)] = 0
    return problem.replace(capacity=capacity)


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
        patch.setattr("manyflow._cli.failures.assess_all", some)
        code, _, errors = run(capsys, "failures", *EXAMPLE, *arguments)
    assert code == 130
    assert f"{after} of 17 links are done" in errors


def spy(monkeypatch, method, note):
    original = getattr(Study, method)

    def noting(study, *arguments):
        result = original(study, *arguments)
        note(result)
        return result

    monkeypatch.setattr(Study, method, noting)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_failure_brackets_the_true_optimum(objective, monkeypatch):
    seen = collections.Counter()
    spy(monkeypatch, "_rerouted", lambda value: seen.update(["rerouted"] * (value is not None)))
    spy(monkeypatch, "_solved", lambda _: seen.update(["solved"]))
    for seed in range(7):
        features = {"hops": seed % 3 == 1, "paths": seed % 4 == 2, "budget": seed == 3}
        question = random_question(seed, objective, nodes=5, weights=True, **features)
        if not 0 < (fits := optimum(question.problem)) < math.inf:
            continue
        question = question.with_demand(fits * (0.7 if objective == "min-cost" else 1.5))
        problem = question.problem
        weights = checked_weights(problem, question.weights) if objective == "throughput" else None
        study = Study.of(Task(problem, objective, weights, question.budget), {})
        for failure in assess_all(study, links_of(problem, both_directions=seed % 2 == 0)):
            best = optimum(*question._replace(problem=without(problem, failure.edges)))
            low, high = sorted([failure.value, failure.bound])
            assert low * (1 - 1e-6) - 1e-9 <= best <= high * (1 + 1e-6) + 1e-9, (seed, failure)
            assert low >= high * (1 - 1.0001e-4)
            seen[failure.status] += 1
    assert seen["solved"]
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
    ],
    ids=str,
)
def test_a_checkpoint_is_for_one_problem(diamond, tmp_path, change):
    def checkpoint(problem):
        return Checkpoint(str(tmp_path / "done"), Task(problem, "min-cost"), {}, links_of(problem))

    checkpoint(diamond).start()
    checkpoint(diamond.replace())
    with pytest.raises(ValueError, match="for another problem"):
        checkpoint(diamond.replace(**change))


def test_a_solve_after_a_failure_starts_from_the_intact_flow(diamond, monkeypatch):
    study = Study.of(Task(diamond.replace(demand=1), mf.Objective.MIN_COST), {})
    monkeypatch.setattr(assess, "answer", answer := mock.Mock(wraps=assess.answer))
    assert study.assess((0,)).value == pytest.approx(5)
    assert answer.call_args.args[1].warm_start is study.intact


def test_a_cache_that_cannot_be_written_does_not_stop_the_run(capsys, cache):
    cache.parent.write_text("a file, where a folder should be")
    rows, errors = ranking(capsys)
    assert (len(rows), errors.count("will start over")) == (17, 1)


def test_a_link_that_fails_to_solve_loses_no_other_and_is_tried_again(capsys, monkeypatch):
    with monkeypatch.context() as patch:
        spy(patch, "assess", lambda failure: 1 / (failure.edges != (3,)))
        code, output, errors = run(capsys, "failures", *EXAMPLE, "--json")
    statuses = [row["status"] for row in strict_json(output)["failures"]]
    assert (code, statuses) == (1, ["error"] + ["optimal"] * 16)
    assert "Amsterdam -- Frankfurt: division by zero" in errors
    assert "resuming: 16 of 17" in ranking(capsys)[1]
