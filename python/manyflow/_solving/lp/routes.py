"""The flow variables of the LP, and the way back from their values to paths.

A variable moves flow from one *state* to another, and each state has a balance row. Sources need no
state: they supply whatever is taken. There are three layouts.

- Arcs: commodities with the same source and costs share a copy of the network, with a state for
  each node.
- The time-expanded network of Borisovsky et al., for hop limits: a state is a node and a number of
  steps, an arc takes one step, and so does waiting. A commodity is taken out at its limit.
- Candidates: a state for each commodity, and a variable for each of its permitted paths.
  Under a bound on length, every permitted path is listed as one.
"""

from __future__ import annotations

import dataclasses
from collections import defaultdict

import numpy as np

from ... import _core
from ..._model.paths import PathSet
from ..._model.problem import Problem
from ..._model.task import Task
from ..._support.arrays import Floats, Ints

#: In place of a state: the source. In place of an edge: waiting.
NONE = -1
# HiGHS needs about a kilobyte for each variable.
_MOST_VARIABLES = 20_000_000
# The edges on all the paths within a bound on length. Listing them takes a few seconds.
_MOST_PATH_EDGES = 20_000_000
# A remainder below this share of a commodity's amount is rounding, not flow.
_DUST = 1e-13


@dataclasses.dataclass(frozen=True)
class Routes:
    states: int
    #: For each variable, the state that it takes flow from, and the one that it takes it to.
    leaves: Ints
    enters: Ints
    #: For each variable, the edges that it uses, and a commodity whose costs it pays.
    steps: PathSet
    #: The active commodities, and the state at which each is taken out.
    commodities: Ints
    sink: Ints


def unit_costs(paths: PathSet, cost: Floats) -> Floats:
    """What a unit of flow costs on each path."""
    path = np.repeat(np.arange(len(paths.commodity)), paths.hops)
    paid = cost[paths.commodity[path], paths.edges] if cost.ndim == 2 else cost[paths.edges]
    return np.bincount(path, paid, len(paths.commodity)).astype(np.float64)


def lay_out(task: Task) -> Routes:
    problem = task.problem
    commodities = np.flatnonzero(problem._active)
    if problem._candidates is None and problem.max_length is None:
        return _arcs(
            problem._closed(), commodities, own_costs=task.has_costs and problem.cost.ndim == 2
        )
    paths = _permitted(task)
    enters = np.searchsorted(commodities, paths.commodity)
    sink = np.arange(len(commodities))
    return Routes(len(sink), np.full(len(enters), NONE), enters, paths, commodities, sink)


def _permitted(task: Task) -> PathSet:
    problem = task.problem
    if problem._candidates is not None or problem.max_length is None:
        return PathSet(*_core.candidates.permitted(task.instance))
    ends = np.where(problem._active, problem.target, problem.source)
    listed = dataclasses.replace(problem, cost=problem.max_length[0], target=ends)
    instance = listed._instance(costs=True)
    found = _core.candidates.k_shortest(instance, _MOST_PATH_EDGES, _MOST_PATH_EDGES, 1)
    if found is None:
        raise ValueError(
            "the LP needs every path within max_length, and they have over the limit of "
            f"{_MOST_PATH_EDGES:,} edges in all; use method='auto', or paths=k"
        )
    return PathSet(*found)


def _arcs(problem: Problem, commodities: Ints, *, own_costs: bool) -> Routes:
    nodes = len(problem.nodes)
    edge = np.flatnonzero((problem.capacity > 0) & (problem.tail != problem.head))
    arcs = np.array([problem.tail[edge], problem.head[edge], edge])
    if not problem.directed:
        arcs = np.hstack([arcs, arcs[[1, 0, 2]]])
    limit = np.full(len(problem.source), nodes) if problem.max_hops is None else problem.max_hops
    layered = limit < nodes - 1
    groups: dict[tuple[int, bool], list[int]] = defaultdict(list)
    for k, source in zip(commodities.tolist(), problem.source[commodities].tolist(), strict=True):
        groups[k if own_costs else source, layered[k]].append(k)
    depths = [int(limit[group].max()) if deep else 0 for (_, deep), group in groups.items()]
    size = sum(depth * (arcs.shape[1] + nodes) or arcs.shape[1] for depth in depths)
    if size > _MOST_VARIABLES:
        raise ValueError(
            f"the LP would have about {size:,} variables, over the limit of {_MOST_VARIABLES:,}; "
            "use method='auto', or paths=k"
        )

    blocks, sink, states = [np.empty((4, 0), np.int64)], np.zeros(len(limit), np.int64), 0
    for ((_, deep), group), depth in zip(groups.items(), depths, strict=True):
        source = problem.source[group[0]]
        usable = arcs[:, (problem.transit[arcs[0]] | (arcs[0] == source)) & (arcs[1] != source)]
        leaves, enters, edge = _expand(usable, source, nodes, depth) if deep else usable
        leaves = np.where(leaves == source, NONE, leaves + states)
        blocks.append(np.array([leaves, enters + states, edge, np.full(len(edge), group[0])]))
        sink[group] = states + problem.target[group] + (limit[group] * nodes if deep else 0)
        states += (depth + 1) * nodes
    leaves, enters, edge, payer = np.hstack(blocks)

    # Number only the states that are used. NONE reads the spare entry at the end.
    used = np.zeros(states + 1, dtype=bool)
    used[leaves] = used[enters] = used[sink[commodities]] = True
    number = np.append(np.cumsum(used[:-1]) - 1, NONE)
    start = np.append(0, np.cumsum(edge != NONE))
    edges = edge[edge != NONE].astype(np.uint32)
    steps = PathSet(payer.astype(np.uint32), start, edges, np.ones(len(edge)))
    states, sink = int(used[:-1].sum()), number[sink[commodities]]
    return Routes(states, number[leaves], number[enters], steps, commodities, sink)


