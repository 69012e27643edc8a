"""`read`: from files and the user's options to a `Problem`."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .._model.gravity import gravity
from .._model.problem import Problem
from .._support.arrays import Floats, Ints, is_frame
from .._support.files import FilePath
from .._support.limits import MAX_GENERATED_PAIRS
from .._tabular import assembly, frames, layout, tables
from .._tabular.choices import Choices
from .._tabular.fields import Fields
from .._tabular.mixed import with_shared_links
from .._tabular.network import Demands, Network
from .._tabular.source import FormatError, Source
from . import dimacs, gmns, sndlib, workbook
from .recognise import FORMATS, check_name, recognise

_GENERATED = ("uniform", "gravity")


@dataclasses.dataclass
class Reading:
    """A problem, and what was decided on the way to it."""

    problem: Problem
    format: str
    encoding: str
    #: The attribute or the number that gave the capacities. None if the file has none.
    capacity: str | float | None
    links: Fields
    demands: Demands
    #: For each row of links.
    ways: Ints
    is_duplex: bool


def read(
    network: Any,
    demands: Any = None,
    *,
    format: str | None = None,
    capacity: str | float | None = None,
    directed: bool | None = None,
    model: FilePath | None = None,
    positions: Any = None,
    cost: str | None = None,
    duplex: bool = False,
    columns: Mapping[str, str | int] | None = None,
    default_capacity: float | None = None,
    keep: Iterable[str] | None = None,
    limits: Mapping[str, float | tuple[str, float]] | None = None,
) -> Problem:
    """A problem from a network file and its demands. docs/formats.md describes the formats.

    Where it has to guess, or leaves out a column that seems to matter, it warns.

    Args:
        network: a file in any supported format, gzipped or not, or a data frame of links. A file
            is recognised by its content.
        demands: a file; "uniform" (one unit from each node to each other) or "gravity"; or demands
            in any form that `Problem.from_networkx` takes. By default, those in `network`, if any.
        format: the format of `network`, such as "csv", where its content would mislead.
        capacity: the column or attribute with the capacities, or a number that every link gets.
        directed: overrides what the file says. A table is directed unless it says otherwise.
        model: an SNDlib model file. It gives the direction of links, and says whether hop limits
            and admissible paths apply.
        positions: a table of `node x y` rows, such as a TNTP node file.
        cost: the column or attribute with the costs.
        duplex: makes each link two opposite edges, each with the whole capacity.
        columns: the title of the column for "tail", "head", "capacity", "cost", "source",
            "target" or "demand". With no header, the columns are numbered from 1.
        default_capacity: for each link that has no capacity.
        keep: the columns of the links to keep in `Problem.edge_data`, such as a latency or a duct.
        limits: `{column: most}` or `{name: (column, most)}`. The column says how much of the limit
            a unit of flow on each link uses.

    Raises:
        ValueError: with the file, the line and the cause.
    """
    choices = Choices.of(
        capacity, cost, columns, default_capacity, directed, duplex, keep=keep, limits=limits
    )
    return examine(network, demands, choices, format, model, positions).problem


def examine(
    network: Any,
    demands: Any,
    choices: Choices,
    format: str | None,
    model: FilePath | None,
    positions: Any,
    *,
    needs_capacity: bool = True,
) -> Reading:
    """As `read`. Unless it `needs_capacity`, a file with none gets capacities of one."""
    format = None if format is None else check_name(format)
    with _guarded(network):
        if is_frame(network):
            if format is not None or model is not None:
                raise ValueError("format= and model= are for a file, but the network is a frame")
            format, found = "frame", frames.links(network, choices)
            source = found.fields.source
        else:
            source = _open(network, choices)
            format = format or recognise(source)
            found = _read_network(source, format, model)
        links = assembly.links_of(found, needs_capacity=needs_capacity)
        if positions is not None:
            found.positions = _read_positions(positions, found)
        generated = demands if isinstance(demands, str) and demands in _GENERATED else None
        traffic = Demands.none() if generated else _read_demands(demands, found, choices)
        gmns.check_zones(source, found, traffic)
        fields, shared = assembly.problem_fields(links, traffic)
        if demands is None and found.supply is not None and found.supply.any():
            fields = dimacs.join_supplies(fields, found.supply)
        if generated:
            fields |= _generate(source, Problem(**fields), generated).as_fields()
        problem = Problem(**with_shared_links(fields, shared))
    position = found.fields.roles.get("capacity")
    number = choices.default_capacity if choices.capacity is None else choices.capacity
    capacity = number if position is None else found.fields.titles[position].text
    return Reading(
        problem,
        format,
        source.encoding,
        capacity,
        found.fields,
        traffic,
        links.ways,
        found.is_duplex,
    )


def _open(path: object, choices: Choices | None = None) -> Source:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected the path of a file or a data frame, not {type(path).__name__}")
    return Source.open(path, choices)


@contextlib.contextmanager
def _guarded(path: Any) -> Iterator[None]:
    try:
        # Sums of huge numbers may overflow; the checks that follow them refuse the result.
        with np.errstate(over="ignore", invalid="ignore"):
            yield
    except MemoryError:
        if is_frame(path):
            raise
        raise FormatError(f"{os.fspath(path)}: there is not enough memory to read it") from None


def _read_network(source: Source, format: str, model: FilePath | None) -> Network:
    if model is None:
        return FORMATS[format].read_network(source)
    if format != "sndlib":
        raise source.error(f"a model file goes with an SNDlib network, but this is {format}")
    with _guarded(model):
        settings = sndlib.read_model(_open(model))
    if source.choices.directed is False:
        settings = settings._replace(links="UNDIRECTED")
    return sndlib.read_network(source, settings)


def _read_positions(table: Any, network: Network) -> Floats | None:
    if is_frame(table):
        return tables.positions(
            frames.rows(table, "the frame of positions", Choices(), ()), network
        )
    with _guarded(table):
        source = _open(table)
        is_workbook = recognise(source, demands=True) == "xlsx"
        rows = workbook.read_positions(source) if is_workbook else layout.split(source)
        return tables.positions(rows, network)


def _read_demands(demands: Any, network: Network, choices: Choices) -> Demands:
    if demands is None:
        return Demands.none() if network.demands is None else network.demands()
    if not isinstance(demands, str | os.PathLike):
        return assembly.given_demands(demands, network, choices)
    with _guarded(demands):
        source = _open(demands, choices)
        format = recognise(source, demands=True)
        reader = FORMATS[format].read_demands
        if reader is None:
            raise source.error(f"it is a {format} network, where demands were expected")
        found = reader(source, network)
        return dataclasses.replace(
            found, origin=found.origin or source.name, layout=found.layout or format
        )


def _generate(source: Source, problem: Problem, kind: str) -> Demands:
    nodes = len(problem.nodes)
    source.check_limit(nodes * (nodes - 1), MAX_GENERATED_PAIRS, f"pairs for {kind} demands")
    if kind == "gravity":
        problem = gravity(problem)
        return Demands(problem.source, problem.target, problem.demand)
    origin, target = np.nonzero(~np.eye(nodes, dtype=bool))
    return Demands(origin, target, np.ones(len(origin)))
