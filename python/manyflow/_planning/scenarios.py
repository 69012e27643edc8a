"""What may fail: links, nodes, and groups that share a risk."""

from __future__ import annotations

import math
import re
import reprlib
from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._model.problem import Problem
from .._results.saved import labels
from .._results.saved.fields import Fields
from .._solving.check import restricted
from .._solving.options import Options
from .._support.arrays import Bools, Floats
from .._support.labels import index_labels, is_known, unknown_node

# What parts the names in a cell, where a link is in several groups.
_SEPARATOR = re.compile(r"[;|]")
_RULES = ("max_hops", "max_length", "paths")


class Scenario(NamedTuple):
    """Edges and nodes that fail together, by index. The edges include all that touch the nodes."""

    name: Hashable
    edges: tuple[int, ...]
    nodes: tuple[int, ...] = ()

    def apply(self, problem: Problem) -> Problem:
        """What is left of `problem`, without the demand that begins or ends at a failed node,
        and without the needs for a product that is no longer made."""
        if not (self.edges or self.nodes):
            return problem
        changes = {"capacity": _zeroed(problem.capacity, self.edges)}
        if problem.product_minimum is not None:
            changes["product_minimum"] = _zeroed(problem.product_minimum, self.edges)
        if self.nodes and problem.supply is not None:
            supply = _zeroed(problem.supply, self.nodes)
            changes["supply"] = supply * (supply > 0).any(axis=1, keepdims=True)
        elif self.nodes:
            changes["demand"] = np.where(self._ends_here(problem), 0.0, problem.demand)
        return problem.replace(**changes)

    def connected(self, problem: Problem) -> tuple[Problem, float]:
        """The same without the demand that has no path, and how much that is."""
        after = self.apply(problem)
        if problem.supply is not None and after.supply is not None:
            unmet = np.maximum(-_zeroed(problem.supply, self.nodes), 0.0) * ~_supplied(after)
            rest = after.replace(supply=np.where(unmet > 0, 0.0, after.supply))
            return rest, float(unmet.sum())
        if not len(stranded := after._instance().stranded()):
            return after, 0.0
        rest = after.replace(demand=_zeroed(after.demand, stranded))
        return rest, float(after.demand[stranded].sum())

    def fields(self) -> dict[str, Any]:
        """For a saved result."""
        return {"name": [labels.encode(self.name)], "edges": self.edges, "nodes": self.nodes}

    def lost(self, problem: Problem) -> float:
        """The demand that begins or ends at a failed node; of products, what is needed there."""
        if not self.nodes:
            return 0.0
        if problem.supply is not None:
            return float(np.maximum(-problem.supply[:, list(self.nodes)], 0.0).sum())
        return float(problem.demand[self._ends_here(problem) & problem._active].sum())

    def _ends_here(self, problem: Problem) -> Any:
        return np.isin(problem.source, self.nodes) | np.isin(problem.target, self.nodes)


INTACT = Scenario(None, ())


def read_scenario(fields: Fields, problem: Problem) -> Scenario:
    edges = fields.indices("edges", None, len(problem.tail)).tolist()
    nodes = fields.indices("nodes", None, len(problem.nodes)).tolist()
    touching = np.flatnonzero(np.isin(problem.tail, nodes) | np.isin(problem.head, nodes))
    if not np.isin(touching, edges).all():
        raise fields.error("edges", "must include every edge at a failed node")
    return Scenario(labels.decode(fields.array("name", 1)[0]), tuple(edges), tuple(nodes))


def with_rules(problem: Any, demands: Any, options: Options) -> tuple[Problem, Options]:
    """The problem with the options that restrict its paths, and the other options. Every failure
    then has the candidate paths and the length bounds of the intact network."""
    others: Any = {name: value for name, value in options.items() if name not in _RULES}
    return restricted(problem, demands, options), others


def _supplied(problem: Problem) -> Bools:
    """Products × nodes: where each product can get to from where it is made."""
    assert problem.supply is not None
    most = 1.0 if problem.product_capacity is None else problem.product_capacity
    usable = np.broadcast_to(
        (problem.capacity > 0) & (most > 0), (len(problem.supply), len(problem.tail))
    )
    ways = [(problem.tail, problem.head), (problem.head, problem.tail)][: 2 - problem.directed]
    reached: Bools = problem.supply > 0
    fresh = reached.copy()
    while fresh.any():
        before = reached.copy()
        for tail, head in ways:
            product, edge = np.nonzero(fresh[:, tail] & usable)
            reached[product, head[edge]] = True
        fresh = reached & ~before & problem.transit
    return reached


def _zeroed(values: Floats, columns: Iterable[int]) -> Floats:
    values = values.copy()
    values[..., list(columns)] = 0
    return values


def scenarios_of(problem: Problem, failures: Any, *, both_directions: bool) -> list[Scenario]:
    """From "links", "nodes", a column of `edge_data`, a mapping of groups, or a list of those."""
    parts = _Parts(problem, both_directions)
    if failures is None or isinstance(failures, str | Mapping) or not np.iterable(failures):
        failures = [] if failures is None else [failures]
    return [scenario for kind in failures for scenario in parts.scenarios(kind)]


