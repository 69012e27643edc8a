"""`manyflow solve`, and how the command ends."""

import functools
import json
import os
import signal
import subprocess
import sys

import pytest

import manyflow as mf
from manyflow._cli import solve
from oracle import optimum
from random_problems import SOLVERS
from results_support import COMMAND, EXAMPLE, run, strict_json

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Writes a network and its demands from their rows, in the working folder."""
    monkeypatch.chdir(tmp_path)

    def write(links, demands):
        (tmp_path / "links.csv").write_text(f"from,to,capacity\n{links}\n", "utf-8")
        (tmp_path / "demands.csv").write_text(f"from,to,demand\n{demands}\n", "utf-8")
        return "links.csv", "demands.csv"

    return write


def answer(capsys, *arguments):
    code, output, errors = run(capsys, "solve", *arguments, "--json")
    assert (code, errors) == (0, "")
    return strict_json(output)


def test_the_answer_and_the_bottlenecks_by_name(capsys, files):
    code, output, errors = run(capsys, "solve", *files("Oslo,Bern,9\nBern,Roma,4", "Oslo,Roma,2"))
    lines = [line.split() for line in output.splitlines()]
    assert (code, errors) == (0, "")
    assert [line[0] for line in lines[:4]] == ["value", "bound", "gap", "status"]
    assert [lines[0][1], lines[1][1], lines[3][1]] == ["2", "2", "optimal"]
    assert lines[-1] == ["Bern", "->", "Roma", "4", "4", "100.0%", "0.5"]
    assert "only at the margin, and may not be unique" in output


@pytest.mark.parametrize("objective", SOLVERS)
def test_each_objective_agrees_with_the_lp(objective, capsys):
    result = answer(capsys, *EXAMPLE, "--objective", objective, "--tol", 1e-7)
    assert (result["objective"], result["status"]) == (objective, "optimal")
    assert result["value"] == pytest.approx(optimum(mf.read(*EXAMPLE), objective), rel=1e-5)
    assert result["gap"] <= 1e-7


@pytest.mark.parametrize(
    ("flag", "value", "rules", "budget"),
    [
        ("--paths", 2, {"paths": 2}, None),
        ("--budget", 9000, {}, 9000),
    ],
)
def test_a_restriction_reaches_the_solver(flag, value, rules, budget, capsys):
    problem = mf.read(*EXAMPLE)
    best = optimum(problem.replace(**rules), budget=budget)
    assert best < 0.999 * optimum(problem)
    assert answer(capsys, *EXAMPLE, flag, value)["value"] == pytest.approx(best, rel=1e-4)


def test_a_hop_limit_reaches_the_solver(capsys, files):
    problem = files("a,b,5\nb,c,5\na,c,1", "a,c,1")
    assert answer(capsys, *problem, "--max-hops", 1)["value"] == pytest.approx(1)


@pytest.mark.parametrize(
    "text", ["1\n5\n", "from;to;weight\nb;c;5\na;c;1\n", "a b 7\na c 1\nb c 5"]
)
def test_weights_in_order_or_by_pair(text, capsys, files, tmp_path):
    (tmp_path / "w").write_text(text)
    problem = files("a,b,9\nb,c,4", "a,c,3\nb,c,3")
    result = answer(capsys, *problem, "--objective", "throughput", "--weights", "w")
    assert result["value"] == pytest.approx(16, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n", "w: it has 1 weights for 2 demands"),
        ("1\n-5\n", 'w, line 2: weight is "-5"'),
        ("from,to,weight\na,c,1\n", "no row gives a weight for b -> c"),
        ("from,to,weight\na,c,1\na,c,2\nb,c,1\n", "two weights for a -> c"),
    ],
)
def test_wrong_weights_are_refused(text, message, capsys, files, tmp_path):
    (tmp_path / "w").write_text(text)
    problem = files("a,b,9\nb,c,4", "a,c,3\nb,c,3")
    code, _, errors = run(capsys, "solve", *problem, "--objective", "throughput", "--weights", "w")
    assert code == 1
    assert message in errors


def test_every_output_file_then_verify_and_a_warm_start(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = ["--save", "r.json", "--report", "r.html", "--plot", "r.png", "--tables", "out"]
    result = answer(capsys, *EXAMPLE, *outputs, "--threads", 1, "--seed", 3, "--time-limit", 60)
    assert mf.load("r.json").value == result["value"]
    assert sorted(os.listdir("out")) == ["commodities.csv", "links.csv", "paths.csv"]
    assert "links.csv" in (tmp_path / "r.html").read_text("utf-8")
    assert (tmp_path / "r.png").read_bytes().startswith(b"\x89PNG")
    assert run(capsys, "verify", "r.json")[0] == 0
    warm = answer(capsys, *EXAMPLE, "--warm-start", "r.json", "--save", "r.json")
    assert warm["value"] == pytest.approx(result["value"], rel=1e-4)
    assert warm["iterations"] < result["iterations"]


def test_an_infeasible_problem_has_its_own_exit_code(capsys, files):
    problem = files("a,b,9\nb,c,4", "a,c,5")
    code, output, errors = run(capsys, "solve", *problem, "--objective", "min-cost", "--json")
    assert (code, strict_json(output)["status"]) == (3, "infeasible")
    assert strict_json(output)["fraction"] == pytest.approx(0.8, rel=1e-3)
    assert "b -> c" in errors


def test_unbounded_and_infinite_answers_are_strict_json(capsys, files):
    code, output, _ = run(capsys, "solve", *files("a,b,inf", "a,b,1"), "--json")
    assert (code, strict_json(output)["status"]) == (4, "unbounded")
    assert answer(capsys, *files("a,b,1", "a,b,0"))["value"] == "Infinity"


def test_an_infinite_demand_makes_throughput_the_default(capsys, files):
    result = answer(capsys, *files("a,b,3", "a,b,inf"))
    assert (result["objective"], result["value"]) == ("throughput", pytest.approx(3))


def test_a_warning_is_one_line_beside_the_json(capsys, files):
    code, output, errors = run(capsys, "solve", *files("a,b,1", "b,a,1"), "--json")
    assert (code, strict_json(output)["value"]) == (0, 0)
    assert errors.startswith("manyflow: warning: ")
    assert errors.endswith("b -> a\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.csv"], "missing.csv: No such file"),
        (["links.csv"], "it has no demands"),
        (["links.csv", "demands.csv", "--tol", 2], "tol is 2.0"),
        (["links.csv", "demands.csv", "--method", "fast"], "no method 'fast'"),
        (["links.csv", "demands.csv", "--device", "cuda"], "does not honour device"),
        (["links.csv", "demands.csv", "--objective", "min-cost", "--budget", 1], "--budget goes"),
        (["links.csv", "demands.csv", "--weights", "w"], "--weights goes"),
        (["links.csv", "demands.csv", "--warm-start", "links.csv"], "not a saved result"),
        (["links.csv", "demands.csv", "--save", "no/r.json"], "no/r.json: No such file"),
        (["links.csv", "demands.csv", "--plot", "p.bmp"], "end the name with .png"),
        (["links.csv", "demands.csv", "--tables", "."], "links.csv is an input"),
    ],
)
def test_a_mistake_is_one_line_and_nothing_is_written(arguments, message, capsys, files):
    files("a,b,1", "a,b,1")
    code, output, errors = run(capsys, "solve", *arguments)
    assert (code, output, errors.count("\n")) == (1, "", 1)
    assert message in errors
    assert sorted(os.listdir()) == ["demands.csv", "links.csv"]


def test_a_fault_of_our_own_has_no_traceback_unless_asked(capsys, monkeypatch):
    monkeypatch.setattr(solve, "deliver", lambda *_: [][0])
    code, _, errors = run(capsys, "solve", *EXAMPLE)
    assert (code, errors.count("\n"), "IndexError" in errors) == (1, 1, True)
    monkeypatch.setenv("MANYFLOW_TRACEBACK", "1")
    with pytest.raises(IndexError):
        run(capsys, "solve", *EXAMPLE)


def test_a_label_cannot_steer_the_terminal_or_break_an_ascii_one(files, tmp_path):
    links = [{"source": "\x1b[2J", "target": "Zürich", "capacity": 1}]
    (tmp_path / "net.json").write_text(json.dumps({"links": links}))
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    output = subprocess.check_output([*COMMAND, "solve", "net.json", "uniform"], env=environment)
    assert rb"\x1b[2J -- Z\xfcrich" in output


@posix
def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*COMMAND, "solve", *EXAMPLE], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")


@posix
def test_ctrl_c_ends_a_long_solve():
    endless = ["solve", *EXAMPLE, "--method", "garg-konemann", "--tol", "1e-6", "--progress"]
    # A shell starts a background job with SIGINT ignored, and the child would inherit that.
    listen = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [*COMMAND, *endless]
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=listen) as process:
        try:
            process.stderr.read(1)
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130
    assert errors.endswith(b"manyflow: interrupted\n")
    assert b"Traceback" not in errors


def test_a_plain_solve_imports_no_extra():
    script = "import sys; from manyflow._cli import main; main(sys.argv[1:]); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script, "solve", *EXAMPLE], text=True)
    assert not {"matplotlib", "pandas", "networkx", "distributed", "highspy"} & set(output.split())
