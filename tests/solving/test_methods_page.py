"""The tables of docs/methods.md say what the code does."""

import re
from pathlib import Path

import pytest

from manyflow._solving import methods

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")


def table(heading):
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    lines = (line for line in section.splitlines() if line.startswith("| "))
    header, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.mark.parametrize("name", methods.MODULES)
def test_a_methods_row_lists_what_it_serves(name):
    method = methods.named(name)
    (row,) = (row for row in table("What each method serves") if row["Method"] == f"`{name}`")
    more = "".join(re.findall(f"`{name}` also serves (.*)", PAGE))
    ticked = {objective for objective, cell in row.items() if cell == "✓"}
    assert ticked | set(re.findall("`(.*?)`", more)) == set(method.serves)
    assert set(row["Options"].split(", ")) == set().union(*method.serves.values())
    assert float(row["Default `tol`"]) == method.default_tol


@pytest.mark.parametrize("heading", ["What each method serves", "Complexity and sources"])
def test_every_method_is_listed_and_no_other(heading):
    cells = (row["Method"].replace("`", "") for row in table(heading) if row["Method"])
    assert [name for cell in cells for name in cell.split(", ")] == list(methods.MODULES)


def test_each_result_of_the_papers_names_a_file_and_a_test_that_exist():
    core, package = ROOT / "rust" / "core" / "src", ROOT / "python" / "manyflow"
    sources = [*core.rglob("*.rs"), *(ROOT / "tests").rglob("test_*.py")]
    code = "".join(path.read_text(encoding="utf-8") for path in sources)
    rows = [row for row in table("From the papers to the code") if row["File"] != "not built"]
    assert {row["Paper"] for row in rows} == {f"[{number}]" for number in range(1, 6)}
    for file, test in ((row["File"].strip("`"), row["Test"].strip("`")) for row in rows):
        assert ((core if file.endswith(".rs") else package) / file).exists(), file
        assert f"def {test}(" in code or f"fn {test}(" in code, test
