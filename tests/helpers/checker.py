"""An independent judge of a flow, a proof of infeasibility, or a claim that there is no limit.

It is plain Python and imports nothing of the package: it reads a problem's arrays and a result's
fields, and redoes every sum and shortest path. A fault raises `AssertionError`.
"""

import heapq
import math
from collections import defaultdict
from math import fsum, inf

ACCURACY = 1e-9
EXACT_FIT = 1e-6
_MUST_ROUTE = ("min-cost", "min-cost-concurrent", "min-cost-throughput", "feasible")
_CONGESTIONS = ("min-congestion", "unsplittable")


class Rules:
    """A problem as lists, and the paths that it permits."""

    def __init__(self, problem):
        self.source, self.target = problem.source.tolist(), problem.target.tolist()
        self.demand, self.capacity = problem.demand.tolist(), problem.capacity.tolist()
        self.transit = problem.transit.tolist()
        self._cost, self.own_costs = problem.cost.tolist(), problem.cost.ndim == 2
        limits = problem.max_hops
        self.max_hops = [inf] * len(self.demand) if limits is None else limits.tolist()
        self.active = [
            k for k, amount in enumerate(self.demand) if amount and self.source[k] != self.target[k]
        ]
        ends = enumerate(zip(problem.tail.tolist(), problem.head.tolist(), strict=True))
        self.arcs = [(edge, a, b) for edge, (a, b) in ends if a != b and self.capacity[edge] > 0]
        if not problem.directed:
            self.arcs += [(edge, b, a) for edge, a, b in self.arcs]
        self.exits = [{} for _ in self.transit]
        for edge, start, end in self.arcs:
            self.exits[start][edge] = end
        self.candidates = None
        if (paths := problem._candidates) is not None:
            self.candidates = defaultdict(list)
            edges, start = paths.edges.tolist(), paths.start.tolist()
            for p, k in enumerate(paths.commodity.tolist()):
                self.candidates[k].append(tuple(edges[start[p] : start[p + 1]]))

    def cost(self, k):
        return self._cost[k] if self.own_costs else self._cost

    def walk(self, k, edges):
        """The nodes along these edges, or None if commodity `k` may not take them."""
        nodes = [self.source[k]]
        for edge in edges:
            if edge not in self.exits[nodes[-1]]:
                return None
            nodes.append(self.exits[nodes[-1]][edge])
        arrives = nodes[-1] == self.target[k] and len(edges) <= self.max_hops[k]
        return nodes if arrives and all(self.transit[node] for node in nodes[1:-1]) else None

    def permitted_candidates(self, k):
        return [edges for edges in self.candidates[k] if self.walk(k, edges)]

    def distances(self, price, cost_weight=0.0):
        """For each active commodity, its shortest permitted path under price + weight·cost."""
        searched, result, length = {}, {}, None
        for k in self.active:
            key = (self.source[k], self.max_hops[k], k if self.own_costs and cost_weight else None)
            if length is None or key[2] is not None:
                length = [y + cost_weight * c for y, c in zip(price, self.cost(k), strict=True)]
            if self.candidates is not None:
                lengths = (fsum(length[e] for e in path) for path in self.permitted_candidates(k))
                result[k] = min(lengths, default=inf)
                continue
            if key not in searched:
                search = self._dijkstra if key[1] >= len(self.transit) else self._bellman_ford
                searched[key] = search(length, *key[:2])
            result[k] = searched[key].get(self.target[k], inf)
        return result

    def _dijkstra(self, length, source, _):
        settled, heap = {}, [(0.0, source)]
        while heap:
            distance, node = heapq.heappop(heap)
            if node not in settled:
                settled[node] = distance
                if self.transit[node] or node == source:
                    for edge, end in self.exits[node].items():
                        if end not in settled:
                            heapq.heappush(heap, (distance + length[edge], end))
        return settled

    def _bellman_ford(self, length, source, rounds):
        best = {source: 0.0}
        for _ in range(rounds):
            for node, distance in list(best.items()):
                if self.transit[node] or node == source:
                    for edge, end in self.exits[node].items():
                        best[end] = min(best.get(end, inf), distance + length[edge])
        return best

    def volume(self, price):
        """Σ capacity·price, once the prices are known to be legal."""
        assert len(price) == len(self.capacity), "there is not one price for each edge"
        pairs = list(zip(self.capacity, price, strict=True))
        assert all(0 <= y < inf and (u < inf or y == 0) for u, y in pairs), "a price is illegal"
        return fsum(u * y for u, y in pairs if y)


def _close(left, right, rounding=0.0):
    return math.isclose(left, right, rel_tol=ACCURACY, abs_tol=rounding)


