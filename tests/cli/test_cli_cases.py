"""Output that other programs and people rely on."""

import os
import subprocess

import highspy
import pytest

from results_support import CASES, COMMAND, run, strict_json

TRIANGLE = [str(CASES / "triangle" / name) for name in ("links.csv", "demands.csv")]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


@pytest.mark.parametrize(
    ("change", "values"),
    [
        (("", ""), [0.5, 2.5]),
        (("name", "note"), [0.5, 2.5]),
        (("fibre,Crane", "back,Crane"), [0.5, 2.5]),
        (
            ("Crane,Alder,2\nfibre,Crane,Alder,10", "Crane,Alder,10\nfibre,Crane,Alder,2"),
            [0.5, 0.5],
        ),
    ],
)
def test_opposite_links_pair_by_name_or_else_by_capacity(capsys, tmp_path, change, values):
    folder, links = CASES / "parallel-circuits", tmp_path / "links.csv"
    links.write_text((folder / "links.csv").read_text().replace(*change))
    arguments = (links, folder / "demands.csv", "--both-directions", "--json")
    failures = strict_json(run(capsys, "failures", *arguments)[1])["failures"]
    assert [failure["edges"] for failure in failures] == [[0, 3], [1, 2]]
    assert [failure["value"] for failure in failures] == pytest.approx(values, rel=1e-3)


@pytest.mark.parametrize("flags", [[], ["--minimize"]])
def test_mps_for_solvers_that_only_minimize(capsys, tmp_path, flags):
    path = tmp_path / "lp.mps"
    code, _, errors = run(capsys, "convert", *TRIANGLE, "-o", path, *flags)
    assert code == 0
    assert ("OBJSENSE" in path.read_text()) == ("--minimize" in errors) == (not flags)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(-2 if flags else 2)


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
@pytest.mark.parametrize(
    ("command", "written", "printed"),
    [
        ("failures --csv /dev/stdout", "name,edges", "failed link"),
        ("solve --save /dev/fd/1", '"edge_price"', "Bottlenecks"),
        ("solve --save log", '"edge_price"', "Bottlenecks"),
        ("convert --to json -o /dev/stdout", '"nodes"', ""),
    ],
)
def test_output_to_a_redirected_stream_is_appended(tmp_path, command, written, printed):
    log, (name, *flags) = tmp_path / "log", command.split()
    log.write_text("old line\n")
    with log.open("a") as stream:
        subprocess.run([*COMMAND, name, *TRIANGLE, *flags], stdout=stream, cwd=tmp_path, check=True)
    text = log.read_text()
    assert text.startswith("old line\n")
    assert written in text
    assert printed in text
    assert "wrote" not in text
