"""Freight, passengers and cars."""

import numpy as np

from manyflow import Problem

from .parts import (
    all_pairs,
    assemble,
    both_ways,
    choices,
    grown,
    joined,
    lattice,
    lengths,
    nearest,
    random_pairs,
    skewed_traffic,
    triangulation,
)


def supply_chain(scale: float, seed: int) -> Problem:
    """Products made at 4 plants each, sent through any depot, to shops that 6 depots serve."""
    rng = np.random.default_rng(seed)
    sizes = [grown(size, scale, power) for size, power in ((15, 0.5), (40, 0.5), (300, 1))]
    sizes.append(grown(40, min(scale, 1), 1 / 2))
    plant, depot, shop, product = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1]))
    tiers = [
        (joined(plant[:, None], depot), (200, 2000), (1, 20)),
        (joined(depot[choices(rng, len(shop), len(depot), 6)], shop[:, None]), (50, 200), (1, 20)),
        (joined(product[:, None], choices(rng, len(product), len(plant), 4)), (500, 1500), (0, 10)),
    ]
    edges = np.concatenate([tier for tier, _, _ in tiers])
    capacity = np.concatenate([rng.uniform(*span, len(tier)) for tier, span, _ in tiers])
    cost = np.concatenate([rng.uniform(*span, len(tier)) for tier, _, span in tiers])
    pairs = joined(product[:, None], shop)
    pairs = pairs[rng.random(len(pairs)) < 0.7]
    return assemble(edges, capacity, cost, pairs, rng.uniform(1, 10, len(pairs)))


def timetable(scale: float, seed: int) -> Problem:
    """Freight on a time-expanded network. A shipment may wait, and is due 15 steps after release.

    Services run every other step: to a hub, along a tour, and twice to the nearest terminals.
    """
    rng, window = np.random.default_rng(seed), 15
    terminals, steps = grown(60, scale, 1 / 2, least=6), grown(48, scale, 1 / 2, least=window + 3)
    points, other = rng.random((terminals, 2)), np.arange(1, terminals)
    near = nearest(points, 4)
    lanes = both_ways(np.concatenate([near, near, joined(0, other), joined(other - 1, other)]))
    distance = lengths(points, lanes)
    leaves = rng.integers(2, size=(len(lanes), 1)) + np.arange(0, steps, 2)
    arrives = leaves + 1 + (3 * distance[:, None]).astype(int)
    runs = arrives.ravel() < steps
    trips = joined(leaves * terminals + lanes[:, :1], arrives * terminals + lanes[:, 1:])[runs]
    node = np.arange(steps * terminals)
    waits = joined(node[:-terminals], node[terminals:])
    capacity = np.append(np.full(len(waits), np.inf), rng.choice([20, 40], len(trips)))
    cost = np.append(np.ones(len(waits)), (1 + 100 * distance).repeat(leaves.shape[1])[runs])

    count = grown(1500, scale)
    release = rng.integers(steps - window - 1, size=(count, 1))
    pairs = (release + np.array([0, window])) * terminals + random_pairs(rng, terminals, count)
    return assemble(
        np.concatenate([waits, trips]), capacity, cost, pairs, rng.uniform(1, 10, count)
    )


def transit(scale: float, seed: int) -> Problem:
    """Passengers on buses along the rows and columns of a city, expanded in time.

    Each passenger is a commodity, from a stop at a time to a stop at any time. The cost is the
    time taken. Only the rides have a capacity.
    """
    rng, side = np.random.default_rng(seed), grown(12, scale, 1 / 3, least=3)
    stop, headway = np.arange(side * side).reshape(side, side), 4
    busy = grown(24, scale, 1 / 3)
    # Time for the last passenger to wait for two buses, and ride each from end to end.
    steps = busy + 2 * (headway + side) + 1
    lines = np.concatenate([stop, stop[:, ::-1], stop.T, stop.T[:, ::-1]])
    starts = rng.integers(headway, size=(len(lines), 1)) + np.arange(-side, steps, headway)
    time = starts[:, :, None] + np.arange(side)
    platform = time * stop.size + lines[:, None, :]
    running = (time >= 0) & (time < steps)
    waiting = np.arange(steps * stop.size)
    aboard = len(waiting) + stop.size + np.cumsum(running).reshape(time.shape) - 1
    moving = running[..., :-1] & running[..., 1:]
    rides = joined(aboard[..., :-1][moving], aboard[..., 1:][moving])
    parts = [
        rides,
        joined(platform[running], aboard[running]),
        joined(aboard[..., 1:][moving], platform[..., 1:][moving]),
        joined(waiting[: -stop.size], waiting[stop.size :]),
        joined(waiting, len(waiting) + waiting % stop.size),
    ]
    capacity, cost = np.repeat(
        [[20, np.inf, np.inf, np.inf, np.inf], [1, 0.5, 0, 1, 0]], list(map(len, parts)), axis=1
    )

    count = grown(3000, scale)
    origin, destination = random_pairs(rng, stop.size, count).T
    source = rng.integers(busy, size=count) * stop.size + origin
    pairs = joined(source, len(waiting) + destination)
    return assemble(np.concatenate(parts), capacity, cost, pairs, 1)


