"""Every example in the README, the docs and the docstrings runs.

A page's ```python blocks run top to bottom, as one script, in a folder that holds only a copy of
examples/. A block marked ```{.python .no-run} is left out.
"""

import doctest
import importlib
import inspect
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import manyflow

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^( *)```python *\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
MODULES = [
    module.name
    for module in pkgutil.walk_packages(manyflow.__path__, "manyflow.")
    if not module.name.startswith(("manyflow._core", "manyflow.__main__"))
]


def script(page):
    """The page with all but its examples blanked, so that a traceback has the page's lines."""
    text = page.read_text(encoding="utf-8")
    lines = [""] * (text.count("\n") + 1)
    for block in BLOCK.finditer(text):
        first = text.count("\n", 0, block.start(2))
        code = [line.removeprefix(block[1]) for line in block[2].splitlines()]
        lines[first : first + len(code)] = code
    return "\n".join(lines)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.delenv("MANYFLOW_DATA", raising=False)
    return tmp_path


@pytest.mark.parametrize("page", [p for p in PAGES if script(p).strip()], ids=lambda p: p.name)
def test_the_examples_of_a_page_run(page, folder):
    name = folder / f"{page.stem}_page.py"
    name.write_text(script(page), encoding="utf-8")
    done = subprocess.run([sys.executable, name], capture_output=True, text=True, check=False)
    if "manyflow[omx]" in done.stderr:
        pytest.importorskip("h5py")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_to_files(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    links = map(urlsplit, re.findall(r"\]\(([^)\s]+)\)", prose))
    assert not [link for link in links if not (link.scheme or (page.parent / link.path).exists())]


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize("name", MODULES)
def test_the_examples_of_a_module_run(name):
    module = importlib.import_module(name)
    # A public class names the package as its module, so doctest alone would pass it over.
    source = inspect.getsource(module)
    classes = [
        getattr(module, found)
        for found in re.findall(r"^@public.*?^class (\w+)", source, re.M | re.S)
    ]
    finder, runner = doctest.DocTestFinder(), doctest.DocTestRunner()
    tests = finder.find(module)
    tests += [
        test for kind in classes for test in finder.find(kind, module=False, globs=vars(module))
    ]
    for test in tests:
        runner.run(test)
    assert runner.failures == 0
