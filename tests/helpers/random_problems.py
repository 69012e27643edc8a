"""Seeded random problems with every legal oddity, and random questions about them."""

import math
import random
from typing import NamedTuple

import manyflow as mf

KERNELS = (
    "Dijkstra",
    "Bidirectional",
    "Corridors",
    "HubLabels",
    "Passes",
    "Abreast",
)
SOLVERS = {
    "concurrent": "max_concurrent_flow",
    "min-congestion": "min_congestion_flow",
    "throughput": "max_multicommodity_flow",
    "min-cost": "min_cost_multicommodity_flow",
    "min-cost-concurrent": "min_cost_concurrent_flow",
    "min-cost-throughput": "min_cost_max_multicommodity_flow",
    "feasible": "feasible_flow",
}
THROUGHPUTS = ("throughput", "min-cost-throughput")


class Question(NamedTuple):
    """A problem and what is asked of it."""

    problem: mf.Problem
    objective: str = "concurrent"
    weights: list | None = None
    budget: float | None = None

    def ask(self, **options):
        given = {"weights": self.weights, "budget": self.budget}
        given = {name: value for name, value in given.items() if value is not None}
        solver = (SOLVERS | {"unsplittable": "unsplittable_flow"})[self.objective]
        return getattr(mf, solver)(self.problem, **given, **options)

    def with_demand(self, factor):
        return self._replace(problem=self.problem.replace(demand=self.problem.demand * factor))


def random_problem(
    seed,
    *,
    nodes=None,
    edges=None,
    commodities=None,
    directed=None,
    oddities=True,
    own_costs=False,
    hops=False,
    paths=False,
    units=False,
    spread=False,
):
    """A small multigraph with costs and demands.

    Args:
        nodes, edges, commodities, directed: drawn at random unless given.
        oddities: self-loops, repeated and idle pairs, zero and infinite capacities, zero costs,
            closed nodes, and now and then pairs with no path. Without them every pair has a path.
        own_costs: a row of costs for each commodity.
        hops, paths: hop limits and candidate paths.
        units: flow and cost each in a unit from 1e-9 to 1e12.
        spread: capacities over ten orders of magnitude.
    """
    rng = random.Random(seed)
    count = nodes or rng.choice([rng.randint(2, 6), rng.randint(4, 10), rng.randint(8, 18)])
    directed = rng.random() < 0.5 if directed is None else directed
    # Whole numbers make ties and degenerate optima; reals make near ties.
    number = rng.randint if rng.random() < 0.5 else rng.uniform

    def pairs(size):
        return [tuple(rng.sample(range(count), 2)) for _ in range(size)]

    def sprinkle(values, odd):
        share = rng.choice([0.0, 0.0, 0.1, 0.3]) if oddities else 0.0
        return [odd() if rng.random() < share else value for value in values]

    def loop():
        return (rng.randrange(count),) * 2

    ring = [(node, (node + 1) % count) for node in range(count)]
    if oddities and rng.random() < 0.1:
        ring = []
    chords = sprinkle(pairs(edges - len(ring) if edges else rng.randint(1, 3 * count)), loop)
    edges = ring + sprinkle(chords, lambda: rng.choice(ring + chords))
    capacity = [number(1, 10) * 10 ** (rng.uniform(-5, 5) if spread else 0) for _ in edges]
    capacity = sprinkle(capacity, lambda: math.inf)
    capacity[len(ring) :] = sprinkle(capacity[len(ring) :], lambda: 0)
    order = rng.sample(range(len(edges)), len(edges))
    edges, capacity = [edges[e] for e in order], [capacity[e] for e in order]

    wanted = sprinkle(pairs(commodities or rng.randint(1, 2 * count)), loop)
    wanted = sprinkle(wanted, lambda: rng.choice(wanted))
    demand = sprinkle([number(1, 5) for _ in wanted], lambda: 0)
    cost = [
        sprinkle([number(1, 9) for _ in edges], lambda: 0) for _ in (wanted if own_costs else [0])
    ]
    flow_unit, cost_unit = (10 ** rng.uniform(-9, 12) if units else 1 for _ in range(2))
    cost = [[value * cost_unit for value in row] for row in cost]
    problem = mf.Problem.from_arrays(
        *zip(*edges, strict=True),
        [value * flow_unit for value in capacity],
        *zip(*wanted, strict=True),
        [value * flow_unit for value in demand],
        cost if own_costs else cost[0],
        directed,
        nodes=range(count),
    )
    if oddities and rng.random() < 0.25:
        problem = problem.replace(transit=[rng.random() > 0.15 for _ in range(count)])
    if hops:
        problem = problem.replace(max_hops=_hop_limits(rng, problem))
    return problem.replace(paths=_candidates(rng, problem)) if paths else problem


