"""`read`: from files and the user's options to a `Problem`."""

from __future__ import annotations

import contextlib
import dataclasses
import os
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np

from .._model.gravity import gravity
from .._model.problem import Problem
from .._support.arrays import Floats
from .._support.files import FilePath
from .._support.labels import index_labels
from .._support.limits import MAX_GENERATED_PAIRS
from .._tabular import layout, tables
from .._tabular import titles as headers
from .._tabular.network import Demands, Network
from .._tabular.objects import parse_demands
from .._tabular.source import FormatError, Source, listed, quoted
from . import dimacs, sndlib, workbook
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
    attributes: list[str]


def read(
    network: FilePath,
    demands: Any = None,
    *,
    format: str | None = None,
    capacity: str | float | None = None,
    directed: bool | None = None,
    model: FilePath | None = None,
    positions: FilePath | None = None,
) -> Problem:
    """A problem from a network file and its demands. docs/formats.md describes the formats.

    Args:
        network: a file in any supported format, gzipped or not. It is recognised by content.
        demands: a file; "uniform" (one unit from each node to each other) or "gravity"; or demands
            in any form that `Problem.from_networkx` takes. By default, those in `network`, if any.
        format: the format of `network`, such as "csv", where its content would mislead.
        capacity: the column or attribute with the capacities, or a number that every link gets.
        directed: overrides what the file says. A table is directed unless it says otherwise.
        model: an SNDlib model file. It gives the direction of links, and says whether hop limits
            and admissible paths apply.
        positions: a table of `node x y` rows, such as a TNTP node file.

    Raises:
        ValueError: with the file, the line and the cause.
    """
    return examine(network, demands, format, capacity, directed, model, positions).problem


def examine(
    network: FilePath,
    demands: Any,
    format: str | None,
    capacity: str | float | None,
    directed: bool | None,
    model: FilePath | None,
    positions: FilePath | None,
    *,
    needs_capacity: bool = True,
) -> Reading:
    """As `read`. Unless it `needs_capacity`, a file with none gets capacities of one."""
    _check_options(capacity, directed)
    format = None if format is None else check_name(format)
    with _opened(network) as source:
        format = format or recognise(source)
        found = _read_network(source, format, model, directed)
        attributes = list(found.attributes)
        capacity = _choose_capacity(source, found, capacity, needs_capacity)
        amounts = _capacities(found, 1.0 if capacity is None else capacity)
        if demands is None:
            found, amounts = dimacs.join_supplies(found, amounts)
        if positions is not None:
            found.positions = _read_positions(positions, found)
        if directed is None:
            if isinstance(found.directed, FormatError):
                raise found.directed
            directed = found.directed
        generated = demands if isinstance(demands, str) and demands in _GENERATED else None
        traffic = Demands.none() if generated else _read_demands(demands, found)
        problem = _problem(found, amounts, directed, traffic)
        if generated:
            problem = _generate(source, problem, generated)
        return Reading(problem, format, source.encoding, capacity, attributes)


@contextlib.contextmanager
def _opened(path: FilePath) -> Iterator[Source]:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected the path of a file, not {type(path).__name__}")
    try:
        # Sums of huge numbers may overflow; the checks that follow them refuse the result.
        with np.errstate(over="ignore", invalid="ignore"):
            yield Source.open(path)
    except MemoryError:
        raise FormatError(f"{os.fspath(path)}: there is not enough memory to read it") from None


def _check_options(capacity: object, directed: object) -> None:
    number = isinstance(capacity, Real) and not isinstance(capacity, bool) and float(capacity) >= 0
    if not (number or capacity is None or isinstance(capacity, str)):
        raise ValueError(f"capacity is {capacity!r}; give a name, or a number that is zero or more")
    if not (directed is None or isinstance(directed, bool | np.bool_)):
        raise ValueError(f"directed is {directed!r}; give True, False or None")


