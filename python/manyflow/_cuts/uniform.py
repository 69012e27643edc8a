"""Uniform demand, one unit between every two of n nodes, without n² commodities.

A *substitute* is a set of demands of which every cut separates at least as much as it separates
pairs of nodes. So if λ times the substitute fits, no cut is sparser than λ. It has two parts.

- Between hubs. Hub i stands for w[i] nodes, so hubs i and j want w[i]·w[j]. Where that is still
  too many pairs, a random expander takes their place, as in section 6 of Klein, Plotkin, Stein and
  Tardos. With L its Laplacian and λ₂ the second eigenvalue of L relative to diag(w), any set T of
  hubs has demand at least λ₂·w(T)·(n − w(T))/n across it, so the demands are scaled to λ₂ = n.
- From each other node to its hub, n − 1: moving one node across a cut changes the number of pairs
  parted by no more than that.

The paper's own form has no hubs, and an expander of constant degree: O(n) commodities in all. Its
methods get that, up to the size at which the eigenvalue grows dear. It proves a weaker bound.

Otherwise, in a small graph every node is its own hub and every pair is there, and nothing is lost.
Hubs are there because a solve costs one search for each source, however few commodities it has.
"""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._model.problem import Problem
from .._support.arrays import Bools, Floats, Ints

#: The hub of a node that has no demand.
NO_HUB = -1

# The most commodities between hubs. An expander that keeps the share p of the pairs, d at each hub,
# gives away about 2·√((1 − p)/d) of the bound.
_MOST_PAIRS = 45_000
# Hubs times edges, which is the work of one sweep. With fewer hubs, the edges at each are a
# bottleneck sooner, and the bound is weaker.
_SWEEP_EDGES = 8_000_000
_FEWEST_HUBS = 64
# More hubs shorten the detours through them, but thin out the expander, which loses more.
_MOST_HUBS = 400
# The paper's expander is this many random cycles through all the nodes. More raise the bound, and
# add to the commodities.
_CYCLES = 4
# The eigenvalue of so many hubs takes about a second.
_MOST_HUBS_ON_CYCLES = 2000
# LAPACK's last bits vary with its threads, so the eigenvalue is rounded down to this many.
_EIGENVALUE_BITS = 16
_EVENING_ROUNDS = 20


class Substitute(NamedTuple):
    """A problem that stands for uniform demand, and each node's hub in it."""

    problem: Problem
    hub: Ints


def substitute(
    network: Problem, members: Bools, seed: int, *, constant_degree: bool = False
) -> Substitute:
    """Stands for a unit of demand between every two `members`, which must be connected."""
    count = int(members.sum())
    most = min(max(_SWEEP_EDGES // len(network.tail), _FEWEST_HUBS), _MOST_HUBS)
    most = _MOST_HUBS_ON_CYCLES if constant_degree else most
    nodes = np.arange(len(members))
    near = nodes
    if count > most:
        mass = members.astype(np.float64)
        near = _core.cuts.hubs(network._instance(), mass, most, seed).astype(np.int64)
    hubs, weight = np.unique(near[members], return_counts=True)
    between = np.outer(weight, weight).astype(np.float64)
    if constant_degree and len(hubs) > 2 * _CYCLES + 1:
        between = _evened(between * _cycles(len(hubs), np.random.default_rng(seed)), weight)
    elif math.comb(len(hubs), 2) > _MOST_PAIRS:
        between = _evened(between * _sample(weight, np.random.default_rng(seed)), weight)
    first, second = np.nonzero(np.triu(between, 1))
    tied = np.flatnonzero(members & (near != nodes))
    problem = dataclasses.replace(
        network,
        source=np.concatenate((hubs[first], near[tied])),
        target=np.concatenate((hubs[second], tied)),
        demand=np.concatenate((between[first, second], np.full(len(tied), count - 1.0))),
    )
    return Substitute(problem, np.where(members, near, NO_HUB))


def uniform_rate(hub: Ints, source: Ints, target: Ints, routed: Floats) -> float:
    """What these amounts carry across any cut, at least, for each pair of members that it parts."""
    members = hub != NO_HUB
    hubs, weight = np.unique(hub[members], return_counts=True)
    rank = np.full(len(hub), -1)
    rank[hubs] = np.arange(len(hubs))
    joins = (rank[source] >= 0) & (rank[target] >= 0)
    between = np.zeros((len(hubs), len(hubs)))
    np.add.at(between, (rank[source[joins]], rank[target[joins]]), routed[joins])
    ties = ~joins & (hub[target] == source)
    from_hub = np.bincount(target[ties], routed[ties], len(hub)).astype(np.float64)
    least_tie = np.min(from_hub[members & (hub != np.arange(len(hub)))], initial=math.inf)
    return min(_hub_rate(between + between.T, weight), float(least_tie / (members.sum() - 1)))


def _hub_rate(between: Floats, weight: Ints) -> float:
    """A rate r such that any set T of hubs has at least r·w(T)·(n − w(T)) across it."""
    pairs = np.triu_indices(len(weight), 1)
    direct = float(np.min((between / np.outer(weight, weight))[pairs], initial=math.inf))
    if direct > 0:
        return direct
    laplacian = (np.diag(between.sum(axis=1)) - between) / np.sqrt(np.outer(weight, weight))
    spectrum = np.linalg.eigvalsh(laplacian)
    rounding = len(weight) * np.finfo(np.float64).eps * spectrum[-1]
    fraction, exponent = math.frexp(max(spectrum[1] - rounding, 0.0) / weight.sum())
    return math.ldexp(math.floor(fraction * 2**_EIGENVALUE_BITS), exponent - _EIGENVALUE_BITS)


def _cycles(count: int, rng: np.random.Generator) -> Floats:
    """How often each two hubs are neighbours on some random cycles through them all."""
    times = np.zeros((count, count))
    for _ in range(_CYCLES):
        order = rng.permutation(count)
        times[order, np.roll(order, 1)] += 1
    return times + times.T


def _sample(weight: Ints, rng: np.random.Generator) -> Floats:
    """About `_MOST_PAIRS` random pairs of hubs, each with the inverse of its chance."""
    count, nodes = len(weight), int(weight.sum())
    # A heavy hub has more partners, so that no one pair carries much of either's total.
    chance = np.minimum(np.add.outer(weight, weight) * (_MOST_PAIRS / (count - 1) / nodes), 1.0)
    chosen = np.triu(rng.random((count, count)) < chance, 1)
    sample: Floats = (chosen | chosen.T) / chance
    return sample


def _evened(between: Floats, weight: Ints) -> Floats:
    """Demands on the same pairs of hubs, as a symmetric matrix with a rate of 1."""
    nodes = int(weight.sum())
    # A hub that drew few partners would set the eigenvalue, so even out each one's total.
    for _ in range(_EVENING_ROUNDS):
        scale = np.sqrt(weight * (nodes - weight) / between.sum(axis=1))
        between *= np.outer(scale, scale)
    return between / _hub_rate(between, weight)