def links_of(problem: Problem, *, both_directions: bool = False) -> list[tuple[int, ...]]:
    """Each edge alone, or with an opposite edge: the first of the same name and capacity, or else
    of the same name, or else of the same capacity, or else the first that is left."""
    alone = list(range(len(problem.tail)))
    if not (both_directions and problem.directed):
        return [(edge,) for edge in alone]
    tail, head, capacity = (a.tolist() for a in (problem.tail, problem.head, problem.capacity))
    cost = (problem.cost if problem.cost.ndim == 1 else problem.capacity).tolist()
    names = problem.edge_names
    by_name = [] if names is None else [(names, capacity), (names,)]
    links: list[tuple[int, ...]] = []
    for traits in (*by_name, (capacity, cost), (capacity,), ()):
        waiting: dict[tuple[Any, ...], deque[int]] = defaultdict(deque)
        for edge in alone:
            kind = tuple(trait[edge] for trait in traits)
            if tail[edge] != head[edge] and (opposite := waiting[head[edge], tail[edge], kind]):
                links.append((opposite.popleft(), edge))
            else:
                waiting[tail[edge], head[edge], kind].append(edge)
        alone = sorted(edge for edges in waiting.values() for edge in edges)
    return sorted(links + [(edge,) for edge in alone])


class _Parts:
    """Finds the edges and nodes that the user names."""

    def __init__(self, problem: Problem, both_directions: bool) -> None:
        self.problem = problem
        self.links = links_of(problem, both_directions=both_directions)
        self.link_of = {edge: link for link in self.links for edge in link}

    def scenarios(self, kind: Any) -> Iterator[Scenario]:
        problem = self.problem
        if isinstance(kind, Mapping):
            yield from (self._group(name, members) for name, members in kind.items())
        elif not isinstance(kind, str):
            raise TypeError(
                f'failures holds {reprlib.repr(kind)}; give "links", "nodes", the name of a '
                'column, or groups by name, such as {"duct 7": [3, 4]}'
            )
        elif kind == "links":
            for link in self.links:
                yield Scenario(problem._edge_name(link[0]) + " and back" * (len(link) > 1), link)
        elif kind == "nodes":
            yield from (self._scenario(name, (), [at]) for at, name in enumerate(problem.nodes))
        else:
            yield from (self._scenario(*group, ()) for group in self._column(kind).items())

    def _scenario(self, name: Hashable, edges: Iterable[int], nodes: Iterable[int]) -> Scenario:
        nodes = tuple(sorted(set(nodes)))
        failed = {edge for given in edges for edge in self.link_of[given]}
        failed.update(edge for node in nodes for edge in self._touching[node])
        return Scenario(name, tuple(sorted(failed)), nodes)

    def _column(self, title: str) -> dict[str, list[int]]:
        if title not in self.problem.edge_data:
            known = ", ".join(map(repr, ("links", "nodes", *self.problem.edge_data)))
            raise ValueError(
                f"there are no failures {title!r}; choose from {known}, or read a column of that "
                f"name with keep=[{title!r}]"
            )
        groups = defaultdict(list)
        for edge, cell in enumerate(self.problem.edge_data[title]):
            if not isinstance(cell, str):
                cell = "" if math.isnan(cell) else f"{title} {cell:.15g}"
            for name in filter(None, map(str.strip, _SEPARATOR.split(cell))):
                groups[name].append(edge)
        if not groups:
            raise ValueError(f"the column {title!r} names no group")
        return groups

    def _group(self, name: Hashable, members: Any) -> Scenario:
        where = f"the failure {name!r}"
        if not isinstance(members, Mapping):
            members = {"links": members}
        if members.keys() - {"links", "nodes"}:
            raise ValueError(f'{where} may have the keys "links" and "nodes", and no others')
        links, nodes = (_listed(members.get(key, ())) for key in ("links", "nodes"))
        edges = [edge for link in links for edge in self._edges(link, where)]
        return self._scenario(name, edges, [self._node(label, where) for label in nodes])

    def _edges(self, link: Any, where: str) -> list[int]:
        """A link is an index, a name, or a pair of nodes for every edge between them."""
        problem, found = self.problem, []
        if isinstance(link, Integral) and not isinstance(link, bool):
            found = [int(link)] if 0 <= int(link) < len(problem.tail) else []
        elif isinstance(link, str):
            found = self._named.get(link, [])
        elif isinstance(link, tuple | list) and len(link) == 2:
            tail, head = (self._node(label, where) for label in link)
            ways = [(tail, head)] if problem.directed else [(tail, head), (head, tail)]
            found = [e for e in self._touching[tail] if (problem.tail[e], problem.head[e]) in ways]
        if not found:
            raise ValueError(
                f"{where} has {reprlib.repr(link)}, which is no link; give an index from 0 to "
                f"{len(problem.tail) - 1}, a link's name, or the pair of its ends"
            )
        return found

    def _node(self, label: Any, where: str) -> int:
        if not is_known(label, self._index):
            raise ValueError(f"{where} has an {unknown_node(label, self._index)}")
        return self._index[label]

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return index_labels(self.problem.nodes)

    @cached_property
    def _named(self) -> dict[str, list[int]]:
        named = defaultdict(list)
        for edge in range(len(self.problem.tail)):
            named[self.problem._edge_name(edge)].append(edge)
        for edge, name in enumerate(self.problem.edge_names or ()):
            named[name].append(edge)
        return named

    @cached_property
    def _touching(self) -> dict[int, list[int]]:
        touching = defaultdict(list)
        for ends in (self.problem.tail, self.problem.head):
            for edge, node in enumerate(ends.tolist()):
                touching[node].append(edge)
        return touching


def _listed(members: Any) -> list[Any]:
    if isinstance(members, str) or not np.iterable(members):
        return [members]
    return list(members.tolist() if hasattr(members, "tolist") else members)