def _read_network(
    source: Source, format: str, model: FilePath | None, directed: bool | None
) -> Network:
    if model is None:
        return FORMATS[format].read_network(source)
    if format != "sndlib":
        raise source.error(f"a model file goes with an SNDlib network, but this is {format}")
    with _opened(model) as file:
        settings = sndlib.read_model(file)
    if directed is not None and not directed:
        settings = settings._replace(links="UNDIRECTED")
    return sndlib.read_network(source, settings)


def _choose_capacity(
    source: Source, network: Network, capacity: str | float | None, needed: bool
) -> str | float | None:
    """A number, or one of the network's attributes."""
    if not isinstance(capacity, str | None):
        return capacity
    names = list(network.attributes)
    plain = [headers.plain(name) for name in names]
    if capacity is None:
        usual = next((name for name in headers.CAPACITY if name in plain), None)
        matches = [name for name, short in zip(names, plain, strict=True) if short == usual]
    else:
        matches = (
            [name for name in names if name == capacity]
            or [name for name in names if name.casefold() == capacity.strip().casefold()]
            or [n for n, short in zip(names, plain, strict=True) if short == capacity.casefold()]
        )
    if len(matches) == 1:
        return matches[0]
    if capacity is None and not matches and not (needed and len(network.tail)):
        return None
    if matches:
        fault, names = "it has more than one capacity", matches
    else:
        fault = "it has no capacities" if capacity is None else f"it has no {quoted(capacity)}"
    choice = f", or one of {listed(names)}" if names else ""
    raise source.error(f"{fault}; pass capacity= (--capacity) with a number for every link{choice}")


def _capacities(network: Network, capacity: str | float) -> Floats:
    if isinstance(capacity, str):
        return network.attributes[capacity]()
    return np.full(len(network.tail), float(capacity))


def _read_positions(path: FilePath, network: Network) -> Floats | None:
    with _opened(path) as source:
        is_workbook = recognise(source, demands=True) == "xlsx"
        rows = workbook.read_positions(source) if is_workbook else layout.split(source)
        return tables.positions(rows, network)


def _read_demands(demands: Any, network: Network) -> Demands:
    if demands is None:
        return Demands.none() if network.demands is None else network.demands()
    if isinstance(demands, str | os.PathLike):
        with _opened(demands) as source:
            format = recognise(source, demands=True)
            reader = FORMATS[format].read_demands
            if reader is None:
                raise source.error(f"it is a {format} network, where demands were expected")
            return reader(source, network)
    if isinstance(demands, Iterator):
        demands = list(demands)
    try:
        return Demands(*parse_demands(demands, index_labels(network.nodes)))
    except ValueError:
        if network.aliases is not None:
            with contextlib.suppress(ValueError):
                return Demands(*parse_demands(demands, index_labels(network.aliases)))
        raise


def _problem(network: Network, capacity: Floats, directed: bool, demands: Demands) -> Problem:
    return Problem(
        nodes=tuple(network.nodes),
        tail=network.tail,
        head=network.head,
        capacity=capacity,
        cost=np.zeros(len(capacity)) if network.cost is None else network.cost,
        source=demands.source,
        target=demands.target,
        demand=demands.demand,
        directed=directed,
        transit=np.ones(len(network.nodes), bool) if network.transit is None else network.transit,
        max_hops=demands.max_hops,
        edge_names=None if network.edge_names is None else tuple(network.edge_names),
        positions=network.positions,
        _candidates=demands.candidates,
    )


def _generate(source: Source, problem: Problem, kind: str) -> Problem:
    nodes = len(problem.nodes)
    source.check_limit(nodes * (nodes - 1), MAX_GENERATED_PAIRS, f"pairs for {kind} demands")
    if kind == "gravity":
        return gravity(problem)
    origin, target = np.nonzero(~np.eye(nodes, dtype=bool))
    return dataclasses.replace(problem, source=origin, target=target, demand=np.ones(len(origin)))
