"""Random problems with products and side limits, and their optima from a plain arc LP.

The LP shares no code with the package. A problem of pairs is taken as one product for each pair.
"""

import math
from collections import defaultdict

import numpy as np

import manyflow as mf
from oracle import _Program

SOLVERS = {
    "min-cost": mf.min_cost_multicommodity_flow,
    "feasible": mf.feasible_flow,
    "concurrent": mf.max_concurrent_flow,
    "min-congestion": mf.min_congestion_flow,
    "throughput": mf.max_multicommodity_flow,
    "min-cost-concurrent": mf.min_cost_concurrent_flow,
    "min-cost-throughput": mf.min_cost_max_multicommodity_flow,
}


def _amounts(rng, shape, low, high, style):
    if style == "whole":
        return rng.integers(low, high + 1, shape).astype(float)
    spread = 10 ** rng.uniform(-1.5, 1.5, shape) if style == "spread" else 1
    return rng.uniform(low, high, shape) * spread


def _network(rng, size, style):
    nodes = int(rng.integers(3, size + 1))
    ring, extra = np.arange(nodes), int(rng.integers(nodes, 3 * nodes))
    tail = np.append(ring, rng.integers(nodes, size=extra))
    head = np.append(np.roll(ring, 1), rng.integers(nodes, size=extra))
    capacity = _amounts(rng, len(tail), 2, 14, style)
    capacity[rng.random(len(tail)) < rng.choice([0, 0, 0.2, 0.9])] = math.inf
    capacity[rng.random(len(tail)) < 0.03] = 0
    return nodes, tail, head, capacity


def _with_side_limits(rng, problem, style, chance):
    nodes, edges, changes = len(problem.nodes), len(problem.tail), {}
    if rng.random() < chance:
        handling = _amounts(rng, nodes, 3, 25, style) * (rng.random(nodes) > 0.03)
        changes["node_capacity"] = np.where(rng.random(nodes) < 0.6, handling, math.inf)
    if rng.random() < chance:
        changes["limits"] = {}
        for name in ("carbon", "drivers")[: rng.integers(1, 3)]:
            use = _amounts(rng, edges, 1, 4, style) * (rng.random(edges) < rng.choice([0.2, 1]))
            most = float(_amounts(rng, (), 1, 3, style) * use.sum() * (rng.random() > 0.05))
            changes["limits"][name] = (use, most)
        if problem.products and rng.random() < 0.3:
            changes["limits"]["quota"] = (-1.0 * (rng.random(edges) < 0.3), -float(rng.integers(3)))
    return problem.replace(**changes)


