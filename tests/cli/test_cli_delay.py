"""`manyflow solve` for equilibrium, least delay and fair shares."""

import json

import numpy as np
import pytest

import manyflow as mf
from manyflow._cli import main
from manyflow._cli.delays import _curve

LINKS = "tail,head,capacity,cost\na,b,100,10\na,b,100,20\nb,=c,1000,0\n"
DEMANDS = "source,target,demand\na,=c,150\na,b,150\n"
SOLVE = "solve links.csv demands.csv --directed"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "demands.csv").write_text(DEMANDS)
    (tmp_path / "weights.txt").write_text("1\n3\n")
    return lambda command: (main(command.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("flags", "fields"),
    [
        ("--delay bpr:b=1,power=1", {"total_time": 10_000}),
        ("--objective min-delay --delay BPR:b=1,power=1", {"value": 29_750 / 3}),
        ("--objective min-delay --delay piecewise:breaks=2,slopes=1/9", {"value": 4000}),
        ("--objective max-min-fair --weights weights.txt", {"value": 50}),
        ("--objective proportional-fair", {"value": 100}),
    ],
)
def test_each_objective_is_solved_saved_and_verified(run, flags, fields):
    code, out, _ = run(f"{SOLVE} {flags} --json --save r.json --tables t --report r.html")
    assert code == 0
    assert {name: json.loads(out)[name] for name in fields} == pytest.approx(fields, rel=1e-4)
    assert run("verify r.json")[0] == 0


def test_people_get_the_relative_gap(run):
    out = run(f"{SOLVE} --delay conical")[1]
    assert "Beckmann" in out
    assert "relative gap" in out


def test_skims_and_link_flows_are_written(run, tmp_path):
    assert run(f"{SOLVE} --delay bpr:b=1,power=1 --skims s.csv --tntp-flows f.tntp")[0] == 0
    header, first, *_ = (tmp_path / "s.csv").read_text().splitlines()
    assert header == "zone,a,b,'=c"
    assert list(map(float, first.split(",")[1:])) == pytest.approx([0, 100 / 3, 100 / 3])
    assert np.loadtxt("f.tntp", skiprows=1)[:, 2] == pytest.approx([700 / 3, 200 / 3, 150])
    h5py = pytest.importorskip("h5py")
    assert run(f"{SOLVE} --delay bpr:b=1,power=1 --skims s.omx")[0] == 0
    with h5py.File("s.omx") as file:
        assert file["data/time"][0, 2] == pytest.approx(100 / 3)


def test_a_curve_keeps_the_parameters_that_the_file_states():
    stated = mf.delay.BPR([1, 2], 3, fixed_cost=[4, 5])
    assert _curve("bpr:power=2", stated) == mf.delay.BPR([1, 2], 2, fixed_cost=[4, 5])
    assert _curve("queue", stated) == mf.delay.Queue(fixed_cost=[4, 5])


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("--objective equilibrium", 1, "--delay bpr"),
        ("--delay linear", 1, "choose from bpr"),
        ("--delay bpr:alpha=1", 1, "no parameter 'alpha'"),
        ("--delay bpr:b=x", 1, "give a number"),
        ("--delay conical:alpha=1", 1, "above 1"),
        ("--delay bpr --objective min-cost", 1, "--delay goes with"),
        ("--delay bpr --skims times.txt", 1, ".csv or .omx"),
        ("--delay bpr --skims links.csv", 1, "is an input"),
        ("--delay queue", 3, "does not fit"),
    ],
)
def test_mistakes_are_named(run, flags, code, message):
    result, out, error = run(f"{SOLVE} {flags}")
    assert result == code
    assert message in out + error
