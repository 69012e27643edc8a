"""What a user of HiGHS would write, tuned: the arc LP, and column generation over paths.

Both scale each capacity row by its capacity and use interior point with no crossover. Both return
their value once it is within `tol`. They borrow manyflow's model builder and shortest paths, which
are faster than SciPy's, and unlike manyflow they may leave a small overload.

The interior-point solver is IPX: HiPO took about twice as long on the masters of pl150 and gd7.
"""

import math

import highspy
import numpy as np
from scipy import sparse

from arc_lp import scaled_lp
from manyflow._model.paths import PathSet

# The overload that a peer's flow may have, as a share of the tolerance.
OVERLOAD = 0.1
# A lazy master gains the row of an edge whose load reaches this share of its capacity or, for
# concurrent flow, of the highest load.
NEARLY_FULL = 0.95
NEARLY_FULLEST = 0.7
# A path leaves the master after this many rounds without flow.
IDLE_ROUNDS = 3


def interior_point(cost, upper, matrix, row_lower, row_upper, tol):
    """Minimises, with 0 ≤ x ≤ upper. Returns x and the price of each row."""
    highs, matrix = highspy.Highs(), sparse.csc_array(matrix)
    options = {"output_flag": False, "threads": 1, "solver": "ipx", "run_crossover": "off"}
    options |= {"ipm_optimality_tolerance": tol, "presolve": "off"}
    options |= dict.fromkeys(("primal_feasibility_tolerance", "dual_feasibility_tolerance"), 1e-6)
    for name, value in options.items():
        highs.setOptionValue(name, value)
    rows, columns = matrix.shape
    layout = (highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0)
    bounds = (np.zeros(columns), upper, row_lower, row_upper)
    entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    continuous = np.zeros(columns, dtype=np.int32)
    highs.passModel(columns, rows, matrix.nnz, *layout, cost, *bounds, *entries, continuous)
    highs.run()
    solution = highs.getSolution()
    return np.array(solution.col_value), np.maximum(0.0, -np.array(solution.row_dual))


def arc_lp(problem, objective, tol):
    lp = scaled_lp(problem, objective)
    return lp.value(interior_point(*lp[:5], tol)[0])


class Master:
    """The paths known so far, and each one's share of its commodity.

    The LP moves flow off each commodity's fullest path, so a commodity with one path needs no
    variable, and edges that two paths share need no entry. Throughput is a minimum cost in which a
    path with no edges costs 1, and concurrent flow is a minimum congestion.
    """

    def __init__(self, problem, objective, first):
        self.problem, self.objective = problem, objective
        self.uses = sparse.csr_array((0, len(problem.tail)))
        self.owner, self.cost, self.share, self.idle = (np.empty(0, int) for _ in range(4))
        self.add(first, share=1.0)
        if objective == "throughput":
            self.add(PathSet.of((k, [], 0.0) for k in first.commodity))

    def add(self, paths, share=0.0):
        entries = (np.ones(len(paths.edges)), paths.edges.astype(np.int64), paths.start)
        uses = sparse.csr_array(entries, (len(paths.commodity), len(self.problem.tail)))
        cost = uses @ self.problem.cost if self.objective == "min-cost" else paths.hops == 0
        self.uses = sparse.vstack([self.uses, uses], format="csr")
        self.owner, self.cost = np.append(self.owner, paths.commodity), np.append(self.cost, cost)
        self.share = np.append(self.share, np.full(len(cost), share))
        self.idle = np.append(self.idle, np.zeros(len(cost)))

    def amount(self):
        return self.share * self.problem.demand[self.owner]

    def load(self):
        return self.amount() @ self.uses / self.problem.capacity

    def shortest(self, price):
        """For each commodity, the length of its shortest known path."""
        length = np.full(len(self.problem.demand), np.inf)
        np.minimum.at(length, self.owner, self.cost + self.uses @ price)
        return length

    def drop_idle(self, rounds):
        self.idle = np.where((self.share < 1e-3) & (self.uses.sum(axis=1) > 0), self.idle + 1, 0)
        kept = np.flatnonzero(self.idle < rounds)
        for name in ("uses", "owner", "cost", "share", "idle"):
            setattr(self, name, getattr(self, name)[kept])

    def solve(self, edges, tol, penalty):
        """Finds the best shares under the capacities of `edges`. Returns the edge prices."""
        demand, capacity = self.problem.demand, self.problem.capacity[edges]
        key, order = np.zeros(len(demand), int), np.argsort(self.share, kind="stable")
        key[self.owner[order]] = order
        is_key = key[self.owner] == np.arange(len(self.owner))
        other = np.flatnonzero(~is_key)
        owner = self.owner[other]
        uses = self.uses[:, edges] @ sparse.diags_array(1 / capacity)
        base = (demand[self.owner] * is_key) @ uses
        moves = sparse.diags_array(demand[owner]) @ (uses[other] - uses[key[owner]])
        cost = demand[owner] * (self.cost[other] - self.cost[key[owner]])
        crowded = np.flatnonzero(np.bincount(owner, minlength=1) > 1)
        sums = sparse.eye_array(len(demand), format="csr")[owner].T.tocsr()
        if self.objective == "concurrent":
            slack, slack_cost, room = -np.ones((len(edges), 1)), [1.0], -base
            unit = self.load().max()
        else:
            slack, slack_cost, room = -sparse.eye_array(len(edges)), penalty * capacity, 1 - base
            unit = self.amount() @ self.cost if self.objective == "min-cost" else demand.sum()
        matrix = sparse.block_array([[moves.T, slack], [sums[crowded], None]])
        limit = np.append(room, np.ones(len(crowded)))
        upper = np.append(np.ones(len(other)), np.full(len(slack_cost), np.inf))
        # HiGHS's tolerances are absolute on a small objective.
        scale = 1000 / unit
        cost = np.append(cost, slack_cost) * scale
        rows = (matrix, np.full(len(limit), -np.inf), limit)
        moved, row_price = interior_point(cost, upper, *rows, tol)
        self.share = is_key.astype(float)
        self.share[other] = np.clip(moved[: len(other)], 0, 1)
        np.subtract.at(self.share, key[owner], self.share[other])
        price = np.zeros(len(self.problem.tail))
        price[edges] = row_price[: len(edges)] / scale / capacity
        return price