def _expand(arcs: Ints, source: int, nodes: int, depth: int) -> Ints:
    """The (tail, head, edge) rows of the time-expanded network, as far as the source reaches.

    Node v after s steps is numbered s·nodes + v.
    """
    reached, layers = np.zeros(nodes, dtype=bool), [np.empty((3, 0), np.int64)]
    for step in range(depth):
        moves = arcs[:, reached[arcs[0]] if step else arcs[0] == source]
        stay = np.flatnonzero(reached)
        reached[moves[1]] = True
        offset = np.array([[step * nodes], [(step + 1) * nodes], [0]])
        layers += [moves + offset, np.array([stay, stay, np.full(len(stay), NONE)]) + offset]
    return np.hstack(layers)


def decompose(problem: Problem, routes: Routes, flow: Floats, amount: Floats) -> PathSet:
    """Simple paths with `amount` of each of `routes.commodities`, as far as `flow` carries it."""
    support = _Support(routes, flow)
    across = (problem.tail ^ problem.head).tolist()
    found: dict[tuple[int, tuple[int, ...]], float] = defaultdict(float)
    # The smallest go first, so that rounding falls on those that will not feel it.
    for index in np.argsort(amount, kind="stable").tolist():
        commodity, left = int(routes.commodities[index]), float(amount[index])
        while left > _DUST * amount[index] and (way := support.way_to(int(routes.sink[index]))):
            taken = support.take(way, left)
            edges = [edge for variable in reversed(way) for edge in support.edges[variable]]
            found[commodity, _without_loops(edges, int(problem.source[commodity]), across)] += taken
            left -= taken
    return PathSet.of((*key, found[key]) for key in sorted(found))


class _Support:
    """The variables that carry flow, renumbered, and what is left on each."""

    def __init__(self, routes: Routes, flow: Floats) -> None:
        used = np.flatnonzero(flow > 0)
        steps = routes.steps.take(used)
        edges, start = steps.edges.tolist(), steps.start.tolist()
        self.edges = [edges[start[index] : start[index + 1]] for index in range(len(used))]
        self._left: list[float] = flow[used].tolist()
        self._leaves: list[int] = routes.leaves[used].tolist()
        self._entering: dict[int, list[int]] = defaultdict(list)
        for variable, state in enumerate(routes.enters[used].tolist()):
            self._entering[state].append(variable)

    def way_to(self, sink: int) -> list[int]:
        """The fullest variables back from `sink` to the source; none if no flow arrives."""
        way: list[int] = []
        state, seen = sink, {sink: 0}
        while state != NONE:
            fullest = max(self._entering[state], key=self._left.__getitem__, default=None)
            if fullest is not None and self._left[fullest] > 0:
                way.append(fullest)
                state = self._leaves[fullest]
                if seen.setdefault(state, len(way)) == len(way):
                    continue
                useless = way[seen[state] :]  # A cycle.
            elif way:
                useless = way[-1:]  # Flow from nowhere, within the solver's tolerance.
            else:
                break
            self.take(useless, np.inf)
            way, state, seen = [], sink, {sink: 0}
        return way

    def take(self, variables: list[int], most: float) -> float:
        taken = min(most, *(self._left[variable] for variable in variables))
        for variable in variables:
            self._left[variable] -= taken
        return taken


def _without_loops(edges: list[int], node: int, across: list[int]) -> tuple[int, ...]:
    """A time-expanded path may pass a node twice. This leaves out what lies between."""
    arrival = {node: NONE}
    for edge in edges:
        node ^= across[edge]
        arrival.setdefault(node, edge)
        while next(reversed(arrival)) != node:
            arrival.popitem()
    return tuple(arrival.values())[1:]