def check_flow(flow, question=None, *, tol=None):
    """The flow is feasible, has its value, and its prices prove its bound.

    `question` is `(problem, objective, weights, budget)`; by default, what the flow says was asked.
    With `tol`, the flow must be optimal to that gap too.
    """
    asked = question or (flow.problem, flow.objective, flow.weights, flow.budget)
    problem, objective, weights, budget = asked
    rules = Rules(problem)
    weights = [1.0] * len(rules.demand) if weights is None else list(weights)
    carried, routed, cost = _add_up_paths(flow, problem, rules)
    fullest = max((f / u for f, u in zip(carried, rules.capacity, strict=True) if f), default=0.0)
    if objective not in _CONGESTIONS:
        allowed = 1 + (EXACT_FIT if objective in _MUST_ROUTE else ACCURACY)
        assert fullest <= allowed, f"an edge carries {fullest} times its capacity"
    assert budget is None or cost <= budget * (1 + ACCURACY), f"cost {cost} is over {budget}"

    shares = [routed[k] / rules.demand[k] for k in rules.active]
    if "throughput" in objective:
        assert all(share <= 1 + ACCURACY for share in shares), "more than a demand is routed"
        value = fsum(weights[k] * routed[k] for k in rules.active)
    else:
        value = min(shares, default=inf) if "concurrent" in objective else 1.0
        assert all(_close(share, value) for share in shares), f"uneven shares routed: {shares}"
    assert objective != "unsplittable" or len([*flow.paths()]) == len(shares), "a demand is split"
    if objective in _CONGESTIONS:
        value = fullest
    elif objective.startswith("min-cost"):
        value = cost
    assert _close(flow.value, value), f"the value is {value}, not {flow.value}"

    bound, rounding = _bound(flow, rules, objective, weights, budget, routed)
    assert _close(flow.bound, bound, rounding), f"the prices prove {bound}, not {flow.bound}"
    if flow.value == flow.bound:
        gap = 0.0
    else:
        larger = max(abs(flow.value), abs(flow.bound))
        gap = abs(flow.value - flow.bound) / larger if larger < inf else 1.0
    assert math.isclose(flow.gap, gap, abs_tol=1e-15), f"the gap is {gap}, not {flow.gap}"
    if tol is not None:
        assert flow.status == "optimal", f"the status is {flow.status}, at a gap of {gap:.3g}"
        assert gap <= tol, f"a gap of {gap} is called optimal"


def _add_up_paths(flow, problem, rules):
    """What the paths carry on each edge and for each commodity, and what they cost."""
    carried, routed, cost = [0.0] * len(rules.capacity), [0.0] * len(rules.demand), 0.0
    active, walked = set(rules.active), {}
    for k, labels, edges, amount in flow.paths():
        assert k in active, f"commodity {k} needs no route"
        assert 0 < amount < inf, f"commodity {k} has a path with the amount {amount}"
        key = (rules.source[k], rules.target[k], rules.max_hops[k], edges)
        if key not in walked:
            nodes = rules.walk(k, edges)
            assert nodes, f"commodity {k} may not take the edges {edges}"
            walked[key] = tuple(problem.nodes[node] for node in nodes)
        assert labels == walked[key], "a path is mislabelled"
        assert rules.candidates is None or edges in rules.candidates[k], f"{edges} is no candidate"
        routed[k] += amount
        for edge in edges:
            carried[edge] += amount
        cost += amount * sum(map(rules.cost(k).__getitem__, edges))
    for name, sums in (("edge_flow", carried), ("routed", routed)):
        claims = zip(getattr(flow, name).tolist(), sums, strict=True)
        assert all(_close(*pair) for pair in claims), f"{name} is not what the paths carry"
    return carried, routed, cost


def _bound(flow, rules, objective, weights, budget, routed):
    """What the prices prove, and the rounding error of any sum that cancels."""
    price, demand = flow.edge_price.tolist(), rules.demand
    volume = rules.volume(price)
    if objective == "feasible":
        return 1.0, 0.0
    if objective.startswith("min-cost"):
        distance = rules.distances(price, 1.0)
        return fsum(routed[k] * d for k, d in distance.items() if routed[k]) - volume, volume / 1e12
    if objective == "throughput":
        unpaid = {k: weights[k] - d for k, d in rules.distances(price).items() if d < weights[k]}
        at_stake = fsum(demand[k] * weights[k] for k in unpaid if demand[k] < inf)
        return volume + fsum(demand[k] * rest for k, rest in unpaid.items()), at_stake / 1e14
    cost_weight = 0.0 if budget is None else flow.budget_price
    assert 0 <= cost_weight < inf, "the budget's price is illegal"
    total = fsum(demand[k] * d for k, d in rules.distances(price, cost_weight).items())
    if objective in _CONGESTIONS:
        return total / volume if volume else 0.0, 0.0
    return (volume + (budget or 0.0) * cost_weight) / total if total else inf, 0.0


def check_infeasible(error, problem):
    """The error's prices prove that the demand does not fit, and allow its fraction."""
    rules, price = Rules(problem), error.edge_price.tolist()
    volume = rules.volume(price)
    total = fsum(rules.demand[k] * d for k, d in rules.distances(price).items())
    assert total > volume, f"the prices prove nothing: {total} is not over {volume}"
    most = volume / total
    assert 0 <= error.fraction <= most * (1 + ACCURACY), f"{error.fraction} is over {most}"


def check_unbounded(question):
    """Paths that meet no capacity and no budget really let the objective grow for ever."""
    problem, objective, weights, budget = question
    rules = Rules(problem)
    distance = rules.distances([float(u < inf) for u in rules.capacity], float(budget is not None))
    if "throughput" in objective:
        wanted = (k for k in rules.active if weights is None or weights[k] > 0)
        assert any(rules.demand[k] == inf and distance[k] == 0 for k in wanted), "it is bounded"
    else:
        assert "concurrent" in objective, f"{objective} is never unbounded"
        assert not any(distance.values()), "a pair has no free path"
