"""`Problem`: a network and its demands, checked once."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._support.arrays import (
    Bools,
    Floats,
    Ints,
    frozen,
    is_frame,
    non_negative,
    numbers,
    one_each,
    refuse,
)
from .._support.cores import cores
from .._support.labels import as_list, index_labels, look_up, node_numbers
from .._support.limits import MAX_COMMODITIES, MAX_EDGES, MAX_NODES, NO_HOP_LIMIT, check_count
from .._support.public import public
from .candidates import given_paths, is_count, k_shortest
from .paths import PathSet
from .topology import Topology

_REPLACEABLE = ("capacity", "cost", "demand", "directed", "transit", "max_hops", "paths")


@public("manyflow")
@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem(Topology):
    """A capacitated network and the demands on it. Immutable and picklable.

    Build one with `from_arrays`, `from_networkx` or `manyflow.read`.

    Attributes:
        nodes: the node labels. Every other field names a node by its index here.
        tail: where each edge starts. Edges are in the order given.
        head: where each edge ends.
        capacity: the most that each edge can carry.
        cost: one for each edge, or a row of them for each commodity. Zero unless given.
        source: where each commodity starts. Commodities are in the order given.
        target: where each commodity ends.
        demand: the amount of each commodity.
        directed: if false, both directions of an edge share its capacity.
        transit: for each node, whether traffic may pass through it.
        max_hops: the most edges on a path of each commodity, or None.
        edge_names: a name for each edge, or None.
        positions: an (x, y) row for each node, or None.
    """

    capacity: Floats
    cost: Floats
    demand: Floats
    transit: Bools
    max_hops: Ints | None = None
    positions: Floats | None = None
    _candidates: PathSet | None = None
    #: The keys of a networkx multigraph's edges.
    _edge_keys: tuple[Hashable, ...] | None = None

    def __post_init__(self) -> None:
        """Checks every field, and swaps each array for a read-only copy."""

        def keep(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        nodes, edges, count = len(self.nodes), len(self.tail), len(self.source)
        check_count(nodes, MAX_NODES, "nodes")
        check_count(edges, MAX_EDGES, "edges")
        check_count(count, MAX_COMMODITIES, "commodities")
        keep("nodes", tuple(self.nodes))
        for name, first in (("tail",) * 2, ("head", "tail"), ("source",) * 2, ("target", "source")):
            keep(name, _indices(getattr(self, name), name, first, len(getattr(self, first)), nodes))
        capacity = one_each(self.capacity, edges, "capacity", "edges")
        keep("capacity", non_negative(capacity, "capacity", self._edge_place))
        demand = one_each(self.demand, count, "demand", "commodities")
        keep("demand", non_negative(demand, "demand", self._commodity_place))
        keep("cost", self._checked_cost())
        if not isinstance(self.directed, bool | np.bool_):
            raise ValueError(f"directed is {self.directed!r}; give True or False")
        keep("directed", bool(self.directed))
        keep("transit", frozen(one_each(self.transit, nodes, "transit", "nodes") != 0))
        if self.max_hops is not None:
            keep("max_hops", self._checked_hops())
        if self.edge_names is not None:
            keep("edge_names", tuple(map(str, self.edge_names)))
            if len(self.edge_names) != edges:
                raise ValueError(f"there are {len(self.edge_names)} edge names for {edges} edges")
        if self.positions is not None:
            keep("positions", frozen(numbers(self.positions, "positions")))
            if self.positions.shape != (nodes, 2):
                raise ValueError(f"positions must have an (x, y) row for each of {nodes} nodes")

    @classmethod
    def from_arrays(
        cls,
        tail: Any,
        head: Any,
        capacity: Any,
        source: Any,
        target: Any,
        demand: Any,
        cost: Any = None,
        directed: bool = True,
        *,
        nodes: Iterable[Hashable] | None = None,
    ) -> Problem:
        """A problem from one array for each column. One number may stand for a whole column.

        Integer nodes are kept as the indices. Other labels are numbered as they first appear
        among the edges, or in the order of `nodes` if that is given.

        >>> Problem.from_arrays([0, 1], [1, 2], [5, 3], [0], [2], [2.0])
        <Problem: 3 nodes, 2 directed edges, 1 commodity>
        """
        columns = {"tail": tail, "head": head, "source": source, "target": target}
        labels, ends = _number_nodes(columns, nodes)
        return cls(
            nodes=labels,
            tail=ends[0],
            head=ends[1],
            capacity=capacity,
            cost=np.zeros(len(ends[0])) if cost is None else cost,
            source=ends[2],
            target=ends[3],
            demand=demand,
            directed=directed,
            transit=np.ones(len(labels), dtype=bool),
        )

    @classmethod
    def from_networkx(
        cls, G: Any, demands: Any, capacity: Any = "capacity", weight: Any = "weight"
    ) -> Problem:
        """A problem from a networkx graph of any class. Edges keep the order of `G.edges`.

        As in networkx, an edge without the `capacity` attribute is unlimited, and one without
        `weight` costs nothing. A number for `capacity` is given to every edge. `G` may also be a
        data frame of links, which is read as by `manyflow.read`.

        `demands` is a `{(source, target): demand}` mapping, `(source, target, demand)` rows, a
        square matrix in the order of `G.nodes`, or a data frame in either layout.
        """
        from .._tabular import in_memory

        if is_frame(G):
            return cls(**in_memory.frame_fields(G, demands, capacity, weight))
        if not hasattr(G, "is_multigraph"):
            raise TypeError(f"expected a networkx graph, not {type(G).__name__}")
        index = index_labels(G)
        edges = list(G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True))
        traffic = in_memory.demands_on(list(index), demands)
        in_memory.check_attributes([edge[-1] for edge in edges], capacity, weight)
        if not isinstance(capacity, int | float | np.number):
            capacity = [edge[-1].get(capacity, np.inf) for edge in edges]
        return cls(
            nodes=tuple(index),
            tail=look_up([edge[0] for edge in edges], index, "tail"),
            head=look_up([edge[1] for edge in edges], index, "head"),
            capacity=capacity,
            cost=numbers([edge[-1].get(weight, 0) for edge in edges], str(weight)),
            **traffic.as_fields(),
            directed=G.is_directed(),
            transit=np.ones(len(index), dtype=bool),
            positions=_positions(G),
            _edge_keys=tuple(edge[2] for edge in edges) if G.is_multigraph() else None,
        )

    def replace(self, **changes: Any) -> Problem:
        """A copy with another `capacity`, `cost`, `demand`, `directed`, `transit`, `max_hops` or
        `paths`. The last two are as for the solvers; None removes the restriction.

        >>> problem = Problem.from_arrays([0], [1], [5], [0], [1], [2.0])
        >>> problem.replace(demand=problem.demand * 3).demand
        array([6.])
        """
        for name in changes.keys() - _REPLACEABLE:
            raise TypeError(f"replace() cannot change {name!r}, only {', '.join(_REPLACEABLE)}")
        if "paths" not in changes:
            return dataclasses.replace(self, **changes)
        paths = changes.pop("paths")
        problem = dataclasses.replace(self, _candidates=None, **changes)
        return problem if paths is None else problem._with_paths(paths, cores())

    def _with_paths(self, paths: Any, threads: int) -> Problem:
        """The k shortest paths are by cost, or by hops if every cost is zero."""
        if not is_count(paths):
            return dataclasses.replace(self, _candidates=given_paths(self, paths))
        self._refuse_costs(self.cost, self.cost < 0, "paths=k needs costs of zero or more")
        measured = self.replace(cost=self.cost if self.cost.any() else 1, paths=None)
        found = k_shortest(measured._instance(costs=True), int(paths), threads)
        return dataclasses.replace(self, _candidates=found)

    def __repr__(self) -> str:
        def counted(count: int, one: str, many: str) -> str:
            return f"{count:,} {one if count == 1 else many}"

        kind = "directed" if self.directed else "undirected"
        return (
            f"<Problem: {counted(len(self.nodes), 'node', 'nodes')}, "
            f"{counted(len(self.tail), f'{kind} edge', f'{kind} edges')}, "
            f"{counted(len(self.source), 'commodity', 'commodities')}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return fields | {"_candidates": self._candidates and tuple(self._candidates)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        candidates = state["_candidates"] and PathSet(*state["_candidates"])
        vars(self).update(state, _candidates=candidates)
        self.__post_init__()

    @cached_property
    def _active(self) -> Bools:
        """Which commodities need a route."""
        active: Bools = (self.demand > 0) & (self.source != self.target)
        return frozen(active)

    def _instance(self, *, costs: bool = False) -> _core.Instance:
        """A new copy in the core's form. Costs are left out unless the objective needs them."""
        cost = self.cost.ravel() if costs else np.zeros(len(self.tail))
        network = (self.directed, self.transit, self.tail, self.head, self.capacity, cost)
        demands = (self.source, self.target, self.demand, self.max_hops, self._candidates)
        return _core.Instance(*network, *demands)

    def _checked_cost(self) -> Floats:
        cost, edges = numbers(self.cost, "cost"), len(self.tail)
        if cost.ndim != 2:
            cost = one_each(cost, edges, "cost", "edges")
        elif cost.shape != (len(self.source), edges):
            raise ValueError(
                f"cost has shape {cost.shape}; give one cost for each of the {edges} edges, or a "
                f"row of them for each of the {len(self.source)} commodities"
            )
        self._refuse_costs(cost, ~np.isfinite(cost), "give a finite number")
        return frozen(cost + 0.0)

    def _refuse_costs(self, cost: Floats, bad: Bools, advice: str) -> None:
        if cost.ndim == 1:
            refuse(bad, cost, "cost", self._edge_place, advice)
        elif bad.any():
            row = int(np.argmax(bad.any(axis=1)))
            refuse(bad[row], cost[row], f"cost[{row}]", self._edge_place, advice)

    def _checked_hops(self) -> Ints:
        hops = one_each(self.max_hops, len(self.source), "max_hops", "commodities")
        bad = ~(hops >= 0) | (hops != np.floor(hops))
        refuse(bad, hops, "max_hops", self._commodity_place, "give a whole number of edges")
        return frozen(np.minimum(hops, NO_HOP_LIMIT).astype(np.int64))