def column_generation(problem, objective, tol, lazy=True):
    """Column generation over paths. A `lazy` master has rows only for edges that filled up."""
    capacity, demand = problem.capacity, problem.demand * problem._active
    concurrent, cost_weight = objective == "concurrent", float(objective == "min-cost")
    instance = problem._instance(costs=objective == "min-cost")
    first = PathSet(*instance.shortest_paths((1 - cost_weight) / capacity, cost_weight, 1))
    master = Master(problem, objective, first)
    penalty = 2.0 if objective == "throughput" else 10 * master.cost.max()
    watched = np.full(len(capacity), not lazy)
    best, bound, gap, load = math.inf, 0.0, 1.0, master.load()
    patience = IDLE_ROUNDS
    while True:
        watched |= load >= (NEARLY_FULLEST * load.max() if concurrent else NEARLY_FULL)
        price = master.solve(np.flatnonzero(watched), gap / 100, penalty)
        load, known = master.load(), master.shortest(price)
        value = load.max() if concurrent else master.amount() @ master.cost
        if concurrent or load.max() <= 1 + OVERLOAD * tol:
            best = min(best, value)
        if objective != "min-cost":
            # Without this, a path may wander through edges that have no price yet.
            weight = (load / load.max()) ** 2 + 0.1
            price = price + gap / 20 * (capacity @ price) * weight / weight.sum() / capacity
        paths = PathSet(*instance.shortest_paths(price, cost_weight, 1))
        length = np.add.reduceat(
            (price + cost_weight * problem.cost)[paths.edges], paths.start[:-1]
        )
        length = np.minimum(length, 1) if objective == "throughput" else length
        total, volume = paths.amount @ length, capacity @ price
        earlier, bound = bound, max(bound, total / volume if concurrent else total - volume)
        size = demand.sum() - bound if objective == "throughput" else value
        if best - bound <= tol * size:
            return {"concurrent": 1 / best, "throughput": demand.sum() - best}.get(objective, best)
        gap = min(1.0, max(tol / 2, abs(value - bound) / size))
        gain = paths.amount * (known[paths.commodity] - length)
        # Dropping paths can cycle, so they stay longer whenever the bound does not move.
        patience += bound == earlier and gap < 0.01
        master.drop_idle(patience)
        master.add(paths.take(np.flatnonzero(gain > 0.1 * gap * size / len(gain))))
