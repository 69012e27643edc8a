"""What the tests of results and of the command line share."""

import dataclasses
import json
import sys
from pathlib import Path

import numpy as np

import manyflow as mf
from manyflow._cli import main

EXAMPLE = [str(Path(__file__).parents[2] / "examples" / f) for f in ("links.csv", "demands.csv")]
CASES = Path(__file__).parents[1] / "fixtures" / "cases"
COMMAND = [sys.executable, "-m", "manyflow"]


def strict_json(text):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(text, parse_constant=refuse)


def run(capsys, *arguments):
    """`(exit code, output, errors)` of the command."""
    code = main(list(map(str, arguments)))
    return code, *capsys.readouterr()


def chain(labels):
    """A problem along `labels`, whose last edge is the bottleneck. Twice its demand fits."""
    capacity = [9] * (len(labels) - 2) + [4]
    return mf.Problem.from_arrays(
        labels[:-1], labels[1:], capacity, labels[:1], labels[-1:], [2], cost=1, nodes=labels
    )


def assert_same(left, right):
    """The same types and the same bits, all the way down."""
    assert type(left) is type(right)
    if dataclasses.is_dataclass(left):
        for field in dataclasses.fields(left):
            assert_same(getattr(left, field.name), getattr(right, field.name))
    elif isinstance(left, np.ndarray | np.generic):
        assert (left.dtype, left.shape) == (right.dtype, right.shape)
        assert left.tobytes() == right.tobytes() or np.array_equal(left, right, equal_nan=True)
    elif isinstance(left, tuple | frozenset):
        order = list if isinstance(left, tuple) else lambda parts: sorted(parts, key=repr)
        for one, other in zip(order(left), order(right), strict=True):
            assert_same(one, other)
    else:
        assert repr(left) == repr(right)