def random_question(
    seed, objective, problem=None, *, weights=False, budget=False, endless=False, **features
):
    """An objective for the problem, or for a `random_problem` with these features.

    `weights` and `endless` (some infinite demands) apply to the throughputs, and `budget` to
    concurrent flow.
    """
    problem, rng = problem or random_problem(seed, **features), random.Random(f"question {seed}")
    question = Question(problem, objective)
    if objective in THROUGHPUTS and endless:
        demand = [math.inf if rng.random() < 0.4 else value for value in problem.demand]
        question = question._replace(problem=problem.replace(demand=demand))
    if objective in THROUGHPUTS and weights:
        worth = [rng.choice([0, 1, 2, rng.uniform(0.1, 10)]) for _ in problem.demand]
        question = question._replace(weights=worth)
    if objective == "concurrent" and budget:
        typical = float(problem.cost.mean() * problem.demand.sum())
        question = question._replace(budget=rng.choice([0, 0.05, 0.3, 1, 1, 3, 30]) * typical)
    return question


def _exits(problem):
    """For each node, its usable (edge, next node) pairs."""
    exits = [[] for _ in problem.nodes]
    for edge, (tail, head) in enumerate(zip(problem.tail, problem.head, strict=True)):
        if problem.capacity[edge] > 0:
            exits[tail].append((edge, int(head)))
            if not problem.directed:
                exits[head].append((edge, int(tail)))
    return exits


def _random_path(rng, problem, exits, commodity, *, fewest_hops):
    """A simple path as (nodes, edges), by a search in random order; None if there is none."""
    source, target = int(problem.source[commodity]), int(problem.target[commodity])
    found, waiting = {source: ((source,), ())}, [source]
    while waiting and target not in found:
        node = waiting.pop(0 if fewest_hops else rng.randrange(len(waiting)))
        for edge, after in rng.sample(exits[node], len(exits[node])):
            if after not in found and (problem.transit[after] or after == target):
                found[after] = ((*found[node][0], after), (*found[node][1], edge))
                waiting.append(after)
    return found.get(target) if source != target else None


def _hop_limits(rng, problem):
    """Limits at or a little over the fewest hops, so that they bind; rarely one under."""
    exits, commodities = _exits(problem), range(len(problem.source))
    shortest = [_random_path(rng, problem, exits, k, fewest_hops=True) for k in commodities]
    fewest = [len(path[1]) if path else 1 for path in shortest]
    if rng.random() < 0.5:
        return max(fewest) + rng.choice([-1, 0, 0, 0, 0, 1, 1, 1, 2, 100])
    return [hops + rng.choice([0, 0, 1, 2, math.inf]) for hops in fewest]


def _candidates(rng, problem):
    exits = _exits(problem)
    found = (
        (commodity, _random_path(rng, problem, exits, commodity, fewest_hops=attempt == 0))
        for commodity in range(len(problem.source))
        for attempt in range(rng.randint(1, 5))
    )
    return [mf.Path(commodity, *path, 0.0) for commodity, path in found if path]
