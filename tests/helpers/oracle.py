"""The optimum of every objective, from a plain LP that shares no code with the package.

Each commodity has its own arc variables, in layers if it has a hop limit, or one variable for each
candidate path. Nothing is scaled, so give it small problems in everyday units.
"""

import math
from collections import defaultdict

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from checker import Rules


class _Program:
    """Rows are dicts from variable to coefficient. Every variable is non-negative."""

    def __init__(self):
        self.size, self.equal, self.at_most = 0, [], []

    def variable(self):
        self.size += 1
        return self.size - 1

    def minimise(self, objective):
        """The least value: inf if no point is feasible, and -inf if there is no least."""
        cost = np.zeros(self.size)
        cost[list(objective)] = list(objective.values())
        rows = (*self._matrix(self.at_most), *self._matrix(self.equal))
        exact = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
        result = linprog(cost, *rows, method="highs-ds", options={"presolve": False, **exact})
        return {0: result.fun, 2: math.inf, 3: -math.inf}[result.status]

    def _matrix(self, rows):
        entries = [(r, *entry) for r, (row, _) in enumerate(rows) for entry in row.items()]
        row, column, value = np.array(entries).reshape(-1, 3).T
        matrix = coo_array((value, (row.astype(int), column.astype(int))), (len(rows), self.size))
        return matrix, np.array([limit for _, limit in rows])


class _Flows(_Program):
    """Flows within the capacities, with a variable for the amount of each active commodity."""

    def __init__(self, problem):
        super().__init__()
        self.rules = rules = Rules(problem)
        self.share = self.variable()
        self.amount = {k: self.variable() for k in rules.active}
        self.cost = defaultdict(float)
        self.load = load = defaultdict(lambda: defaultdict(float))
        for k in rules.active:
            for variable, edges in self._arcs(k) if rules.candidates is None else self._paths(k):
                for edge in edges:
                    load[edge][variable] += 1
                    self.cost[variable] += rules.cost(k)[edge]
        limits = ((row, rules.capacity[edge]) for edge, row in load.items())
        self.at_most += [(row, limit) for row, limit in limits if limit < math.inf]

    def _paths(self, k):
        columns = [(self.variable(), edges) for edges in self.rules.permitted_candidates(k)]
        self.equal.append(({self.amount[k]: -1} | {variable: 1 for variable, _ in columns}, 0))
        return columns

    def _arcs(self, k):
        rules, columns, balance = self.rules, [], defaultdict(dict)
        source, target = rules.source[k], rules.target[k]
        layered = rules.max_hops[k] < len(rules.transit) - 1
        balance[source, 0][self.amount[k]] = 1
        for layer in range(rules.max_hops[k] if layered else 1):
            for edge, start, end in rules.arcs:
                if start != target and (rules.transit[start] or start == source):
                    columns.append((variable := self.variable(), [edge]))
                    balance[start, layer][variable] = -1
                    if end != target:
                        balance[end, layer + layered][variable] = 1
        self.equal += [(row, 0) for row in balance.values()]
        return columns

    def in_proportion(self):
        """Routes the same share of every demand. Returns that share, as a row."""
        demand = self.rules.demand
        self.equal += [({v: 1, self.share: -demand[k]}, 0) for k, v in self.amount.items()]
        return {self.share: 1}

    def up_to_demand(self, weights):
        """Routes at most each demand. Returns the throughput, as a row."""
        demand = self.rules.demand
        self.at_most += [({v: 1}, demand[k]) for k, v in self.amount.items() if demand[k] < np.inf]
        return {v: 1 if weights is None else weights[k] for k, v in self.amount.items()}


def optimum(problem, objective="concurrent", weights=None, budget=None):
    """The best value. Takes a `random_problems.Question`, unpacked.

    It is infinite where a maximum has no limit or a minimum has no feasible flow. For "feasible"
    it is 1 or infinite. For the two-stage objectives it is the least cost at the exact maximum.
    """
    if objective == "min-congestion":
        share = optimum(problem)
        return 1 / share if share > 0 else math.inf
    flows = _Flows(problem)
    if objective in ("min-cost", "feasible"):
        flows.equal.append((flows.in_proportion(), 1))
        cost = flows.minimise(flows.cost)
        return 1.0 if objective == "feasible" and cost < math.inf else cost
    goal = flows.up_to_demand(weights) if "throughput" in objective else flows.in_proportion()
    loss = {variable: -worth for variable, worth in goal.items()}
    if budget is not None:
        flows.at_most.append((flows.cost, budget))
    most = -flows.minimise(loss) + 0.0
    if not objective.startswith("min-cost"):
        return most
    if most == math.inf:
        return math.inf if flows.amount else 0.0
    flows.at_most.append((loss, -most * (1 - 1e-10)))
    return flows.minimise(flows.cost)
