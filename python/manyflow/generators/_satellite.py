"""The satellite network of Borisovsky et al., section 5.2.

The paper gives the numbers of satellites and gateways, the nodes' degrees, and how calls arise.
The orbits, the bandwidths and the population are this module's own. Its Table 1 lists seven models
of that network, with 135 to 543 nodes and 750 to 19,474 edges, and does not say how they add or
merge nodes. This is none of them: it has one node for each satellite and gateway.
"""

from __future__ import annotations

import math
from numbers import Real

import numpy as np

from .._model.problem import Problem
from .._model.traffic import commodity_count, seeded
from .._support.arrays import Floats, Ints
from ._parts import assemble, both_ways, joined

_PLANES, _PER_PLANE, _GATEWAYS = 9, 15, 40
_SATELLITES = _PLANES * _PER_PLANE
# Lengths are in Earth radii, and times in minutes.
_ORBIT_RADIUS = 1.16
_INCLINATION = math.radians(70)
_ORBIT_MINUTES, _DAY_MINUTES = 105.5, 1436.0
_RADIUS_KM = 6371.0
# A radio link has this bandwidth at a range of one Earth radius, and more when it is shorter.
_RADIO_BANDWIDTH = 500.0
_SHORTEST_RANGE = 0.25
_INTERNET_BANDWIDTH = 1000.0
_ANTENNAS = 3
# People live around this many centres, whose sizes follow Zipf's law, at about this distance.
_CENTRES = 100
_SPREAD = 0.2
# However many calls there are, they ask for about this much. It is about a tenth more than fits,
# so that the routing matters.
_TOTAL_DEMAND = 300_000.0


def satellite(*, commodities: int = 12_373, frame: float = 0, seed: int = 0) -> Problem:
    """135 satellites in low orbit (nodes 0 to 134) and 40 gateways, `frame` minutes after a start.

    Each satellite links to its two neighbours in its plane and to one in each adjacent plane. Each
    gateway links to its three nearest satellites and, through the Internet, to every other gateway.
    A radio link's capacity falls with its length. Costs are lengths in kilometres, and positions
    are longitude and latitude.

    A commodity is a call between two people, each served by the nearest node, so pairs repeat. The
    seed fixes the people and their calls; the frame moves the satellites over them. The paper's
    networks have 743, 12,373 or 245,481 commodities, and other numbers of nodes and edges.

    >>> satellite(commodities=743, frame=30)
    <Problem: 175 nodes, 2,340 directed edges, 743 commodities>
    """
    count, rng = commodity_count(commodities), seeded(seed)
    if not isinstance(frame, Real) or not math.isfinite(frame):
        raise ValueError(f"frame is {frame!r}; give a time in minutes")
    latitude = np.radians(rng.normal(20, 22, _CENTRES).clip(-55, 65))
    centres = _on_sphere(rng.uniform(-np.pi, np.pi, _CENTRES), latitude)
    place = np.concatenate([_satellites(float(frame)), _near(rng, centres[:_GATEWAYS])])

    radio = _radio_links(place)
    links = np.concatenate([radio, _SATELLITES + np.column_stack(np.triu_indices(_GATEWAYS, 1))])
    length = np.linalg.norm(place[links[:, 0]] - place[links[:, 1]], axis=1)
    capacity = np.round(_RADIO_BANDWIDTH / np.maximum(length, _SHORTEST_RANGE))
    capacity[len(radio) :] = _INTERNET_BANDWIDTH

    size = 1 / np.arange(1, _CENTRES + 1)
    homes = rng.choice(_CENTRES, (2, count), p=size / size.sum())
    source, target = (_nearest(_near(rng, centres[home]), place) for home in homes)
    demands = source, target, rng.uniform(0.5, 1.5, count) * _TOTAL_DEMAND / max(count, 1)

    # On strided columns, NumPy 1's arctan2 rounds in one of two ways, by where its result is put.
    x, y, z = np.ascontiguousarray(place.T)
    positions = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    cost = np.round(length * _RADIUS_KM).repeat(2)
    return assemble(positions, both_ways(links), capacity.repeat(2), cost, demands, True)


def _satellites(minutes: float) -> Floats:
    """Where the satellites of a Walker constellation are, as seen from the turning Earth."""
    plane, slot = np.divmod(np.arange(_SATELLITES), _PER_PLANE)
    along = 2 * np.pi * (slot / _PER_PLANE + plane / _SATELLITES + minutes / _ORBIT_MINUTES)
    crossing = 2 * np.pi * (plane / _PLANES - minutes / _DAY_MINUTES)
    longitude = crossing + np.arctan2(math.cos(_INCLINATION) * np.sin(along), np.cos(along))
    return _ORBIT_RADIUS * _on_sphere(longitude, np.arcsin(math.sin(_INCLINATION) * np.sin(along)))


def _radio_links(place: Floats) -> Ints:
    node = np.arange(_SATELLITES).reshape(_PLANES, _PER_PLANE)
    ranges = np.linalg.norm(place[_SATELLITES:, None] - place[:_SATELLITES], axis=2)
    in_view = np.argsort(ranges, axis=1, kind="stable")[:, :_ANTENNAS]
    ground = joined(_SATELLITES + np.arange(_GATEWAYS)[:, None], in_view)
    return np.concatenate([*(joined(node, np.roll(node, -1, axis)) for axis in (1, 0)), ground])


def _on_sphere(longitude: Floats, latitude: Floats) -> Floats:
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def _near(rng: np.random.Generator, centres: Floats) -> Floats:
    """A random point of the surface near each centre."""
    points = centres + rng.normal(0, _SPREAD, centres.shape)
    surface: Floats = points / np.linalg.norm(points, axis=1, keepdims=True)
    return surface


def _nearest(people: Floats, place: Floats) -> Ints:
    """The node nearest to each person. Blocks keep the table of distances small."""
    offset = np.sum(place**2, axis=1) / 2
    blocks = np.array_split(people, len(people) // 4096 + 1)
    return np.concatenate([np.argmin(offset - block @ place.T, axis=1) for block in blocks])
