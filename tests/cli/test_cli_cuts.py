"""`manyflow cut` and `manyflow route`."""

import json

import pytest

from manyflow._cli import main

LINKS = "tail,head,capacity\na,b,5\nb,c,5\nc,a,5\nc,d,1\nd,e,5\ne,f,5\nf,d,5\nb,e,2\n"
DEMANDS = "source,target,demand\na,f,1\nb,d,1\nc,e,2\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "demands.csv").write_text(DEMANDS)
    (tmp_path / "path.graph").write_text("4 3\n2\n1 3\n2 4\n3\n")
    return lambda command: (main(command.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("flags", "kind", "value", "side"),
    [
        ("", "sparsest", 0.75, ["a", "b", "c"]),
        ("--kind multicut", "multicut", 3, None),
        ("--kind balanced", "balanced", 3, ["a", "b", "c"]),
        ("--balance 0.5", "balanced", 3, ["a", "b", "c"]),
    ],
)
def test_a_cut_as_json(run, flags, kind, value, side):
    code, out, _ = run(f"cut links.csv demands.csv --undirected --json {flags}")
    cut = json.loads(out)
    assert (code, cut["kind"], cut["value"], cut["side"]) == (0, kind, value, side)
    assert 0 < cut["bound"] <= value
    assert cut["edges"] == [
        {"edge": 3, "tail": "c", "head": "d", "capacity": 1},
        {"edge": 7, "tail": "b", "head": "e", "capacity": 2},
    ]


def test_a_cut_as_text(run):
    code, out, _ = run("cut path.graph")
    assert code == 0
    assert "value  0.25" in out
    assert "2 of 4 nodes: 1, 2" in out
    assert "2 -- 3" in out


def test_a_cut_as_a_picture(run, tmp_path):
    pytest.importorskip("matplotlib")
    assert run("cut path.graph --plot cut.png")[0] == 0
    assert (tmp_path / "cut.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("cut links.csv demands.csv --directed", "--undirected"),
        ("cut path.graph --kind multicut", "no demands"),
        ("cut path.graph --kind sparsest --balance 0.4", "--balance is for"),
        ("cut path.graph --balance 0.7", "at most 0.5"),
        ("route path.graph", "no demands"),
        ("route links.csv demands.csv --method lp", "'auto' or 'kpst'"),
    ],
)
def test_a_refusal_is_one_line(run, command, message):
    code, out, err = run(command)
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert message in err


@pytest.mark.parametrize("method", ["auto", "kpst"])
def test_a_routing_is_printed_saved_and_verified(run, method):
    flags = f"--undirected --method {method} --json --save routes.json"
    code, out, _ = run(f"route links.csv demands.csv {flags}")
    flow = json.loads(out)
    assert (code, flow["objective"], flow["value"]) == (0, "unsplittable", 1.5)
    assert flow["bound"] == pytest.approx(4 / 3, rel=1e-4)
    assert run("verify routes.json")[0] == 0
