"""A flow that routes all of the demand within the capacities, with no rounding at all.

A flow in floats overloads its full edges by a hair, and scaling it down would leave demand out. So
it is mended. The mending need not be trusted, since its result is added up exactly.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ... import _core
from ..._support.arrays import fractions
from ..._support.cores import cores
from ..answer import Answer
from ..paths import PathSet
from ..problem import Problem
from ..rows import Sums, shared_rows
from .sums import exact_sums, least_share

# A flow with room is good enough once this many times the demand fits.
_ROOMY = 1.001
# A path with a smaller share of its commodity is taken for rounding, and emptied.
_LEAST_SHARE = 1e-7
# The most arithmetic, in bits of the results, that exact elimination may take: some seconds.
_MOST_BITS = 200_000_000


def fitting_cost(flow: Answer, sums: Sums, *, costs: bool) -> Fraction | None:
    """The cost of such a flow near `flow`, which has these `sums`. None if none is found."""
    problem = flow.problem
    limited = np.isfinite(problem._row_limit)
    for mended in _mended(problem, flow._paths, _in_full(problem, sums), costs):
        if np.all(_use(problem, mended)[limited] <= fractions(problem._row_limit[limited])):
            cost: Fraction = mended.cost
            return cost
    return None


def _use(problem: Problem, sums: Sums) -> Any:
    return np.concatenate([rows.use(sums) for rows in shared_rows(problem, problem._row_limit)])


def _in_full(problem: Problem, sums: Sums) -> Sums:
    """The flow, scaled so that each commodity has its demand or more. A surplus can be dropped."""
    share = least_share(problem, sums)
    return Sums(*(part / share for part in sums[:3]))


def _mended(problem: Problem, paths: PathSet, sums: Sums, costs: bool) -> Iterator[Sums]:
    """Flows of all the demand that may fit, the easiest first."""
    yield sums
    if roomy := _roomy(problem):
        other = _in_full(problem, exact_sums(problem, roomy, costs=costs))
        uses = _use(problem, sums), _use(problem, other)
        rows = zip(*uses, problem._row_limit.tolist(), strict=True)
        shares = [(a - Fraction(most)) / (a - b) for a, b, most in rows if b <= most < a]
        share = max(shares, default=0)
        yield Sums(*(a + share * (b - a) for a, b in zip(sums[:3], other[:3], strict=True)))
    shifted = _shifted(problem, paths)
    if shifted and np.all(shifted.amount >= 0):
        yield _in_full(problem, exact_sums(problem, shifted, costs=costs))


def _roomy(problem: Problem) -> PathSet | None:
    """More than all of the demand, within the capacities. A little of it relieves any edge."""
    # A limit on every edge keeps the solve bounded.
    limit = np.minimum(problem.capacity, 4 * problem.demand[problem._active].sum())
    instance = problem.replace(capacity=limit)._instance()
    run, state, value = _core.engine.start(instance, 1e-5, cores(), 0), "running", 0.0
    while state == "running" and value < _ROOMY:
        value, _, _, state = run.advance(0.05, -math.inf, _ROOMY)
    if not value > 1:
        return None
    paths = PathSet(*run.solution()[0])
    _core.proof.tally(instance, paths, 1)
    return paths


def _shifted(problem: Problem, paths: PathSet) -> PathSet | None:
    """Where the demand fits exactly: moves flow between each commodity's paths until every edge
    that was ever overloaded is just full. It is Gaussian elimination, one such edge at a time."""
    paths = paths.take(
        np.flatnonzero(paths.amount > _LEAST_SHARE * problem.demand[paths.commodity])
    )
    amount, commodity = fractions(paths.amount), paths.commodity.tolist()
    # Each commodity's fullest path takes whatever the others leave.
    fullest = {commodity[p]: p for p in np.argsort(paths.amount, kind="stable").tolist()}
    sums = exact_sums(problem, paths, costs=False)
    for k, p in fullest.items():
        amount[p] += Fraction(problem.demand[k]) - sums.routed[k]
    load = exact_sums(problem, paths._replace(amount=amount), costs=False).load
    # Per edge: what it gains when a path takes a unit from the fullest. Per path: the same.
    gains: dict[int, dict[int, int]] = defaultdict(dict)
    changes: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for p, k in enumerate(commodity):
        for path, sign in ((p, 1), (fullest[k], -1)) if p != fullest[k] else ():
            for edge in paths.edges[paths.start[path] : paths.start[path + 1]].tolist():
                changes[p][edge] += sign
                gains[edge][p] = changes[p][edge]

    capacity, bits = problem.capacity.tolist(), 0
    # The rows so far, each with the path that it was solved for and that later rows lack.
    solved: list[tuple[int, dict[int, Fraction]]] = []
    suspects = set(range(len(capacity)))
    while suspects:
        if load[edge := suspects.pop()] <= capacity[edge]:
            continue
        row = {p: Fraction(gain) for p, gain in gains[edge].items() if gain}
        for pivot, earlier in solved:
            if factor := row.get(pivot):
                row |= {p: row.get(p, 0) - factor * entry for p, entry in earlier.items()}
                bits += len(earlier) * (200 + factor.denominator.bit_length())
        row = {p: entry for p, entry in row.items() if entry}
        if not row or bits > _MOST_BITS:
            return None
        pivot = max(row, key=lambda p: abs(row[p]) * amount[p])
        move = {pivot: (Fraction(capacity[edge]) - load[edge]) / row[pivot]}
        for other, earlier in reversed(solved):
            move[other] = -sum((earlier[p] * move[p] for p in move if p in earlier), Fraction(0))
            bits += len(move) * (20 + move[other].denominator.bit_length())
        solved.append((pivot, {p: entry / row[pivot] for p, entry in row.items()}))
        for p, units in move.items():
            amount[p] += units
            amount[fullest[commodity[p]]] -= units
            for changed, gain in changes[p].items() if units else ():
                load[changed] += gain * units
                suspects.add(changed)
    return paths._replace(amount=amount)
