"""A flow of products that keeps every rule with no rounding at all, made from one in floats.

Overloads are trimmed, and what that and rounding leave at the nodes is moved along paths with room.
The mending need not be trusted, since `holds` adds its result up exactly.
"""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict, deque
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..answer import Answer
from ..product_proof import Bounds, directed_flows, in_and_out, ways
from ..task import Objective

_HUB = -1


def exact(number: float) -> Any:
    return Fraction(number) if math.isfinite(number) else number


@dataclasses.dataclass(eq=False)
class Row:
    """least ≤ used ≤ most. A congestion may scale a row that is `soft`."""

    least: Any
    most: Any
    soft: bool = False
    used: Any = 0


@dataclasses.dataclass(eq=False)
class Arc:
    """Supplies run from the hub, and needs to it."""

    product: int
    tail: int
    head: int
    cost: Fraction
    rows: list[tuple[Row, Any]]
    amount: Any = 0

    def add(self, change: Any) -> None:
        self.amount += change
        for row, use in self.rows:
            row.used += use * change

    def room(self, sign: int) -> Any:
        """How far its amount may rise, or for −1 fall."""
        rooms = (
            ((row.most if use * sign > 0 else row.least) - row.used) / (use * sign)
            for row, use in self.rows
            if not row.soft
        )
        return min(min(rooms, default=math.inf), math.inf if sign > 0 else self.amount)


def arcs_of(flow: Answer, share: Fraction, needs: Any, number: Callable[[float], Any]) -> list[Arc]:
    """With the flow's amounts, each as `number` takes it. `needs` is the least and most of each."""
    problem, own = flow.problem, Bounds.of(flow.problem)
    scaled, edges = flow.objective == Objective.MIN_CONGESTION, len(problem.tail)

    def limit(most: float) -> Row:
        return Row(-math.inf, exact(most), soft=scaled and most > 0)

    shared = [limit(most) for most in problem._row_limit.tolist()]
    named = list(
        zip(shared[len(shared) - len(problem.limits) :], problem.limits.values(), strict=True)
    )
    budget = [] if flow.budget is None else [limit(flow.budget)]
    cost, arcs = np.broadcast_to(problem.cost, own.most.shape), []
    bounds: dict[tuple[int, int], list[tuple[Row, Any]]] = {}
    for way, amounts in zip(ways(problem), directed_flows(flow), strict=True):
        for product, edge in np.argwhere((own.most > 0) & way.open).tolist():
            at, unit = (product, edge), Fraction(cost[product, edge])
            tail, head = int(way.tail[edge]), int(way.head[edge])
            rows = bounds.setdefault(
                at, [(Row(exact(own.least[at]), math.inf), 1), (limit(own.most[at]), 1)]
            )
            rows = [*rows, (shared[edge], 1), *((row, unit) for row in budget if unit)]
            rows += [(row, Fraction(use[edge])) for row, (use, _) in named if use[edge]]
            rows += [] if problem.node_capacity is None else [(shared[edges + head], 1)]
            arcs.append(Arc(product, tail, head, unit, rows))
            arcs[-1].add(number(amounts[at]))
    kept = np.subtract(*in_and_out(flow))
    for product, node in np.argwhere(own.supply + own.need).tolist():
        at = product, node
        least, most = (0, share and share * exact(own.supply[at])) if own.supply[at] else needs(at)
        ends = (_HUB, at[1]) if own.supply[at] else (at[1], _HUB)
        arcs.append(Arc(at[0], *ends, Fraction(0), [(Row(least, most), 1)]))
        arcs[-1].add(min(max(number(abs(kept[at])), least), most))
    return arcs


def _surplus(arcs: list[Arc]) -> dict[tuple[int, int], Any]:
    surplus: dict[tuple[int, int], Any] = defaultdict(int)
    for arc in arcs:
        if arc.amount:
            surplus[arc.product, arc.tail] -= arc.amount
            surplus[arc.product, arc.head] += arc.amount
    return surplus


def mend(arcs: list[Arc]) -> None:
    steps: dict[tuple[int, int], list[tuple[Arc, int, int]]] = defaultdict(list)
    for arc in arcs:
        for row, use in arc.rows:
            over = 0 if row.soft else max(row.used - row.most, 0) - max(row.least - row.used, 0)
            if over and arc.amount:
                arc.add(max(-over / use, -arc.amount))
        steps[arc.product, arc.tail].append((arc, 1, arc.head))
        steps[arc.product, arc.head].append((arc, -1, arc.tail))
    surplus = _surplus(arcs)
    for product, start in list(surplus):
        for _ in range(len(steps[product, start]) + len(surplus)):
            if surplus[product, start] <= 0 or not _move(steps, surplus, product, start):
                break


def _move(steps: Any, surplus: Any, product: int, start: int) -> bool:
    """Sends what it can of a node's surplus to the nearest node that lacks some."""
    came: dict[int, tuple[Arc, int, int] | None] = {start: None}
    queue = deque([start])
    while queue and surplus[product, node := queue.popleft()] >= 0:
        for arc, sign, other in steps[product, node]:
            if other not in came and (sign > 0 or arc.amount) and arc.room(sign) > 0:
                came[other] = (arc, sign, node)
                queue.append(other)
    if surplus[product, node] >= 0:
        return False
    path, step = [], came[node]
    while step:
        path.append(step)
        step = came[step[2]]
    rooms = (arc.room(sign) for arc, sign, _ in path)
    amount = min(surplus[product, start], -surplus[product, node], *rooms)
    for arc, sign, _ in path:
        arc.add(sign * amount)
    surplus[product, start] -= amount
    surplus[product, node] += amount
    return True


def holds(arcs: list[Arc]) -> Any:
    """The highest ratio of a soft row to its limit, or None if any rule is broken."""
    used: dict[Row, Any] = defaultdict(int)
    for arc in arcs:
        for row, use in arc.rows:
            used[row] += use * arc.amount if arc.amount else 0
    broken = any(not row.soft and not row.least <= total <= row.most for row, total in used.items())
    if broken or any(_surplus(arcs).values()) or any(arc.amount < 0 for arc in arcs):
        return None
    soft = (total / row.most for row, total in used.items() if row.soft and row.most < math.inf)
    return max([Fraction(0), *soft])
