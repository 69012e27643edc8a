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
from .._support.arrays import Ints, is_frame
from .._support.files import FilePath
from .._support.limits import MAX_GENERATED_PAIRS
from .._support.words import printable
from .._tabular import assembly, frames, layout, left_out, several, supplies, tables
from .._tabular.choices import Choices
from .._tabular.fields import Fields
from .._tabular.mixed import with_shared_links
from .._tabular.network import Demands, Network
from .._tabular.rows import Rows
from .._tabular.source import FormatError, Source
from . import dimacs, gmns, sndlib, workbook
from .recognise import FORMATS, check_name, recognise

_GENERATED = ("uniform", "gravity")
_TABLES = ("csv", "tsv", "xlsx", "frame", "gmns")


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
    #: The attributes of a graph's nodes.
    nodes: Fields | None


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
    node_capacity: str | float | None = None,
    toll_factor: float | None = None,
    distance_factor: float | None = None,
) -> Problem:
    """A problem from a network file and its demands. docs/formats.md describes the formats.

    Where it has to guess, or leaves out a column that seems to matter, it warns.

    Args:
        network: a file in any supported format, gzipped or not, which is recognised by its
            content; a GMNS folder; a data frame of links; or frames by name, read as sheets are.
        demands: a file; "uniform" (one unit from each node to each other) or "gravity"; or demands
            in any form that `Problem.from_networkx` takes. By default, those in `network`, if any.
            It may also be a table of supplies and needs by place, or a list or a dict of tables.
        format: the format of `network`, such as "csv", where its content would mislead.
        capacity: the column or attribute with the capacities, or a number that every link gets.
        directed: overrides what the file says. A table is directed unless it says otherwise.
        model: an SNDlib model file. It gives the direction of links, and says whether hop limits
            and admissible paths apply.
        positions: a table of `node x y` rows, such as a TNTP node file.
        cost: the column or attribute with the costs.
        duplex: makes each link two opposite edges, each with the whole capacity.
        columns: the title of the column for a role, such as "tail", "head", "source", "target",
            "demand", "product", "place" or "supply". With no header, they count from 1.
        default_capacity: for each link that has no capacity.
        keep: the columns of the links to keep in `Problem.edge_data`, such as a latency or a duct.
        limits: `{column: most}` or `{name: (column, most)}`. The column says how much of the limit
            a unit of flow on each link uses.
        node_capacity: the column of a table of places, or the attribute of a graph's nodes, with
            the most that may enter each node; or a number that every node gets.
        toll_factor: the time that a unit of toll is worth, which the delay curve adds to a link's.
        distance_factor: the same for a unit of length.

    Raises:
        ValueError: with the file, the line and the cause.
    """
    choices = Choices.of(
        capacity,
        cost,
        columns,
        default_capacity,
        directed,
        duplex,
        keep=keep,
        limits=limits,
        node_capacity=node_capacity,
        toll_factor=toll_factor,
        distance_factor=distance_factor,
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
    if isinstance(network, str | os.PathLike) and os.path.isdir(network):
        network, own = gmns.files_in(os.fsdecode(network))
        demands = own if demands is None else demands
    with _guarded(network):
        source, format, found = _read_network(network, choices, format, model)
        places = None if positions is None else _table_of_nodes(positions)
        zones = gmns.Zones()
        if format in _TABLES and gmns.is_gmns(found):
            folder = os.path.dirname(source.name) if source.content else None
            format, zones = "gmns", gmns.refine(found, folder, places)
        if places is not None:
            found.positions = tables.positions(places, found)
        given = assembly.several(demands) or [("", demands)] * (demands is not None)
        generated = next((each for _, each in given if _is_generated(each)), None)
        traffic = _read_all(given, found, choices)
        links, traffic = assembly.links_of(found, traffic, needs_capacity=needs_capacity)
        gmns.check_zones(found, traffic, zones)
        fields, shared = assembly.problem_fields(links, traffic)
        if format == "dimacs" and traffic.supplies is not None and demands is None:
            fields = dimacs.as_pair(fields)
        if generated:
            fields |= _generate(source, _problem(source, fields), generated).as_fields()
        fields = with_shared_links(gmns.join_zones(fields, found, zones), shared)
        stocked = [table.fields.source for table in traffic.places if table.stocks]
        problem = _problem([*stocked, source][0], fields)
    position = found.fields.roles.get("capacity")
    number = choices.default_capacity if choices.capacity is None else choices.capacity
    number = np.inf if number is None and links.has_capacity else number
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
        found.node_fields,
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
        if not isinstance(path, str | os.PathLike):
            raise
        raise FormatError(f"{os.fspath(path)}: there is not enough memory to read it") from None


def _problem(source: Source, fields: dict[str, Any]) -> Problem:
    try:
        return Problem._of_fields(fields)
    except ValueError as error:
        raise source.error(printable(str(error))) from None


def _read_network(
    network: Any, choices: Choices, format: str | None, model: FilePath | None
) -> tuple[Source, str, Network]:
    sheets = assembly.several(network) if isinstance(network, Mapping) else None
    if is_frame(network) or (sheets and all(is_frame(frame) for _, frame in sheets)):
        if format is not None or model is not None:
            raise ValueError("format= and model= are for a file, but the network is a frame")
        if sheets:
            rows = {
                title: frames.named(frame, title, choices) for title, frame in sheets if frame.size
            }
            found = several.network(Source("the frames", b"", choices), rows)
        else:
            found = frames.links(network, choices)
        return found.fields.source, "frame", found
    source = _open(network, choices)
    format = format or recognise(source)
    if model is None:
        return source, format, FORMATS[format].read_network(source)
    if format != "sndlib":
        raise source.error(f"a model file goes with an SNDlib network, but this is {format}")
    with _guarded(model):
        settings = sndlib.read_model(_open(model))
    if choices.directed is False:
        settings = settings._replace(links="UNDIRECTED")
    return source, format, sndlib.read_network(source, settings)


def _table_of_nodes(table: Any) -> Rows:
    if is_frame(table):
        return frames.rows(table, "the frame of positions", Choices(), ())
    with _guarded(table):
        source = _open(table)
        is_workbook = recognise(source, demands=True) == "xlsx"
        return workbook.read_positions(source) if is_workbook else layout.split(source)


def _is_generated(demands: Any) -> bool:
    return isinstance(demands, str) and demands in _GENERATED


def _read_all(given: list[tuple[str, Any]], network: Network, choices: Choices) -> Demands:
    """The network's own demands count unless the tables that are `given` have any."""
    parts = [
        _read_demands(each, network, choices, title)
        for title, each in given
        if not _is_generated(each)
    ]
    is_generated = len(parts) < len(given)
    only_add = all((p.places or p.rates) and not (p.are_given or p.has_stocks) for p in parts)
    if only_add and not is_generated:
        own = Demands.none() if network.demands is None else network.demands()
        if network.supplies is not None and not own.are_given:
            own = Demands.of_supplies(network.supplies())
        parts.insert(0, own)
    if network.node_fields is not None:
        left_out.warn(network.node_fields, left_out.NODES)
    found = supplies.joined(parts, network)
    if is_generated and found.are_given:
        raise ValueError(f"give either {' or '.join(_GENERATED)} demands, or a table of them")
    return found


def _read_demands(demands: Any, network: Network, choices: Choices, title: str) -> Demands:
    if not isinstance(demands, str | os.PathLike):
        return assembly.given_demands(demands, network, choices, title)
    with _guarded(demands):
        source = _open(demands, choices)
        source.title = title or source.title
        format = recognise(source, demands=True)
        reader = FORMATS[format].read_demands
        if reader is None:
            raise source.error(f"it is a {format} network, where demands were expected")
        found = reader(source, network)
        if (found.places or found.rates) and not found.are_given:
            return found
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
