"""The tutorial's commands print what it shows, and end in a purchase list."""

import re
import shlex
import shutil
from pathlib import Path

from results_support import run

ROOT = Path(__file__).parents[2]


def test_the_tutorial_goes_from_two_files_to_a_purchase_list(capsys, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    for command, shown in re.findall(r"```console\n\$ manyflow (.*?)\n(.*?)```", page, re.DOTALL):
        code, output, errors = run(capsys, *shlex.split(command))
        assert (code, errors) == (0, "")
        assert re.fullmatch(".*".join(map(re.escape, shown.split("...\n"))), output, re.DOTALL), (
            output
        )
    assert len(Path("purchases.csv").read_text().splitlines()) == 4