def roads(scale: float, seed: int) -> Problem:
    """Streets, a faster road every sixth block, and trips between zones that fall with distance.

    A zone is joined to four corners, and carries no through traffic.
    """
    rng, side = np.random.default_rng(seed), grown(54, scale, 1 / 2, least=6)
    corner = np.argwhere(np.ones((side, side)))
    links = lattice(side, side)
    across = links[:, 1] - links[:, 0] == 1
    main = np.where(across, corner[links[:, 0], 0], corner[links[:, 0], 1]) % 6 == 0
    # Only streets that run one way across the map are missing, so every corner stays connected.
    kept = main | across | (rng.random(len(links)) > 0.35)
    streets, main = both_ways(links[kept]), np.tile(main[kept], 2)
    time = lengths(corner + rng.uniform(-0.3, 0.3, corner.shape), streets) / np.where(main, 2, 1)
    lanes = np.where(main, rng.integers(2, 5, len(streets)), 1)

    zones = grown(150, scale, 1 / 2, least=3)
    block = corner[(corner < side - 1).all(axis=1)]
    block = block[rng.choice(len(block), zones, replace=False)]
    around = (block @ [side, 1])[:, None] + [0, 1, side, side + 1]
    connectors = both_ways(joined(len(corner) + np.arange(zones)[:, None], around))
    pairs = all_pairs(zones)
    trips = rng.lognormal(0, 0.7, zones)[pairs].prod(axis=1)
    trips *= 40 * np.exp(-5 * lengths(block, pairs) / side)
    capacity = np.append(900 * lanes, np.full(len(connectors), np.inf))
    cost = np.append(time, np.zeros(len(connectors)))
    edges = np.concatenate([streets, connectors])
    problem = assemble(edges, capacity, cost, len(corner) + pairs, trips)
    return problem.replace(transit=np.arange(len(corner) + zones) < len(corner))


def tariffs(scale: float, seed: int) -> Problem:
    """Rail freight in which each shipper pays rates of its own, so no two share a search.

    The table of costs grows with the scale, so edges and commodities each grow as its root.
    """
    rng, nodes = np.random.default_rng(seed), grown(400, scale, 1 / 2, least=5)
    points = rng.random((nodes, 2))
    edges = both_ways(triangulation(points))
    pairs = random_pairs(rng, nodes, grown(200, scale, 1 / 2))
    cost = 100 * lengths(points, edges) * rng.uniform(0.5, 1.5, (len(pairs), len(edges)))
    capacity = rng.integers(20, 101, len(edges))
    return assemble(edges, capacity, cost, pairs, rng.uniform(5, 25, len(pairs)))


def sections(scale: float, seed: int) -> Problem:
    """A railway as a map has it: each line between junctions is cut into up to thirty pieces."""
    rng, junctions = np.random.default_rng(seed), grown(500, scale, least=5)
    points = rng.uniform(0, 1000, (junctions, 2))
    lines = triangulation(points)
    count = rng.integers(1, 31, len(lines))
    line = np.arange(len(lines)).repeat(count)
    last = np.cumsum(count) - 1
    head = junctions + np.arange(len(line)) - line
    tail = head - 1
    tail[last - count + 1], head[last] = lines.T
    capacity = (rng.integers(1, 5, len(lines))[line] + (rng.random(len(line)) < 0.2)) * 50
    cost = (lengths(points, lines) / count)[line]
    pairs = random_pairs(rng, junctions, grown(3000, scale))
    edges, demand = both_ways(joined(tail, head)), rng.uniform(1, 10, len(pairs))
    return assemble(edges, np.tile(capacity, 2), np.tile(cost, 2), pairs, demand)


