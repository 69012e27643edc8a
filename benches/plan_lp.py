"""The cheapest plan as one LP over all failures, which shares no code with the package.

After each failure, each source has a flow on the arcs. It knows no rules on paths.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp


def plan_lp(problem, price, failures):
    """`(cost, matrix, lower, upper)`, whose first columns are what each edge gains.

    Each failure is `(edges, nodes)`. The intact network is added.
    """
    nodes, edges = len(problem.nodes), len(problem.tail)
    ways = 1 if problem.directed else 2
    start = np.concatenate((problem.tail, problem.head)[:ways])
    end = np.concatenate((problem.head, problem.tail)[:ways])
    edge = np.tile(np.arange(edges), ways)
    price = np.broadcast_to(np.asarray(price, dtype=float), edges)
    blocks, gains, lower, upper = [], [], [], []
    for failed, gone in [((), ()), *failures]:
        wanted = (problem.demand > 0) & (problem.source != problem.target)
        wanted &= ~np.isin(problem.source, gone) & ~np.isin(problem.target, gone)
        alive = ~np.isin(edge, failed) & ~np.isin(start, gone) & ~np.isin(end, gone)
        balances, uses = [sparse.csc_array((0, 0))], []
        for source in np.unique(problem.source[wanted]):
            arcs = np.flatnonzero(alive & (problem.transit[start] | (start == source)))
            enters = _ones(end[arcs], nodes)
            balances.append(enters - _ones(start[arcs], nodes))
            own = wanted & (problem.source == source)
            need = np.bincount(problem.target[own], problem.demand[own], nodes)
            need[source] = -need.sum()
            lower.append(need)
            upper.append(need)
            named = [sparse.csc_array([use[edge[arcs]]]) for use, _ in problem.limits.values()]
            at_nodes = [enters] * (problem.node_capacity is not None)
            uses.append(sparse.vstack([_ones(edge[arcs], edges), *at_nodes, *named]))
        if uses:
            blocks.append(sparse.vstack([sparse.block_diag(balances), sparse.hstack(uses)]))
            at_nodes = [] if problem.node_capacity is None else problem.node_capacity
            most = [*problem.capacity, *at_nodes, *(most for _, most in problem.limits.values())]
            lower.append(np.full(len(most), -np.inf))
            upper.append(most)
            rows = blocks[-1].shape[0]
            gained = _ones(rows - len(most) + np.arange(edges), rows)
            gains.append(-gained @ sparse.diags_array(np.isfinite(price) * 1.0))
    matrix = sparse.hstack([sparse.vstack(gains), sparse.block_diag(blocks)]).tocsc()
    cost = np.append(np.where(np.isfinite(price), price, 0.0), np.zeros(matrix.shape[1] - edges))
    return cost, matrix, np.concatenate(lower), np.concatenate(upper)


def _ones(rows, height):
    places = (rows.astype(np.int32), np.arange(len(rows), dtype=np.int32))
    return sparse.csc_array((np.ones(len(rows)), places), (height, len(rows)))


def cheapest_plan(problem, price, failures, module=None):
    """The least cost, which is infinite if no purchase is enough."""
    cost, matrix, lower, upper = plan_lp(problem, price, failures)
    whole, size = np.zeros(len(cost)), np.ones(len(cost))
    if module is not None:
        whole[: len(problem.tail)], size[: len(problem.tail)] = 1, module
    rows = LinearConstraint(matrix @ sparse.diags_array(size), lower, upper)
    result = milp(cost * size, constraints=rows, integrality=whole)
    return {0: result.fun, 2: np.inf}[result.status]
