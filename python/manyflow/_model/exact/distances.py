"""Shortest permitted paths by the textbook, in Python's integers."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from ..._support.arrays import fractions
from ..problem import Problem
from .labels import Bounded, Hops
from .sums import whole


def exact_distances(problem: Problem, toll: Any, cost_weight: Fraction) -> dict[int, Fraction]:
    """The distance under `toll + cost_weight * cost` of each active commodity with a path."""
    own_costs = problem.cost.ndim == 2 and cost_weight > 0
    groups = defaultdict(list)
    for k in np.flatnonzero(problem._active).tolist():
        groups[int(problem.source[k]), k if own_costs else 0].append(k)
    hops, transit, found = _hops(problem), problem.transit.tolist(), {}
    bounded = None if problem.max_length is None else Bounded(problem, hops)
    candidates, target = _candidates(problem, bounded), problem.target.tolist()
    length: list[int] = []
    for (source, row), group in groups.items():
        if own_costs or not length:
            cost = problem.cost[row] if problem.cost.ndim == 2 else problem.cost
            numerators, unit = whole(toll + cost_weight * fractions(cost))
            length = numerators.tolist()
        if problem._candidates is not None:
            sums = ((k, [sum(length[e] for e in path) for path in candidates[k]]) for k in group)
            distance = {k: min(lengths) for k, lengths in sums if lengths}
        elif bounded:
            distance = bounded.distances(length, source, group)
        elif problem.max_hops is None:
            reached = _dijkstra(hops, transit, length, source, {target[k] for k in group})
            distance = {k: reached[target[k]] for k in group if target[k] in reached}
        else:
            wanted = sorted((int(problem.max_hops[k]), target[k], k) for k in group)
            distance = _bellman_ford(hops, transit, length, source, wanted)
        found.update({k: Fraction(numerator, unit) for k, numerator in distance.items()})
    return found


def _hops(problem: Problem) -> Hops:
    hops: Hops = [[] for _ in problem.nodes]
    tail, head = problem.tail.tolist(), problem.head.tolist()
    for edge in np.flatnonzero(problem.capacity > 0).tolist():
        hops[tail[edge]].append((head[edge], edge))
        if not problem.directed:
            hops[head[edge]].append((tail[edge], edge))
    return hops


def _candidates(problem: Problem, bounded: Bounded | None) -> dict[int, list[list[int]]]:
    """Each commodity's candidate paths that break no other rule."""
    permitted, paths = defaultdict(list), problem._candidates
    if paths is not None:
        usable = (problem.capacity > 0) & (problem.tail != problem.head)
        for k, edges in zip(
            paths.commodity, np.split(paths.edges, paths.start[1:-1]), strict=False
        ):
            ends = (problem.tail[edges] + problem.head[edges]).tolist()
            nodes = list(itertools.accumulate(ends, lambda a, b: b - a, initial=problem.source[k]))
            short = problem.max_hops is None or len(edges) <= problem.max_hops[k]
            short = short and (bounded is None or bounded.allows(k, edges))
            if short and usable[edges].all() and problem.transit[nodes[1:-1]].all():
                permitted[k].append(edges.tolist())
    return permitted


def _dijkstra(
    hops: Hops, transit: list[bool], length: list[int], source: int, targets: set[int]
) -> dict[int, int]:
    """The distance of each target that can be reached, among others."""
    distance, heap = {source: 0}, [(0, source)]
    while heap and targets:
        here, node = heapq.heappop(heap)
        if here > distance[node]:
            continue
        targets.discard(node)
        for other, edge in hops[node] if transit[node] or node == source else ():
            there = here + length[edge]
            if other not in distance or there < distance[other]:
                distance[other] = there
                heapq.heappush(heap, (there, other))
    return distance


def _bellman_ford(
    hops: Hops,
    transit: list[bool],
    length: list[int],
    source: int,
    wanted: list[tuple[int, int, int]],
) -> dict[int, int]:
    """The distance of each (hop limit, target, commodity), given in order, that has a path."""
    distance, changed, rounds, found = {source: 0}, {source: 0}, 0, {}
    for limit, target, k in wanted:
        while changed and rounds < limit:
            before, changed, rounds = changed, {}, rounds + 1
            for node, here in before.items():
                for other, edge in hops[node] if transit[node] or node == source else ():
                    if here + length[edge] < distance.get(other, math.inf):
                        distance[other] = changed[other] = here + length[edge]
        if target in distance:
            found[k] = distance[target]
    return found
