"""Writing a problem in another format, and saying what that format cannot hold."""

from __future__ import annotations

import contextlib
import dataclasses
import gzip
import itertools
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._model.problem import Problem
from ..._support.files import atomic_write
from ..._tabular.source import listed
from . import graphs, mnetgen, numbered, sndlib, tables
from .common import Files, has_distinct_text, unlinked

_LINES_AT_ONCE = 10_000


class Writer(NamedTuple):
    files: Callable[[Problem], Files]
    #: The features that the format keeps.
    holds: str
    extensions: tuple[str, ...]


_GRAPH = "undirected labels transit edge_names positions unlinked"
WRITERS = {
    "commalab": Writer(numbered.commalab, "unlinked", ()),
    "csv": Writer(tables.comma_separated, "undirected labels max_hops edge_names", (".csv",)),
    "dimacs": Writer(numbered.dimacs, "unlinked", (".dimacs", ".dmx", ".min", ".max")),
    "gml": Writer(graphs.gml, f"{_GRAPH} max_hops", (".gml",)),
    "graphml": Writer(graphs.graphml, f"{_GRAPH} max_hops", (".graphml",)),
    "json": Writer(graphs.node_link, f"{_GRAPH} max_hops", (".json",)),
    "lmcf": Writer(numbered.lmcf, "", (".lmcf",)),
    "mnetgen": Writer(mnetgen.files, "unlinked products", (".nod",)),
    "sndlib": Writer(
        sndlib.native,
        "undirected labels max_hops paths edge_names positions unlinked",
        (".sndlib",),
    ),
    "tntp": Writer(numbered.tntp, "transit unlinked", (".tntp",)),
    "tsv": Writer(tables.tab_separated, "undirected labels max_hops edge_names", (".tsv",)),
}


def convert(problem: Problem, format: str) -> tuple[Files, list[str]]:
    """The files' lines, and what is lost on the way."""
    writer = WRITERS[format]
    holds = set(writer.holds.split())
    if problem.products is not None and "products" not in holds:
        able = ", ".join(name for name in WRITERS if "products" in WRITERS[name].holds.split())
        raise ValueError(f"{format} cannot hold products; write one of {able} or mps")
    if not has_distinct_text(problem.nodes) and format != "json":
        holds.discard("labels")
        written = dataclasses.replace(problem, nodes=tuple(range(1, len(problem.nodes) + 1)))
    else:
        written = problem
    if "unlinked" not in holds:
        written = _with_loops(written)
    lost = [words for feature, words in _features(problem, format).items() if feature not in holds]
    return writer.files(written), lost


def paths_of(output: Path, files: Files) -> dict[Path, Iterable[str]]:
    """Where each file goes: `net.csv.gz` has `net.demands.csv.gz` beside it."""
    packed = ".gz" if output.suffix.lower() == ".gz" else ""
    stem = (output.with_suffix("") if packed else output).stem
    return {output.with_name(stem + end + packed) if end else output: files[end] for end in files}


def write(files: Mapping[Path, Iterable[str]]) -> None:
    """Writes every file before any takes the place of an old one."""
    with contextlib.ExitStack() as stack:
        for path, content in files.items():
            file = stack.enter_context(atomic_write(path))
            packed = path.suffix.lower() == ".gz"
            with (
                gzip.GzipFile("", "wb", 6, file, 0)
                if packed
                else contextlib.nullcontext(file) as out
            ):
                lines = iter(content)
                while block := list(itertools.islice(lines, _LINES_AT_ONCE)):
                    out.write(("\n".join(block) + "\n").encode(errors="replace"))
            file.flush()


def _features(problem: Problem, format: str) -> dict[str, str]:
    """Words for each thing that the problem has, beyond directed edges and demands."""
    changes = ", which can change the answer"
    limits = mnetgen.shared_capacities(problem)[2] if format == "mnetgen" else list(problem.limits)
    minimum = problem.product_minimum
    features = {
        "node_capacity": (problem.node_capacity is not None, f"node capacities{changes}"),
        "limits": (bool(limits), f"the limits {listed(limits)}{changes}"),
        "minimum": (minimum is not None and minimum.any(), f"minimums{changes}"),
        "max_length": (problem.max_length is not None, f"bounds on a path's length{changes}"),
        "undirected": (not problem.directed, "undirected links; read it with --undirected"),
        "transit": (not problem.transit.all(), f"nodes that traffic may not pass through{changes}"),
        "max_hops": (problem.max_hops is not None, f"hop limits{changes}"),
        "paths": (problem._candidates is not None, f"admissible paths{changes}"),
        "labels": (numbered.renumbers(problem, format), "these node labels, so nodes are numbered"),
        "edge_names": (problem.edge_names is not None, "the names of links"),
        "positions": (problem.positions is not None, "coordinates"),
        "unlinked": (
            unlinked(problem).any(),
            "nodes with no links; any with demand gets a loop of no capacity",
        ),
    }
    return {feature: words for feature, (present, words) in features.items() if present}


def _with_loops(problem: Problem) -> Problem:
    """A list of links can name a node only by a link."""
    ends = np.union1d(problem.source, problem.target)
    loops = ends[unlinked(problem)[ends]]
    if not len(loops):
        return problem
    names = problem.edge_names
    return dataclasses.replace(
        problem,
        tail=np.append(problem.tail, loops),
        head=np.append(problem.head, loops),
        capacity=np.append(problem.capacity, np.zeros(len(loops))),
        cost=np.append(problem.cost, np.zeros(len(loops))),
        edge_data={},
        limits={},
        edge_names=None if names is None else (*names, *["loop"] * len(loops)),
    )