def random_products(seed, size=8, most_products=4):
    rng = np.random.default_rng(seed)
    style = rng.choice(["whole", "whole", "real", "spread"])
    nodes, tail, head, capacity = _network(rng, size, style)
    shape = (int(rng.integers(1, most_products + 1)), len(tail))
    supply = np.zeros((shape[0], nodes))
    for row in supply:
        places = rng.permutation(nodes)[: rng.integers(2, min(nodes, 2 + size // 2) + 1)]
        plants, stores = np.split(places, [rng.integers(1, len(places))])
        row[stores] = -_amounts(rng, len(stores), 1, 3, style)
        share = rng.dirichlet(np.ones(len(plants)))
        total = -row.sum() * rng.choice([1, 1, 1.5, 3, 0.9], p=[0.2, 0.2, 0.3, 0.27, 0.03])
        row[plants] = total * share
        if style == "whole":
            row[plants] = rng.multinomial(math.ceil(total), share)
        if rng.random() < 0.1:
            row[plants[0]] = math.inf
    cost = _amounts(
        rng, shape if rng.random() < 0.7 else shape[1], -2 * (rng.random() < 0.3), 9, style
    )
    most = least = None
    if rng.random() < 0.5:
        most = np.where(rng.random(shape) < 0.6, _amounts(rng, shape, 0, 7, style), math.inf)
    if rng.random() < 0.3:
        least = _amounts(rng, shape, 0, 2, style) * (rng.random(shape) < 0.08)
        least = np.minimum(least, np.minimum(capacity, math.inf if most is None else most))
    problem = mf.Problem.from_supplies(
        tail,
        head,
        capacity,
        supply,
        cost,
        bool(rng.random() < 0.75),
        product_capacity=most,
        product_minimum=least,
    )
    if least is None and rng.random() < 0.1:
        problem = problem.replace(transit=rng.random(nodes) < 0.8)
    return _with_side_limits(rng, problem, style, 0.4)


def random_pairs(seed, size=8, most_pairs=6):
    rng = np.random.default_rng(seed)
    style = rng.choice(["whole", "whole", "real", "spread"])
    nodes, tail, head, capacity = _network(rng, size, style)
    source = rng.integers(nodes, size=rng.integers(1, most_pairs + 1))
    target = (source + rng.integers(1, nodes, len(source))) % nodes
    demand, cost = _amounts(rng, len(source), 1, 3, style), _amounts(rng, len(tail), 1, 9, style)
    directed = bool(rng.random() < 0.5)
    problem = mf.Problem.from_arrays(tail, head, capacity, source, target, demand, cost, directed)
    return _with_side_limits(rng, problem, style, 0.8)


def _supply(problem):
    if problem.products is not None:
        return problem.supply
    supply, rows = np.zeros((len(problem.source), len(problem.nodes))), range(len(problem.source))
    supply[rows, problem.source], supply[rows, problem.target] = problem.demand, -problem.demand
    return supply


class _ArcProgram(_Program):
    """`share` is λ, `level` scales the limits, and `served` holds what each need receives."""

    def __init__(self, problem, objective):
        super().__init__()
        self.share, self.level, self.cost, self.served = self.variable(), self.variable(), {}, []
        supply, edges = _supply(problem), len(problem.tail)
        cost = np.broadcast_to(problem.cost, (len(supply), edges))
        load, entering = defaultdict(dict), defaultdict(dict)
        for product, row in enumerate(supply):
            kept = defaultdict(lambda: defaultdict(float))
            for edge in range(edges):
                own, ends = {}, (problem.tail[edge], problem.head[edge])
                for start, end in [ends, ends[::-1]][: 2 - problem.directed]:
                    if (problem.transit[start] or row[start] > 0) and (
                        problem.transit[end] or row[end] < 0
                    ):
                        x = self.variable()
                        own[x] = load[edge][x] = entering[end][x] = 1
                        self.cost[x] = cost[product, edge]
                        kept[start][x] -= 1
                        kept[end][x] += 1
                if problem.product_capacity is not None:
                    self._limit(own, problem.product_capacity[product, edge])
                if problem.product_minimum is not None:
                    self._limit(dict.fromkeys(own, -1), -problem.product_minimum[product, edge])
            for node, amount in enumerate(row):
                if amount:
                    kept[node][x := self.variable()] = np.sign(amount)
                    exact = amount < 0 and "throughput" not in objective
                    if math.isfinite(amount):
                        rows = self.equal if exact else self.at_most
                        rows.append(({x: 1, self.share: -abs(amount)}, 0))
                    self.served += [(x, product)] * bool(amount < 0)
            self.equal += [(balance, 0) for balance in kept.values()]
        for edge in range(edges):
            self._limit(load[edge], problem.capacity[edge])
        for node, most in enumerate(() if problem.node_capacity is None else problem.node_capacity):
            self._limit(entering[node], most)
        for use, most in problem.limits.values():
            self._limit({x: use[edge] for edge in load for x in load[edge]}, most)
        if "concurrent" not in objective:
            self.equal.append(({self.share: 1}, 1))
        if objective != "min-congestion":
            self.equal.append(({self.level: 1}, 1))

    def _limit(self, row, most):
        if most < math.inf:
            self.at_most.append((row | {self.level: -most}, 0) if most > 0 else (row, most))


def optimum(problem, objective, weights=None, budget=None):
    """The best value, or "infeasible" or "unbounded"."""
    program = _ArcProgram(problem, objective)
    if budget is not None:
        program.at_most.append((program.cost, budget))
    if program.minimise({}) == math.inf:
        return "infeasible"
    loss = {"feasible": {}, "min-cost": program.cost, "min-congestion": {program.level: 1}}.get(
        objective
    )
    if loss is not None:
        least = program.minimise(loss)
        return "unbounded" if least == -math.inf else least if loss else 1.0
    loss = {program.share: -1}
    if "throughput" in objective:
        loss = {x: -1 if weights is None else -weights[product] for x, product in program.served}
    most = -program.minimise(loss)
    if most < math.inf and objective.startswith("min-cost"):
        program.at_most.append((loss, -most * (1 - 1e-9)))
        most = program.minimise(program.cost)
    return "unbounded" if math.isinf(most) else most


def judge(problem, objective, tol=1e-6, **options):
    """Solves, and fails unless the outcome is the LP's. Returns the outcome."""
    truth = optimum(problem, objective, options.get("weights"), options.get("budget"))
    try:
        flow = SOLVERS[objective](problem, tol=tol, **options)
    except (mf.Infeasible, mf.Unbounded) as error:
        outcome = type(error).__name__.lower()
        if truth != outcome:
            raise AssertionError(f"the LP gives {truth}") from error
        return outcome
    assert not isinstance(truth, str), f"{flow}, but the LP is {truth}"
    flow.verify()
    assert flow.status == "optimal", flow
    slack = 1e-7 * (1 + abs(truth))
    if objective in ("min-cost-concurrent", "min-cost-throughput"):
        # Giving up a little of the first stage may save much more of the cost.
        assert flow.value <= truth + 2 * tol * abs(truth) + slack + 1e-4 * (problem.cost < 0).any()
        assert flow.value >= truth - 1e3 * tol * (1 + abs(truth))
    else:
        low, high = sorted([flow.value, flow.bound])
        assert (
            low - slack - 1e-5 * abs(truth) * (objective == "min-cost")
            <= truth
            <= high + slack + 1e-5 * abs(truth) * (objective == "min-cost")
        ), (flow, truth)
    return "solved"
