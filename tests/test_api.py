"""The public names, arguments and flags. Programs written against them must keep working.

After adding to them, rewrite the fixture with `python tests/test_api.py`. A line that the diff
changes or removes is a broken promise.
"""

import argparse
import dataclasses
import enum
import inspect
import re
import subprocess
import sys
from pathlib import Path

import manyflow as mf
from manyflow import _cli
from manyflow._formats import recognise
from manyflow._model import task
from manyflow._solving import methods
from manyflow._solving.options import Options

PINNED = Path(__file__).parent / "fixtures" / "api.txt"
# Optional arguments added since a release. The released signature keeps its line.
EXTENDED = {"manyflow.Flow.verify": ["exact"]}


def signature(function, without=()):
    parameters = inspect.signature(function).parameters.values()
    parameters = [p for p in parameters if p.name not in without or p.default is p.empty]
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    shown = [p.replace(default=p.default.__name__) if is_function(p.default) else p for p in bare]
    return str(inspect.Signature(shown))


def is_function(value):
    return inspect.isfunction(value) or inspect.ismethod(value)


def describe(name, value):
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from describe(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        yield from describe_class(name, value)
    else:
        yield name + (signature(value) if is_function(value) else "")
        if name in EXTENDED:
            yield name + signature(value, without=EXTENDED[name])


def describe_class(name, kind):
    # To users, a private base is part of the class.
    parts = [kind, *(base for base in kind.__mro__[1:] if base.__module__.startswith("manyflow._"))]
    bases = [base.__name__ for part in parts for base in part.__bases__ if base not in parts]
    yield f"{name}: {', '.join(bases)}"
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    members = {member for part in parts for member in vars(part)}
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    elif "__init__" in members:
        yield name + signature(kind)
    for member in members:
        if not member.startswith("_"):
            yield from describe(f"{name}.{member}", getattr(kind, member, None))


def flags():
    parser = _cli._parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    for command, subparser in [("", parser), *commands.choices.items()]:
        for action in subparser._actions:
            for flag in action.option_strings or [action.metavar or action.dest.upper()]:
                yield " ".join(f"$ manyflow {command} {flag}".split())


def surface():
    choices = {
        "option": Options.__annotations__,
        "method": methods.MODULES,
        "objective": task.Objective,
        "format": recognise.FORMATS,
    }
    named = [f"{kind} {name}" for kind, names in choices.items() for name in names]
    return sorted([*describe("manyflow", mf), *flags(), *named])


def test_the_public_surface_is_the_pinned_one():
    now, pinned = set(surface()), set(PINNED.read_text(encoding="utf-8").splitlines())
    assert now <= pinned
    # A signature still holds if it has only gained defaults, or arguments with them at its end.
    for old in pinned - now:
        parts = (re.escape(part) + "(=None)?" for part in old.removesuffix(")").split(", "))
        longer = ", ".join(parts) + r"(, (\*|\w+=[^,]+))*\)"
        assert any(re.fullmatch(longer, line) for line in now), old


def test_importing_manyflow_imports_no_extra():
    extras = {"networkx", "matplotlib", "highspy", "pandas", "scipy", "cupy", "distributed"}
    code = "import sys, manyflow; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "manyflow" in loaded.stdout.split()
    assert not extras & set(loaded.stdout.split())


if __name__ == "__main__":
    lines = {*PINNED.read_text(encoding="utf-8").splitlines(), *surface()}
    PINNED.write_text("\n".join(sorted(lines)) + "\n", encoding="utf-8")