def storage(scale: float, seed: int) -> Problem:
    """Gas on a grid of pipes, step by step over a long horizon, with stores at every node.

    Each contract may move at any time within a third of the horizon. Tariffs follow a season.
    """
    rng, sites, steps = np.random.default_rng(seed), 40, grown(100, scale, least=6)
    points = rng.uniform(0, 1000, (sites, 2))
    pipes, step = both_ways(triangulation(points)), np.arange(steps)[:, None]
    node = np.arange(steps * sites)
    moves = joined(sites * step + pipes[:, 0], sites * step + pipes[:, 1])
    stays = joined(node[:-sites], node[sites:])
    capacity = np.append(np.tile(rng.uniform(5, 20, len(pipes)), steps), [np.inf] * len(stays))
    cost = np.append(lengths(points, pipes) * (1.5 + np.sin(step / 4)), np.ones(len(stays)))
    release = rng.integers(steps // 2, size=(60, 1))
    pairs = (release + np.array([0, steps // 3])) * sites + random_pairs(rng, sites, 60)
    return assemble(np.concatenate([moves, stays]), capacity, cost, pairs, rng.uniform(1, 2, 60))


def tiers(scale: float, seed: int) -> Problem:
    """Freight rates that rise in five steps with the volume, written as five parallel edges."""
    rng, nodes = np.random.default_rng(seed), grown(500, scale, least=5)
    points = rng.uniform(0, 1000, (nodes, 2))
    lanes = both_ways(triangulation(points))
    capacity = rng.uniform(10, 30, len(lanes)).repeat(5)
    cost = np.outer(lengths(points, lanes), np.arange(1, 6) ** 1.5).ravel()
    traffic = skewed_traffic(rng, nodes, grown(3000, scale))
    return assemble(lanes.repeat(5, axis=0), capacity, cost, *traffic)


def hubs(scale: float, seed: int) -> Problem:
    """Parcels between all depots, by way of 25 hubs. Any link between those serves any pair."""
    rng, depots = np.random.default_rng(seed), grown(150, scale, 1 / 2)
    count = grown(25, scale, 1 / 2)
    points = rng.uniform(0, 1000, (depots + count, 2))
    apart = np.linalg.norm(points[:, None] - points[depots:], axis=2)
    sender, receiver = np.arange(depots)[:, None], depots + np.arange(depots)[:, None]
    gate, sorter, dock = 2 * depots + np.arange(3 * count).reshape(3, count)
    trunk = joined(sorter[:, None], dock)
    edges = np.concatenate(
        [joined(sender, gate), joined(dock, receiver), joined(gate, sorter), trunk]
    )
    feeders = np.tile(apart[:depots].ravel(), 2)
    limited = np.append(count * rng.uniform(20, 60, count), rng.uniform(20, 80, len(trunk)))
    return assemble(
        edges,
        np.append(np.full(len(feeders), np.inf), limited),
        np.concatenate([feeders, np.zeros(count), 0.5 * apart[depots:].ravel()]),
        joined(sender, receiver.ravel()),
        rng.uniform(1, 2, depots**2),
    )


def airline(scale: float, seed: int) -> Problem:
    """Flights and trips by the sizes of airports. Trips between hubs overflow through the rest."""
    rng, nodes = np.random.default_rng(seed), grown(600, scale, 0.8, least=12)
    points, size = rng.uniform(0, 1000, (nodes, 2)), np.arange(1, nodes + 1) ** -0.9
    both = np.outer(size, size)
    routes = np.argwhere(np.triu(rng.random(both.shape) < 60 * scale**0.6 * both**0.8, 1))
    spokes = joined(np.arange(1, nodes), rng.integers(np.arange(1, nodes).clip(max=10)))
    edges, pairs = both_ways(np.concatenate([routes, spokes])), all_pairs(nodes)
    pairs = pairs[rng.random(len(pairs)) < 0.15]
    capacity = 50 + 3000 * np.sqrt(both[*edges.T])
    return assemble(edges, capacity, 50 + lengths(points, edges), pairs, both[*pairs.T])


def tolls(scale: float, seed: int) -> Problem:
    """A planar network on which two links in five have a toll, and the rest are free."""
    rng, nodes = np.random.default_rng(seed), grown(2000, scale, least=5)
    links = triangulation(rng.random((nodes, 2)))
    toll = rng.uniform(1, 10, len(links)) * (rng.random(len(links)) < 0.4)
    pairs = random_pairs(rng, nodes, grown(5000, scale))
    capacity, demand = rng.uniform(10, 100, 2 * len(links)), rng.uniform(1, 2, len(pairs))
    return assemble(both_ways(links), capacity, np.tile(toll, 2), pairs, demand)
