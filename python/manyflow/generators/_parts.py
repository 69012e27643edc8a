"""What the generators share: checks of their arguments, lattices and traffic."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any

import numpy as np

from .._model.problem import Problem
from .._support.arrays import Floats, Ints
from .._support.limits import MAX_COMMODITIES, MAX_EDGES, MAX_NODES, check_count

#: Sources, targets and demands.
Traffic = tuple[Ints, Ints, Any]


def whole(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} is {value!r}; give a whole number, {least} or more")
    return int(value)


def positive(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name} is {value!r}; give a finite number above 0")
    return float(value)


def seeded(seed: int) -> np.random.Generator:
    return np.random.default_rng(whole(seed, "seed", 0))


def check_size(nodes: int, edges: int) -> None:
    """Refuses a network that is too large before any of it is built."""
    check_count(nodes, MAX_NODES, "nodes")
    check_count(edges, MAX_EDGES, "edges")


def commodity_count(commodities: int, pairs: float = math.inf) -> int:
    count = whole(commodities, "commodities", 0)
    check_count(count, MAX_COMMODITIES, "commodities")
    if count > pairs:
        raise ValueError(f"commodities is {count:,}, but there are only {pairs:,} pairs of nodes")
    return count


def joined(first: Ints, second: Ints) -> Ints:
    """A row for the link between each entry of `first` and the same entry of `second`."""
    return np.stack([np.ravel(end) for end in np.broadcast_arrays(first, second)], axis=1)


def lattice(node: Ints) -> Ints:
    """The links between neighbours along the last two axes of an array of nodes."""
    across = joined(node[..., :-1], node[..., 1:])
    return np.concatenate([across, joined(node[..., :-1, :], node[..., 1:, :])])


def on_circle(count: int) -> Floats:
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def traffic(rng: np.random.Generator, ends: int, commodities: int | None) -> Traffic:
    """Among the first `ends` nodes: a permutation of unit demands, or distinct random pairs."""
    if commodities is None:
        cycle = rng.permutation(ends)
        return np.arange(ends), np.roll(cycle, -1)[np.argsort(cycle)], 1.0
    pairs = ends * (ends - 1)
    chosen = np.sort(rng.choice(pairs, commodity_count(commodities, pairs), replace=False))
    source, other = np.divmod(chosen, ends - 1)
    return source, other + (other >= source), rng.integers(1, 11, len(chosen))


def both_ways(links: Ints) -> Ints:
    """Each link followed by its reverse."""
    return np.hstack([links, links[:, ::-1]]).reshape(-1, 2)


def assemble(
    positions: Floats, edges: Ints, capacity: Any, cost: Any, demands: Traffic, directed: bool
) -> Problem:
    return Problem(
        nodes=tuple(range(len(positions))),
        tail=edges[:, 0],
        head=edges[:, 1],
        capacity=capacity,
        cost=cost,
        source=demands[0],
        target=demands[1],
        demand=demands[2],
        directed=directed,
        transit=np.ones(len(positions), dtype=bool),
        positions=positions,
    )
