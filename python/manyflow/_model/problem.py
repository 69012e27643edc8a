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
from . import max_length, side_limits, supplies
from .candidates import given_paths, is_count, k_shortest
from .delay import BPR, Curve
from .delay import checked as checked_delay
from .entries import Entries, named_entries
from .paths import PathSet
from .side_limits import EdgeData, Limits
from .topology import Topology

_OF_PAIRS = ("demand", "max_hops", "max_length", "paths")
_OF_PRODUCTS = ("supply", "product_capacity", "product_minimum")
_OF_ANY = ("capacity", "cost", "directed", "transit", "node_capacity", "limits", "delay")
_REPLACEABLE = (*_OF_ANY, "edge_data", *_OF_PAIRS, *_OF_PRODUCTS)


@public("manyflow")
@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Problem(Topology):
    """A capacitated network and the demands on it. Immutable and picklable.

    Build one with `from_arrays`, `from_supplies`, `from_networkx` or `manyflow.read`. Its demand is
    either in *pairs*, each a commodity with a source and a target, or in *products*.

    Attributes:
        nodes: the node labels. Every other field names a node by its index here.
        tail: where each edge starts. Edges are in the order given.
        head: where each edge ends.
        capacity: the most that each edge can carry.
        cost: one for each edge, or a row of them for each commodity or product. Zero unless given.
        source: where each commodity starts. Commodities are in the order given.
        target: where each commodity ends.
        demand: the amount of each commodity.
        directed: if false, both directions of an edge share its capacity.
        transit: for each node, whether traffic may pass through it.
        max_hops: the most edges on a path of each commodity, or None.
        max_length: the length of each edge, and the longest path of each commodity; or None.
        node_capacity: the most flow that may enter each node over edges, or None.
        limits: by name, what a unit on each edge uses, and the most that all flow may use.
        products: the products' labels, or None for a problem of pairs.
        supply: products × nodes: the most that a node can send, or if negative what it needs.
        product_capacity: products × edges: the most of a product on an edge, or None.
        product_minimum: the same for the least.
        delay: how each edge's time rises with its load, or None.
        edge_data: by name, a column that describes the edges and changes no answer.
        edge_names: a name for each edge, or None.
        positions: an (x, y) row for each node, or None.
    """

    capacity: Floats
    cost: Floats
    demand: Floats
    transit: Bools
    max_hops: Ints | None = None
    max_length: tuple[Floats, Floats] | None = None
    node_capacity: Floats | None = None
    limits: Limits = dataclasses.field(default_factory=dict)
    products: tuple[Hashable, ...] | None = None
    supply: Floats | None = None
    product_capacity: Floats | None = None
    product_minimum: Floats | None = None
    delay: Curve | None = None
    edge_data: EdgeData = dataclasses.field(default_factory=dict)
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
        vars(self).update(
            self._checked_pairs() if self.products is None else self._checked_products()
        )
        if not isinstance(self.directed, bool | np.bool_):
            raise ValueError(f"directed is {self.directed!r}; give True or False")
        keep("directed", bool(self.directed))
        keep("transit", frozen(one_each(self.transit, nodes, "transit", "nodes") != 0))
        if self.max_hops is not None:
            keep("max_hops", self._checked_hops())
        if self.max_length is not None:
            keep("max_length", side_limits.checked_max_length(self, self.max_length))
        if self.node_capacity is not None:
            keep("node_capacity", side_limits.checked_node_capacity(self, self.node_capacity))
        signed = self.products is not None
        keep("limits", side_limits.checked_limits(self, self.limits, signed=signed))
        if self.delay is not None:
            keep("delay", checked_delay(self.delay, edges))
        keep("edge_data", side_limits.checked_edge_data(self, self.edge_data))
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
    def from_supplies(
        cls,
        tail: Any,
        head: Any,
        capacity: Any,
        supply: Any,
        cost: Any = None,
        directed: bool = True,
        *,
        nodes: Iterable[Hashable] | None = None,
        products: Iterable[Hashable] | None = None,
        product_capacity: Any = None,
        product_minimum: Any = None,
    ) -> Problem:
        """A problem of products, each of which may be made in many places and needed in many.

        `supply` is products × nodes. A positive number is the most that the node can send, and a
        negative one is what it needs. Nodes are numbered as by `from_arrays`.

        `cost`, `product_capacity` and `product_minimum` are products × edges, or one row for all.
        A capacity of zero forbids the edge to that product. Costs may be negative.

        >>> Problem.from_supplies([0, 1], [2, 2], 9, [[4, 4, -6], [3, 0, -3]])
        <Problem: 3 nodes, 2 directed edges, 2 products>
        """
        supply = supplies.supply_table(supply)
        labels, ends = _number_nodes({"tail": tail, "head": head}, nodes)
        if nodes is None and labels == tuple(range(len(labels))):
            labels = tuple(range(max(len(labels), supply.shape[1])))  # The last may have no edge.
        none = np.zeros(0, dtype=np.int64)
        return cls(
            nodes=labels,
            tail=ends[0],
            head=ends[1],
            capacity=capacity,
            cost=np.zeros(len(ends[0])) if cost is None else cost,
            source=none,
            target=none,
            demand=np.zeros(0),
            directed=directed,
            transit=np.ones(len(labels), dtype=bool),
            products=tuple(
                range(len(supply)) if products is None else as_list(products, "products")
            ),
            supply=supply,
            product_capacity=product_capacity,
            product_minimum=product_minimum,
        )

    @classmethod
    def from_networkx(
        cls, G: Any, demands: Any = None, capacity: Any = "capacity", weight: Any = "weight"
    ) -> Problem:
        """A problem from a networkx graph of any class. Edges keep the order of `G.edges`.

        As in networkx, an edge without the `capacity` attribute is unlimited, and one without
        `weight` costs nothing. A number for `capacity` is given to every edge. `G` may also be a
        data frame of links, which is read as by `manyflow.read`.

        `demands` is a `{(source, target): demand}` mapping, `(source, target, demand)` rows, a
        square matrix in the order of `G.nodes`, or a data frame in either layout. It may also be
        a frame of supplies and needs by place, or several.

        With no `demands`, the problem is one of products. Each node's `demand` is a dict by
        product, or one number. As in networkx, a negative one is a supply. An edge's `weight`,
        `product_capacity` and `product_minimum` may be such dicts too, and a node may have a
        `node_capacity`.
        """
        from .._tabular import in_memory

        if is_frame(G):
            return cls._of_fields(in_memory.frame_fields(G, demands, capacity, weight))
        if not hasattr(G, "is_multigraph"):
            raise TypeError(f"expected a networkx graph, not {type(G).__name__}")
        index = index_labels(G)
        edges = list(G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True))
        return cls(
            nodes=tuple(index),
            tail=look_up([edge[0] for edge in edges], index, "tail"),
            head=look_up([edge[1] for edge in edges], index, "head"),
            **in_memory.graph_fields(G, edges, demands, capacity, weight),
            directed=G.is_directed(),
            transit=np.ones(len(index), dtype=bool),
            positions=_positions(G),
            _edge_keys=tuple(edge[2] for edge in edges) if G.is_multigraph() else None,
        )

    @classmethod
    def _of_fields(cls, fields: dict[str, Any]) -> Problem:
        """From what a reader found, where a delay is the arguments of `BPR`."""
        curve: Any = fields["delay"] and BPR(**fields["delay"])
        return cls(**fields | {"delay": curve})

    def replace(self, **changes: Any) -> Problem:
        """A copy with other amounts or rules: any attribute but the labels, ends and positions.

        `max_hops`, `max_length` and `paths` are as for the solvers. `node_capacity` may also map
        labels to capacities. None removes a restriction.

        >>> problem = Problem.from_arrays([0], [1], [5], [0], [1], [2.0])
        >>> problem.replace(demand=problem.demand * 3).demand
        array([6.])
        """
        for name in changes.keys() - _REPLACEABLE:
            raise TypeError(f"replace() cannot change {name!r}, only {', '.join(_REPLACEABLE)}")
        for name in _OF_PAIRS if self.products is not None else ():
            if changes.get(name) is not None:
                self._refuse_products(name)
        if changes.get("max_length") is not None:
            others = {name: changes[name] for name in changes.keys() - {"max_length", "paths"}}
            basis = dataclasses.replace(self, **others) if others else self
            given, columns = changes["max_length"], {"cost": basis.cost, **basis.edge_data}
            changes["max_length"] = max_length.spelled_out(given, columns, basis._least_lengths)
        if "paths" not in changes:
            return dataclasses.replace(self, **changes)
        paths = changes.pop("paths")
        problem = dataclasses.replace(self, _candidates=None, **changes)
        return problem if paths is None else problem._with_paths(paths, cores())

    def _least_lengths(self, length: Any) -> Floats:
        """Each pair's distance in the network, whatever its demand and its other rules."""
        length, _ = side_limits.checked_max_length(self, (length, np.inf))
        free = self.replace(demand=1, max_hops=None, max_length=None, paths=None)
        return free._instance().distances(length, 0.0, cores())

    def _with_paths(self, paths: Any, threads: int) -> Problem:
        """The k shortest paths are by cost, or by hops if every cost is zero."""
        self._refuse_products("paths")
        if not is_count(paths):
            return dataclasses.replace(self, _candidates=given_paths(self, paths))
        self._refuse_costs(self.cost, self.cost < 0, "paths=k needs costs of zero or more")
        measured = self.replace(cost=self.cost if self.cost.any() else 1, paths=None)
        found = k_shortest(self, measured._instance(costs=True), int(paths), threads)
        return dataclasses.replace(self, _candidates=found)

    def __repr__(self) -> str:
        def counted(count: int, one: str, many: str) -> str:
            return f"{count:,} {one if count == 1 else many}"

        kind = "directed" if self.directed else "undirected"
        demands = counted(len(self.source), "commodity", "commodities")
        if self.products is not None:
            demands = counted(len(self.products), "product", "products")
        return (
            f"<Problem: {counted(len(self.nodes), 'node', 'nodes')}, "
            f"{counted(len(self.tail), f'{kind} edge', f'{kind} edges')}, {demands}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return fields | {"_candidates": self._candidates and tuple(self._candidates)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        candidates = state["_candidates"] and PathSet(*state["_candidates"])
        fields: dict[str, Any] = state | {"_candidates": candidates}
        Problem.__init__(self, **fields)

    @cached_property
    def _active(self) -> Bools:
        """Which commodities need a route."""
        active: Bools = (self.demand > 0) & (self.source != self.target)
        return frozen(active)

    @property
    def _has_side_limits(self) -> bool:
        return self.node_capacity is not None or bool(self.limits)

    @property
    def _row_limit(self) -> Floats:
        """The limit of each row that all flow shares: the edges, any nodes, and any `limits`."""
        if not self._has_side_limits:
            return self.capacity
        nodes = () if self.node_capacity is None else self.node_capacity
        return np.concatenate((self.capacity, nodes, [most for _, most in self.limits.values()]))

    def _refuse_products(self, what: str) -> None:
        if self.products is not None:
            raise ValueError(f"{what} is for a problem of pairs, and this one has products")

    def _refuse_side_limits(self, what: str) -> None:
        """For code that knows only pairs and the capacities of edges."""
        self._refuse_products(what)
        if self._has_side_limits:
            raise ValueError(f"{what} cannot keep to node_capacity or limits")

    def _closed(self) -> Problem:
        """The same paths, with what a side limit of zero forbids stated in the searches' terms."""
        if not self._has_side_limits or self.products is not None:
            return self
        shut, changes = np.zeros(len(self.tail), dtype=bool), {}
        for use, most in self.limits.values():
            shut |= (use > 0) & (most == 0)
        if self.node_capacity is not None and (barred := self.node_capacity == 0).any():
            shut |= barred[self.head] & self.directed
            changes["transit"] = self.transit & ~barred
            if not self.directed and barred[self.target].any():
                hops = NO_HOP_LIMIT if self.max_hops is None else self.max_hops
                changes["max_hops"] = np.where(barred[self.target], 0, hops)
        if not (changes or shut.any()):
            return self
        return self.replace(capacity=np.where(shut, 0.0, self.capacity), **changes)

    def _instance(self, *, costs: bool = False) -> _core.Instance:
        """A new copy in the core's form. Costs are left out unless the objective needs them."""
        cost, closed = self.cost.ravel() if costs else np.zeros(len(self.tail)), self._closed()
        network = (self.directed, closed.transit, self.tail, self.head, closed.capacity, cost)
        demands = (self.source, self.target, self.demand, closed.max_hops, self._candidates)
        return _core.Instance(*network, *demands, self.max_length, self._side_rows())

    def _side_rows(self) -> tuple[Floats, Entries, Entries] | None:
        """The side limits of pairs, and what each edge and each commodity uses of them."""
        if not self._has_side_limits:
            return None
        limit, edge = self._row_limit[len(self.tail) :], np.arange(len(self.tail))
        of_edges, of_ends = named_entries(self.limits, len(limit) - len(self.limits)), []
        if self.node_capacity is not None and self.directed:
            of_edges.append((edge, self.head, 1.0))
        elif self.node_capacity is not None:  # As `rows.NodeCapacities` explains.
            of_edges += [(edge, self.tail, 0.5), (edge, self.head, 0.5)]
            active = np.flatnonzero(self._active)
            of_ends += [(active, self.target[active], 0.5), (active, self.source[active], -0.5)]
        binds = (limit > 0) & np.isfinite(limit)
        edges, ends = Entries.of(of_edges), Entries.of(of_ends)
        return limit, edges.where(binds[edges.row]), ends.where(binds[ends.row])

    def _product_place(self, product: int) -> str:
        return f"product {(self.products or ())[product]}"

    def _checked_pairs(self) -> dict[str, Any]:
        for name in _OF_PRODUCTS:
            if getattr(self, name) is not None:
                raise ValueError(f"{name} is for a problem of products; see Problem.from_supplies")
        return {"cost": self._checked_cost()}

    def _checked_products(self) -> dict[str, Any]:
        products = supplies.checked_products(self, self.products)
        tables, most, least = supplies.Tables(self, products), None, None
        supply, cost = tables.supply(self.supply), tables.cost(self.cost)
        if self.product_capacity is not None:
            most = tables.capacity(self.product_capacity)
        if self.product_minimum is not None:
            least = tables.minimum(self.product_minimum, most, self.capacity)
        checked = dict(zip(_OF_PRODUCTS, (supply, most, least), strict=True))
        return checked | {"products": products, "cost": cost}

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
