"""Liu's algorithms in plain vectorised NumPy: the tests' oracle and the benches' peer.

It shares no code with the package, and has the same layout as `manyflow.pdr.relax`'s result.
"""

import numpy as np
from scipy.sparse import csr_array

# The first and the highest rate, and the momentum.
PARAMETERS = {"agd": (0.25, 0.5, 0.0), "gdm": (0.1, 0.2, 0.9)}


class Reference:
    """The iterate. `flow` is indexed by direction, edge and column."""

    def __init__(self, problem, variant, *, merge=True, keep_capacities=False):
        self.variant, self.give = variant, 0.0 if keep_capacities else 1.0
        active = np.flatnonzero((problem.demand > 0) & (problem.source != problem.target))
        source, column = problem.source, active
        if merge:
            source, column = np.unique(problem.source[active], return_inverse=True)
        self.supply = np.zeros((len(problem.nodes), len(source)))
        np.add.at(self.supply, (problem.source[active], column), problem.demand[active])
        np.add.at(self.supply, (problem.target[active], column), -problem.demand[active])

        ways = 1 if problem.directed else 2
        self.start = np.array([problem.tail, problem.head][:ways])
        self.end = np.array([problem.head, problem.tail][:ways])
        usable = (problem.capacity > 0) & (self.start != self.end)
        passable = problem.transit[self.start][..., None] | (self.start[..., None] == source)
        self.barred = np.nonzero(~(usable[..., None] & passable))
        arcs = np.flatnonzero(usable)
        places = (np.r_[self.end.flat[arcs], self.start.flat[arcs]], np.r_[arcs, arcs])
        signs = np.repeat([1.0, -1.0], len(arcs))
        self.incidence = csr_array((signs, places), shape=(len(problem.nodes), usable.size))
        self.degree = np.maximum(abs(self.incidence).sum(axis=1), 1)[:, None]

        self.capacity, self.iterations = problem.capacity, 0
        self.flow = np.zeros((*self.start.shape, len(source)))
        self.velocity, self.congestion = np.zeros_like(self.flow), np.zeros(len(problem.tail))
        if variant in PARAMETERS:
            first, self.most, self.momentum = PARAMETERS[variant]
            self.least = min(1 / (ways * len(active)), self.most)
            self.rate = np.full(len(problem.tail), first)
        self.history = []
        self._measure()

    def step(self):
        drop = self.heights[self.start] - self.heights[self.end]
        drop[self.barred] = 0
        if self.variant == "eso":
            self._exact(drop)
        else:
            self._gradient(drop)
        self.iterations += 1
        self._measure()

    def _measure(self):
        excess = self.supply + self.incidence @ self.flow.reshape(-1, self.flow.shape[2])
        self.heights = excess / self.degree
        overload = self.give * np.sum(self.congestion**2)
        self.history.append(0.5 * (overload + np.sum(excess * self.heights)))

    def _exact(self, drop):
        self.flow = np.maximum(self.flow + drop / 2, 0)
        full = np.flatnonzero(self.flow.sum(axis=(0, 2)) > self.capacity)
        largest = -np.sort(-np.concatenate(self.flow[:, full], axis=1), axis=1)
        count = np.arange(1, largest.shape[1] + 1)
        candidates = (largest.cumsum(axis=1) - self.capacity[full, None]) / (self.give + count / 2)
        self.congestion[:] = 0
        self.congestion[full] = candidates.max(axis=1, initial=0)
        self.flow[:, full] = np.maximum(self.flow[:, full] - self.congestion[full, None] / 2, 0)

    def _gradient(self, drop):
        change = np.maximum(self.rate[:, None] * (drop - self.congestion[:, None]), -self.flow)
        after = np.maximum(self.flow.sum(axis=(0, 2)) - self.capacity + change.sum(axis=(0, 2)), 0)
        rise = (change * (change - drop)).sum(axis=(0, 2))
        rounding = 1e-11 * abs(rise) + 1e-14 * after**2
        rejected = rise + (after**2 - self.congestion**2) / 2 > rounding
        if self.momentum:
            change += self.momentum * self.velocity
            self.velocity = np.where(rejected[:, None], self.velocity, change)
        change[:, rejected] = 0
        self.flow = np.maximum(self.flow + change, 0)
        self.rate[rejected] = np.maximum(self.rate[rejected] / 2, self.least)
        if self.iterations % 10 == 0:
            self.rate = np.minimum(2 * self.rate, self.most)
        self.congestion = np.maximum(self.flow.sum(axis=(0, 2)) - self.capacity, 0)
