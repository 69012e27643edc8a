"""A distribution network: plants, depots and stores, with many products."""

from __future__ import annotations

import dataclasses

import numpy as np

from .._model.problem import Problem
from .._model.traffic import seeded, whole
from .._support.arrays import Ints
from .._support.limits import MAX_PRODUCT_EDGES, check_count


def distribution(
    products: int = 60, plants: int = 20, depots: int = 50, stores: int = 400, *, seed: int = 0
) -> Problem:
    """A problem of products, on plants, depots and stores that lie at random in a square.

    Every plant has a lane to every depot, and each store has one from its eight nearest depots and,
    at four times the rate, from its two nearest plants. A lane costs by its length and by the
    product. A product is made in about a third of the plants. Lanes limit their load and each
    product on them, and depots what they take in.

    >>> distribution(3, 2, 8, 10)
    <Problem: 20 nodes, 116 directed edges, 3 products>
    """
    products, plants = whole(products, "products", 1), whole(plants, "plants", 1)
    depots, stores, rng = whole(depots, "depots", 1), whole(stores, "stores", 1), seeded(seed)
    size = max(products, depots, plants) * (plants * depots + 10 * stores)
    check_count(size, MAX_PRODUCT_EDGES, "products or places × edges")
    first_store, nodes = plants + depots, plants + depots + stores
    place = rng.random((nodes, 2)) * 100
    plant, depot, store = np.split(np.arange(nodes), [plants, first_store])

    def nearest(among: Ints, count: int) -> tuple[Ints, Ints]:
        away = np.linalg.norm(place[store, None] - place[among], axis=2)
        chosen = among[np.argsort(away, axis=1)[:, :count]]
        return chosen.ravel(), np.repeat(store, chosen.shape[1])

    trunk = np.repeat(plant, depots), np.tile(depot, plants)
    local, direct = nearest(depot, 8), nearest(plant, 2)
    tail, head = map(np.concatenate, zip(trunk, local, direct, strict=True))
    rate = np.repeat([0.5, 1.0, 4.0], [len(trunk[0]), len(local[0]), len(direct[0])])
    length = 1 + np.linalg.norm(place[tail] - place[head], axis=1)
    cost = rate * length * rng.uniform(0.7, 1.3, (products, len(tail)))

    need = rng.integers(1, 20, (products, stores)) * (rng.random((products, stores)) < 0.8)
    makes = rng.random((products, plants)) < 0.3
    makes[np.arange(products), rng.integers(plants, size=products)] = True
    share = makes * rng.uniform(0.5, 1.5, makes.shape)
    supply = np.zeros((products, nodes))
    supply[:, plant] = np.ceil(1.3 * need.sum(axis=1)[:, None] * share / share.sum(axis=1)[:, None])
    supply[:, store] = -need

    is_trunk, per_store = head < first_store, need.sum() / stores
    typical = np.where(is_trunk, 8 * need.sum() / len(trunk[0]), 0.5 * per_store)
    own = np.where(
        is_trunk, 12 * need.sum(axis=1)[:, None] / depots / makes.sum(axis=1)[:, None] / 3, 10
    )
    handling = np.full(nodes, np.inf)
    handling[depot] = 1.25 * need.sum() / depots * rng.uniform(0.7, 1.3, depots)
    problem = Problem.from_supplies(
        tail,
        head,
        np.ceil(typical * rng.uniform(0.5, 1.5, len(tail))),
        supply,
        cost,
        product_capacity=np.ceil(own * rng.uniform(0.5, 1.5, cost.shape)),
    )
    return dataclasses.replace(problem, node_capacity=handling, positions=place)
