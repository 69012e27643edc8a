"""The optimal cuts and unsplittable flows of small problems, by enumeration or by HiGHS."""

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from checker import Rules


def _all_cuts(problem):
    """Every side that leaves out the last node, a row each, and the capacity of its cut."""
    nodes = len(problem.nodes)
    side = (np.arange(1, 2 ** (nodes - 1))[:, None] >> np.arange(nodes)) & 1 == 1
    crosses = side[:, problem.tail] != side[:, problem.head]
    return side, np.where(crosses, problem.capacity, 0.0).sum(axis=1)


def least_sparsity(problem):
    side, capacity = _all_cuts(problem)
    demand = side.sum(axis=1) * (~side).sum(axis=1)
    if len(problem.source):
        demand = (side[:, problem.source] != side[:, problem.target]) @ problem.demand
    return np.min(capacity[demand > 0] / demand[demand > 0], initial=math.inf)


def least_balanced(problem, least):
    side, capacity = _all_cuts(problem)
    return capacity[np.minimum(side.sum(axis=1), (~side).sum(axis=1)) >= least].min()


def least_multicut(problem):
    """A 0/1 variable for each edge, and for each source a distance to every node."""
    rules, nodes, edges = Rules(problem), len(problem.nodes), len(problem.tail)
    sources = sorted({rules.source[k] for k in rules.active})
    size = edges + nodes * len(sources)
    low, high, rows = np.zeros(size), np.ones(size), [np.zeros(size)]
    high[:edges] = np.isfinite(problem.capacity)
    for first, source in zip(range(edges, size, nodes), sources, strict=True):
        high[first + source] = 0
        low[[first + rules.target[k] for k in rules.active if rules.source[k] == source]] = 1
        for edge, start, end in rules.arcs:
            rows.append(np.zeros(size))
            rows[-1][[first + end, first + start, edge]] = 1, -1, -1
    cost = np.zeros(size)
    cost[:edges] = np.where(np.isfinite(problem.capacity), problem.capacity, 0)
    return _minimum(cost, np.arange(size) < edges, Bounds(low, high), rows, -np.inf, 0)


def least_congestion(problem):
    """A 0/1 variable for each commodity on each arc or candidate path. The last is the result."""
    rules = Rules(problem)
    if rules.candidates is None:
        columns = [
            (k, [edge], start, end)
            for k in rules.active
            for edge, start, end in rules.arcs
            if rules.transit[start] or start == rules.source[k]
        ]
    else:
        columns = [
            (k, edges, rules.source[k], rules.target[k])
            for k in rules.active
            for edges in rules.permitted_candidates(k)
        ]
    count, nodes, size = len(rules.demand), len(rules.transit), len(columns) + 1
    balance, supply = np.zeros((count, nodes, size)), np.zeros((count, nodes))
    hops, load = np.zeros((count, size)), np.zeros((len(rules.capacity), size))
    for column, (k, edges, start, end) in enumerate(columns):
        balance[k, [start, end], column] = 1, -1
        hops[k, column] = len(edges)
        load[list(edges), column] = rules.demand[k] / problem.capacity[list(edges)]
    for k in rules.active:
        supply[k, [rules.source[k], rules.target[k]]] = 1, -1
    load[:, -1] = -1
    rows = np.vstack((balance.reshape(-1, size), hops, load))
    low = np.concatenate((supply.ravel(), np.full(count + len(load), -np.inf)))
    high = np.concatenate((supply.ravel(), rules.max_hops, np.zeros(len(load))))
    whole = np.arange(size) < size - 1
    return _minimum(~whole, whole, Bounds(0, np.where(whole, 1, np.inf)), rows, low, high)


def _minimum(cost, whole, bounds, rows, low, high):
    limits = LinearConstraint(np.array(rows), low, high)
    exact = {"mip_rel_gap": 1e-9}
    result = milp(cost * 1.0, integrality=whole, bounds=bounds, constraints=limits, options=exact)
    return {0: result.fun, 2: math.inf}[result.status]