def as_problem(problem: Any, demands: Any) -> Problem:
    """The first two arguments of a solver, as a `Problem`."""
    if isinstance(problem, Problem):
        if demands is not None:
            raise TypeError("a Problem has its own demands; use problem.replace(demand=...)")
        return problem
    if not (hasattr(problem, "is_multigraph") or is_frame(problem)):
        raise TypeError(f"expected a Problem or a networkx graph, not {type(problem).__name__}")
    if demands is None:
        raise TypeError("a graph needs demands too, such as {(source, target): demand}")
    return Problem.from_networkx(problem, demands)


def _indices(values: Any, name: str, first: str, count: int, nodes: int) -> Ints:
    array = np.array(values, dtype=np.int64)
    if len(array) != count:
        raise ValueError(f"{name} has length {len(array)}, but {first} has length {count}")
    bad = (array < 0) | (array >= nodes)
    if bad.any():
        index = int(np.argmax(bad))
        raise ValueError(f"{name}[{index}] is {array[index]}, an unknown node: there are {nodes}")
    return frozen(array)


def _number_nodes(
    columns: dict[str, Any], nodes: Iterable[Hashable] | None
) -> tuple[tuple[Hashable, ...], list[Ints]]:
    """The labels, and each column as indices into them."""
    if nodes is None:
        numbered = [node_numbers(column, name) for name, column in columns.items()]
        ends = [column for column in numbered if column is not None]
        if len(ends) == len(columns):
            return tuple(range(1 + max(int(column.max(initial=-1)) for column in ends))), ends
    labelled = {name: as_list(column, name) for name, column in columns.items()}
    if nodes is None:
        pairs = zip(labelled["tail"], labelled["head"], strict=False)
        seen = [label for pair in pairs for label in pair] + labelled["tail"] + labelled["head"]
        nodes = dict.fromkeys(label for label in seen if isinstance(label, Hashable))
    index = index_labels(as_list(nodes, "nodes"))
    return tuple(index), [look_up(column, index, name) for name, column in labelled.items()]


def _positions(graph: Any) -> Floats | None:
    """The nodes' `pos` attributes, if every node has an (x, y) pair there."""
    try:
        positions = np.array([data["pos"] for _, data in graph.nodes(data=True)], dtype=np.float64)
    except (KeyError, TypeError, ValueError):
        return None
    return positions if positions.shape == (len(graph), 2) else None
