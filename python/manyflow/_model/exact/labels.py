"""Cheapest paths within a bound on length by the textbook, with prices in Python's integers.

A path's length is by definition its floating-point sum from the source on, so that stays a float.
"""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable

from ..max_length import MOST_LABELS, too_many_labels
from ..problem import Problem

#: The (node, edge) pairs that leave each node.
Hops = list[list[tuple[int, int]]]

# A path may pass its bound by this factor, as in rust/core/src/instance/max_length.rs.
_ROUNDING = 1 + 1e-12
# What is left of a bound is raised by this factor, which covers the rounding in taking it apart.
_MARGIN = 1 + 1e-9


class Bounded:
    """A problem's `max_length`, which it must have."""

    def __init__(self, problem: Problem, hops: Hops) -> None:
        assert problem.max_length is not None
        self._problem, self._hops, self._transit = problem, hops, problem.transit.tolist()
        self._length = problem.max_length[0].tolist()
        self._most = [most * _ROUNDING for most in problem.max_length[1].tolist()]
        self._incoming: Hops = [[] for _ in hops]
        for node, leaving in enumerate(hops):
            for other, edge in leaving if self._transit[node] else ():
                self._incoming[other].append((node, edge))

    def allows(self, commodity: int, edges: Iterable[int]) -> bool:
        length = 0.0
        for edge in edges:  # `sum` rounds in another way.
            length += self._length[edge]
        return bool(length <= self._most[commodity])

    def distances(self, price: list[int], source: int, group: list[int]) -> dict[int, int]:
        """The distance of each of one source's commodities that has a path."""
        problem, waiting = self._problem, defaultdict(list)
        found: dict[int, int] = {}
        for k in group:
            limit = math.inf if problem.max_hops is None else int(problem.max_hops[k])
            waiting[int(problem.target[k])].append((k, self._most[k], limit))
        room = self._room({node: max(each[1] for each in own) for node, own in waiting.items()})
        step, made = int(problem.max_hops is not None), 0
        kept: dict[int, list[tuple[float, int]]] = defaultdict(list)
        heap = [(0, 0.0, 0, source)]
        while heap and len(found) < len(group):
            paid, length, hops, node = heapq.heappop(heap)
            if any(old[0] <= length and old[1] <= hops for old in kept[node]):
                continue
            kept[node] = [old for old in kept[node] if old[0] < length or old[1] < hops]
            kept[node].append((length, hops))
            for k, most, limit in waiting.get(node, ()):
                if length <= most and hops <= limit:
                    found.setdefault(k, paid)
            for other, edge in self._hops[node] if self._transit[node] or node == source else ():
                if (further := length + self._length[edge]) <= room.get(other, -1.0):
                    heapq.heappush(heap, (paid + price[edge], further, hops + step, other))
                    made += 1
            if made > MOST_LABELS:
                raise too_many_labels(problem, next(k for k in group if k not in found))
        return found

    def _room(self, most: dict[int, float]) -> dict[int, float]:
        """The longest that a path to each node can be, and still reach a target within `most`."""
        heap, room = sorted((-length * _MARGIN, node) for node, length in most.items()), {}
        while heap and heap[0][0] <= 0:
            lack, node = heapq.heappop(heap)
            if node not in room:
                room[node] = -lack
                for other, edge in self._incoming[node]:
                    heapq.heappush(heap, (lack + self._length[edge], other))
        return room
