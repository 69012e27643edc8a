"""`progress="log"` and `--log`."""

import subprocess
import sys

import pytest

import manyflow as mf
from manyflow._solving import driver


@pytest.fixture(scope="module")
def problem():
    return mf.generators.grid(9)


def rounds_of(log):
    titles = log.splitlines()[1].split()
    return [dict(zip(titles, line.split(), strict=True)) for line in log.splitlines()[2:]]


@pytest.mark.parametrize("solver", [mf.max_concurrent_flow, mf.min_congestion_flow])
def test_the_log_has_every_round_and_ends_at_the_answer(problem, solver, capsys):
    flow = solver(problem, progress="log")
    printed = capsys.readouterr()
    rounds = rounds_of(printed.err)
    assert printed.out == ""
    assert [int(of["round"]) for of in rounds] == list(range(1, flow.iterations + 1))
    assert float(rounds[-1]["value"]) == pytest.approx(flow.value, rel=1e-7)
    assert float(rounds[-1]["gap"]) <= 1e-4 < float(rounds[0]["gap"])


def test_the_lines_do_not_depend_on_when_the_run_pauses(problem, monkeypatch, capsys):
    def lines():
        mf.max_concurrent_flow(problem, progress="log")
        return [of | {"seconds": None} for of in rounds_of(capsys.readouterr().err)]

    monkeypatch.setattr(driver, "_FIRST_SLICE", 100.0)
    in_one_slice = lines()
    monkeypatch.setattr(driver, "_FIRST_SLICE", 0.0)
    monkeypatch.setattr(driver, "_LONGEST_SLICE", 0.0)
    assert lines() == in_one_slice


def test_the_log_changes_no_bit(problem):
    logged, silent = (mf.max_concurrent_flow(problem, progress=how) for how in ("log", False))
    assert logged.edge_flow.tobytes() == silent.edge_flow.tobytes()


def test_a_method_with_no_trace_logs_its_standing(problem, capsys):
    flow = mf.max_concurrent_flow(problem, method="fleischer", progress="log")
    last = rounds_of(capsys.readouterr().err)[-1]
    assert (last["step"], float(last["value"])) == ("-", pytest.approx(flow.value, rel=1e-7))


def test_the_flag_logs_to_standard_error(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,capacity\na,b,6\n")
    (tmp_path / "demands.csv").write_text("from,to,demand\na,b,2\n")
    command = [sys.executable, "-m", "manyflow", "solve", "links.csv", "demands.csv", "--log"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "round" not in done.stdout.split()
    assert float(rounds_of(done.stderr)[-1]["value"]) == 3
