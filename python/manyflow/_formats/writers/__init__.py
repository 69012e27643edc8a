"""Writing a problem in another format, and saying what that format cannot hold."""

from __future__ import annotations

import contextlib
import dataclasses
import gzip
import itertools
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._model.problem import Problem
from ..._support.files import atomic_write
from ..._tabular.extending import with_edges, with_nodes
from ..._tabular.network import unbalanced
from . import graphs, mnetgen, numbered, sndlib, tables
from .common import Files, by_product, curve, has_distinct_text, unlinked
from .losses import losses

_LINES_AT_ONCE = 10_000
_PARAMETERS = {"time": "free_time", "fixed_time": "fixed_cost"}


class Writer(NamedTuple):
    files: Callable[[Problem], Files]
    #: The features that the format keeps.
    holds: str
    extensions: tuple[str, ...]


_RICH = "undirected labels max_hops edge_names node_capacity delay edge_data costs"
_GRAPH = f"{_RICH} transit positions unlinked"
_PRODUCTS = "products minimum surplus"
WRITERS = {
    "commalab": Writer(numbered.commalab, "unlinked costs", ()),
    "csv": Writer(tables.comma_separated, f"{_RICH} {_PRODUCTS}", (".csv",)),
    "dimacs": Writer(
        numbered.dimacs, "unlinked costs products minimum", (".dimacs", ".dmx", ".min", ".max")
    ),
    "gml": Writer(graphs.gml, _GRAPH, (".gml",)),
    "graphml": Writer(graphs.graphml, _GRAPH, (".graphml",)),
    "json": Writer(graphs.node_link, f"{_GRAPH} {_PRODUCTS} limits", (".json",)),
    "lmcf": Writer(numbered.lmcf, "costs", (".lmcf",)),
    "mnetgen": Writer(mnetgen.files, "unlinked costs products", (".nod",)),
    "omx": Writer(numbered.omx, "unlinked labels", (".omx",)),
    "sndlib": Writer(
        sndlib.native,
        "undirected labels max_hops paths edge_names positions unlinked costs",
        (".sndlib",),
    ),
    "tntp": Writer(numbered.tntp, "transit unlinked delay", (".tntp",)),
    "tsv": Writer(tables.tab_separated, f"{_RICH} {_PRODUCTS}", (".tsv",)),
}


def convert(problem: Problem, format: str, kept: Iterable[str] = ()) -> tuple[Files, list[str]]:
    """The files' lines, and what is lost on the way. Of `edge_data`, only what is `kept` counts."""
    writer, data = WRITERS[format], {name: problem.edge_data[name] for name in kept}
    holds = set(writer.holds.split())
    written = problem if format == "tntp" else problem.replace(edge_data=data)
    if problem.products is not None and "products" not in holds:
        able = ", ".join(name for name in WRITERS if "products" in WRITERS[name].holds.split())
        raise ValueError(f"{format} cannot hold products; write one of {able} or mps")
    if not has_distinct_text(problem.nodes) and format != "json":
        holds.discard("labels")
        written = dataclasses.replace(written, nodes=tuple(range(1, len(problem.nodes) + 1)))
    if "unlinked" not in holds:
        written = _with_loops(written)
    if "surplus" not in holds:
        written = _balanced(written)
    lost = [
        words for feature, words in losses(problem, format, data).items() if feature not in holds
    ]
    return writer.files(written), lost


def paths_of(output: Path, files: Files) -> dict[Path, Iterable[str] | bytes]:
    """Where each file goes: `net.csv.gz` has `net.demands.csv.gz` beside it."""
    packed = ".gz" if output.suffix.lower() == ".gz" else ""
    stem = (output.with_suffix("") if packed else output).stem
    return {output.with_name(stem + end + packed) if end else output: files[end] for end in files}


def write(files: Mapping[Path, Iterable[str] | bytes]) -> None:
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
                out.write(content if isinstance(content, bytes) else b"")
                lines = iter(() if isinstance(content, bytes) else content)
                while block := list(itertools.islice(lines, _LINES_AT_ONCE)):
                    out.write(("\n".join(block) + "\n").encode(errors="replace"))
            file.flush()


def _with_loops(problem: Problem) -> Problem:
    """A list of links can name a node only by a link."""
    ends = np.union1d(problem.source, problem.target)
    ends = ends if problem.supply is None else np.flatnonzero(problem.supply.any(axis=0))
    loops = ends[unlinked(problem)[ends]]
    if not len(loops):
        return problem
    fields = with_edges(_fields(problem), loops, loops, ["loop"] * len(loops))
    fields["capacity"][len(problem.tail) :] = 0.0
    return Problem._of_fields(fields)


def _balanced(problem: Problem) -> Problem:
    """A new node needs whatever would be left over, and each supplier has a free edge to it."""
    supply = problem.supply
    if supply is None or np.isinf(supply).any() or not unbalanced(supply).any():
        return problem
    gives, sink = np.flatnonzero((supply > 0).any(axis=0)), len(problem.nodes)
    fields = _fields(problem) | {"positions": None, "product_capacity": by_product(problem)[1]}
    fields = with_nodes(fields, [("surplus", sink)], None)
    fields = with_edges(fields, gives, np.full(len(gives), sink), ["surplus"] * len(gives))
    fields["product_capacity"][:, len(problem.tail) :] = supply[:, gives].clip(min=0)
    fields["supply"][:, sink] = -supply.sum(axis=1).clip(min=0)
    return Problem._of_fields(fields)


def _fields(problem: Problem) -> dict[str, Any]:
    """In the form in which readers have them, so that they can be extended."""
    fields = {field.name: getattr(problem, field.name) for field in dataclasses.fields(problem)}
    data = {
        k: np.array(v, object) if isinstance(v, tuple) else v for k, v in problem.edge_data.items()
    }
    delay = {_PARAMETERS.get(name, name): values for name, values in curve(problem).items()}
    return fields | {"edge_data": data, "delay": delay or None, "max_length": None}
