"""A pytest plugin that counts the calls answered in Rust, and writes them to $MANYFLOW_COUNTS."""

import collections
import json
import os
from pathlib import Path

from manyflow._core import single
from manyflow._nx import backend
from manyflow._nx.serving import FUNCTIONS
from nx_support import fallbacks

in_rust, in_networkx = collections.Counter(), collections.Counter()
entries = 0


def entering(function):
    def call(*args, **kwargs):
        global entries
        entries += 1
        return function(*args, **kwargs)

    return call


def counted(name, function):
    """A call counts as Rust's if it entered the extension and nothing was left to networkx."""

    def call(*args, **kwargs):
        before = entries
        with fallbacks() as left:
            try:
                result = function(*args, **kwargs)
                return iter(list(result)) if hasattr(result, "__next__") else result
            finally:
                (in_rust if entries > before and not left else in_networkx)[name] += 1

    return call


def pytest_configure():
    for name, value in list(vars(single).items()):
        if value is single.AllPairs:
            for method in ("dijkstra", "bellman_ford", "johnson"):
                setattr(value, method, entering(getattr(value, method)))
        elif value is single.Connectivity or type(value) is type(len):
            setattr(single, name, entering(value))
    for name, function in FUNCTIONS.items():
        setattr(backend, name, counted(name, function))


def pytest_unconfigure():
    counts = {"rust": in_rust, "networkx": in_networkx}
    Path(os.environ["MANYFLOW_COUNTS"]).write_text(json.dumps(counts))
