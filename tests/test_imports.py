"""The rules on imports that import-linter, in `make lint`, cannot state."""

import ast
from pathlib import Path

import manyflow

ROOT = Path(manyflow.__file__).parent
TREES = {path.relative_to(ROOT): ast.parse(path.read_bytes()) for path in ROOT.rglob("*.py")}
OPTIONAL_OR_SLOW = {
    "fractions",
    ".._model.exact",
    ".._tabular",
    "charset_normalizer",
    "difflib",
    "exchange",
    "notebook",
    "report",
    "resource",
    "saved",
    "tqdm",
}


def imports(tree):
    """Each import as its module and its names. A relative module keeps its dots."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield "." * node.level + (node.module or ""), {alias.name for alias in node.names}
        elif isinstance(node, ast.Import):
            yield from ((alias.name, {alias.name}) for alias in node.names)


def test_no_module_imports_a_public_name_from_the_root():
    assert not [
        (path, names)
        for path, tree in TREES.items()
        for module, names in imports(tree)
        if module.startswith("manyflow") or module == "." * len(path.parts)
        if not names <= {"_core", "_solvers"}
        if path != Path("__init__.py")
    ]


def test_a_function_imports_only_what_is_optional_or_slow():
    assert not [
        (path, module, names)
        for path, tree in TREES.items()
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for module, names in imports(function)
        if not (names if module == "." else {module}) <= OPTIONAL_OR_SLOW
    ]
