"""The `paths=` option: the k shortest paths, or the user's own, as edge lists."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from .. import _core
from .._support.labels import unknown_node
from .max_length import require_exact
from .paths import Path, PathSet
from .topology import Topology

# The edges on all the k shortest paths together. At four bytes each, and copied for a solve,
# more would exhaust most machines.
_MOST_EDGES = 500_000_000
# The paths that one list of nodes may stand for, by its choices among parallel edges.
_MOST_VARIANTS = 4096

_FORMS = (
    "a number k, a list of paths for each commodity, a {(source, target): paths} mapping, "
    "or Path objects such as flow.paths()"
)


def is_count(paths: Any) -> bool:
    return isinstance(paths, Integral) and not isinstance(paths, bool)


def given_paths(problem: Topology, paths: Any) -> PathSet:
    """The candidates that `paths` lists, each once, in order of commodity.

    A path of the user's that a hop limit, a closed node or a zero capacity forbids is kept, since
    the rule may be replaced later. The solvers do not use it.
    """
    if not _is_collection(paths):
        raise ValueError(f"paths is {paths!r}; give {_FORMS}")
    reader = _Reader(problem)
    found = dict.fromkeys(
        (commodity, edges)
        for place, commodity, path in reader.entries(paths)
        for edges in reader.edge_lists(place, commodity, path)
        if edges
    )
    return PathSet.of((*row, 1.0) for row in sorted(found, key=lambda row: row[0]))


def k_shortest(problem: Topology, instance: _core.Instance, count: int, threads: int) -> PathSet:
    if count < 1:
        raise ValueError(f"paths is {count}; give at least 1 path for each commodity")
    found = _core.candidates.k_shortest(instance, min(count, _MOST_EDGES), _MOST_EDGES, threads)
    require_exact(problem, instance)
    if found is None:
        raise ValueError(
            f"the {count:,} shortest paths of all commodities have over {_MOST_EDGES:,} edges; "
            "ask for fewer, or leave paths out to permit every path"
        )
    return PathSet(*found)


def _is_collection(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str | bytes)


def _is_index(value: Any, count: int) -> bool:
    return isinstance(value, Integral) and 0 <= int(value) < count


class _Reader:
    """Checks the user's paths against a problem. `place` says where in `paths` a thing stands."""

    def __init__(self, problem: Topology) -> None:
        self._problem = problem
        self._ends = list(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
        self._pairs = list(zip(problem.source.tolist(), problem.target.tolist(), strict=True))

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {label: node for node, label in enumerate(self._problem.nodes)}

    @cached_property
    def _edges_between(self) -> dict[tuple[int, int], list[int]]:
        return _positions(self._ends, both_ways=not self._problem.directed)

    @cached_property
    def _commodities_between(self) -> dict[tuple[int, int], list[int]]:
        return _positions(self._pairs, both_ways=False)

    def entries(self, paths: Any) -> Iterator[tuple[str, int, Any]]:
        """Each path as `(place, commodity, path)`."""
        if not isinstance(paths, Mapping):
            paths = list(paths)
            if all(isinstance(path, Path) for path in paths):
                for position, path in enumerate(paths):
                    place = f"paths[{position}]"
                    yield place, self._commodity(place, path.commodity), path
                return
            if len(paths) != len(self._pairs):
                raise ValueError(
                    f"paths has length {len(paths)}, but there are {len(self._pairs)} "
                    f"commodities; give {_FORMS}"
                )
            paths = dict(enumerate(paths))
        for key, listed in paths.items():
            place = f"paths[{key!r}]"
            commodities = self._commodities(place, key)
            if not _is_collection(listed) or isinstance(listed, Path):
                raise ValueError(f"{place} is {listed!r}; give a list of paths")
            for position, path in enumerate(listed):
                if not _is_collection(path):
                    raise ValueError(
                        f"{place}[{position}] is {path!r}; give a list of paths, each a list of "
                        "nodes"
                    )
                path = path if isinstance(path, Path) else list(path)
                yield from ((f"{place}[{position}]", commodity, path) for commodity in commodities)

    def _commodities(self, place: str, key: Any) -> list[int]:
        """A pair stands for every commodity between its nodes. There may be none."""
        if isinstance(key, tuple) and len(key) == 2:
            source, target = self._nodes(place, key)
            return self._commodities_between.get((source, target), [])
        return [self._commodity(place, key)]

    def _commodity(self, place: str, index: Any) -> int:
        if not _is_index(index, len(self._pairs)):
            raise ValueError(
                f"{place} names the commodity {index!r}; give an index below {len(self._pairs)}, "
                "or a (source, target) pair as a key"
            )
        return int(index)

    def _nodes(self, place: str, labels: Iterable[Any]) -> list[int]:
        nodes = []
        for label in labels:
            try:
                nodes.append(self._index[label])
            except (KeyError, TypeError):
                raise ValueError(f"{place} has an {unknown_node(label, self._index)}") from None
        return nodes

    def edge_lists(self, place: str, commodity: int, path: Any) -> Iterable[tuple[int, ...]]:
        """A `Path`'s own edges, or every choice of edges that joins a list of nodes."""
        if isinstance(path, Path) and len(path.edges):
            self._check_nodes(place, commodity, self._walk(place, commodity, path.edges))
            return [tuple(map(int, path.edges))]
        nodes = self._nodes(place, path.nodes if isinstance(path, Path) else path)
        self._check_nodes(place, commodity, nodes)
        choices = []
        for step in itertools.pairwise(nodes):
            if step not in self._edges_between:
                missing = self._problem._joined(*step, self._problem.directed)
                raise ValueError(f"{place} needs an edge {missing}, and there is none")
            choices.append(self._edges_between[step])
        if math.prod(map(len, choices)) > _MOST_VARIANTS:
            raise ValueError(
                f"{place} stands for over {_MOST_VARIANTS:,} paths, through parallel edges; give "
                "Path objects, which name their edges, or merge the parallel edges"
            )
        return itertools.product(*choices)

    def _walk(self, place: str, commodity: int, edges: Sequence[Any]) -> list[int]:
        """The nodes along these edges, from the commodity's source."""
        problem, nodes = self._problem, [self._pairs[commodity][0]]
        for edge in edges:
            if not _is_index(edge, len(self._ends)):
                raise ValueError(f"{place} has the edge {edge!r}, but there are {len(self._ends)}")
            tail, head = self._ends[edge]
            if nodes[-1] != tail and (problem.directed or nodes[-1] != head):
                raise ValueError(
                    f"{place}, of {problem._commodity_place(commodity)}, cannot leave "
                    f"{problem.nodes[nodes[-1]]!r} by {problem._edge_place(edge)}"
                )
            nodes.append(tail + head - nodes[-1])
        return nodes

    def _check_nodes(self, place: str, commodity: int, nodes: list[int]) -> None:
        problem = self._problem
        if not nodes or (nodes[0], nodes[-1]) != self._pairs[commodity]:
            ends = f"runs {problem._joined(nodes[0], nodes[-1], True)}" if nodes else "is empty"
            raise ValueError(f"{place} {ends}, but it is for {problem._commodity_place(commodity)}")
        if len(set(nodes)) < len(nodes):
            twice = problem.nodes[np.argmax(np.bincount(nodes))]
            raise ValueError(f"{place} visits {twice!r} twice; give a simple path")


def _positions(
    pairs: list[tuple[int, int]], *, both_ways: bool
) -> dict[tuple[int, int], list[int]]:
    """Where each pair of nodes occurs in `pairs`."""
    found = defaultdict(list)
    for position, (first, second) in enumerate(pairs):
        found[first, second].append(position)
        if both_ways:
            found[second, first].append(position)
    return found
