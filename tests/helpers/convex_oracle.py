"""The optima of the convex objectives, from Clarabel and from a sequence of LPs.

They share no code with the package. Give them small problems in everyday units.
"""

import math

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

from oracle import _Flows


class _Conic(_Flows):
    """Flows, and cones on affine terms. A term is a row, with its constant under the key None."""

    def __init__(self, problem):
        super().__init__(problem)
        self.cones = []

    def solve(self, objective):
        """The least value, and the point that reaches it."""
        terms = [{None: -limit} | row for row, limit in self.equal]
        terms += [{None: limit} | _times(-1, row) for row, limit in self.at_most]
        terms += [{variable: 1} for variable in range(self.size)]
        cones = [clarabel.ZeroConeT(len(self.equal))]
        cones += [clarabel.NonnegativeConeT(len(terms) - len(self.equal))]
        for cone, own in self.cones:
            cones.append(cone)
            terms += own
        matrix, constant = self._matrix([(_without(term), term.get(None, 0)) for term in terms])
        cost = np.zeros(self.size)
        cost[list(objective)] = list(objective.values())
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
        nothing = csc_matrix((self.size, self.size))
        program = (nothing, cost, csc_matrix(-matrix), constant.astype(float), cones, settings)
        solution = clarabel.DefaultSolver(*program).solve()
        assert "Solved" in str(solution.status), solution.status
        return solution.obj_val, np.array(solution.x)


def _times(factor, row):
    return {variable: factor * value for variable, value in row.items()}


def _without(term):
    return {variable: value for variable, value in term.items() if variable is not None}


def _conical(ratio, alpha):
    """Load × time, over capacity × free-flow time. It takes complex ratios, for its slope."""
    spare, beta = alpha * (1 - ratio), (2 * alpha - 1) / (2 * alpha - 2)
    return ratio * (2 + np.sqrt(spare**2 + beta**2) - spare - beta)


def least_delay(problem):
    """The least Σ load × time under `problem.delay`, whose free-flow times must be given."""
    delay, kind = problem.delay, type(problem.delay).__name__
    flows = _Conic(problem.replace(capacity=np.where(problem.capacity > 0, np.inf, 0)))
    flows.equal.append((flows.in_proportion(), 1))
    objective, tangents = {}, []

    def pay(factor, row):
        for variable, value in row.items():
            objective[variable] = objective.get(variable, 0) + factor * value

    for edge, load in flows.load.items():

        def of(name, edge=edge):
            return np.broadcast_to(getattr(delay, name), problem.tail.shape)[edge]

        time, capacity = of("free_time"), problem.capacity[edge]
        pay(time + of("fixed_cost"), load)
        if kind == "BPR" and of("power") == 0:
            pay(time * of("b"), load)
        elif capacity < math.inf:
            ratio, extra = _times(1 / capacity, load), flows.variable()
            if kind == "BPR":
                cone = clarabel.PowerConeT(1 / (of("power") + 1))
                flows.cones.append((cone, [{extra: 1}, {None: 1}, ratio]))
                pay(time * of("b") * capacity, {extra: 1})
            elif kind == "Queue":
                # (extra + 1) × (1 − ratio) ≥ 1.
                terms = [{extra: 1, None: 1}, {None: 1} | _times(-1, ratio), {None: 1}]
                flows.cones.append((clarabel.PowerConeT(0.5), terms))
                pay(of("packet"), {extra: 1})
            elif kind == "Piecewise":
                offsets = np.cumsum(np.diff(delay.slopes) * delay.breaks)
                for slope, offset in zip(delay.slopes[1:], offsets, strict=True):
                    flows.at_most.append((_times(slope - 1, ratio) | {extra: -1}, offset))
                pay(time * capacity, {extra: 1})
            elif time > 0:
                tangents.append((ratio, extra, of("alpha"), time * capacity))
                pay(time * capacity, {extra: 1})
    # No cone holds the conical curve, so it is met from below by its tangents.
    for _ in range(60):
        value, point = flows.solve(objective)
        missing = 0.0
        for ratio, extra, alpha, size in tangents:
            at = sum(point[variable] * share for variable, share in ratio.items())
            rise, slope = _conical(at, alpha) - at, _conical(at + 1e-20j, alpha).imag * 1e20 - 1
            flows.at_most.append((_times(slope, ratio) | {extra: -1}, slope * at - rise))
            missing += size * (rise - point[extra])
        if missing <= 1e-7 * value + 1e-12:
            return value
    raise AssertionError("the tangents did not converge")


def _counted(flows, weights):
    """The weight of each commodity that has one, and a path."""
    distance = flows.rules.distances([0.0] * len(flows.rules.capacity))
    weight = {k: 1 if weights is None else weights[k] for k in flows.amount}
    return {k: value for k, value in weight.items() if value > 0 and distance[k] < math.inf}


def proportional_amounts(problem, weights=None):
    flows, objective = _Conic(problem), {}
    flows.up_to_demand(None)
    counted = _counted(flows, weights)
    for k, weight in counted.items():
        # Variables are not negative, so this one is 30 + log(amount).
        log = flows.variable()
        terms = [{log: 1, None: -30}, {None: 1}, {flows.amount[k]: 1}]
        flows.cones.append((clarabel.ExponentialConeT(), terms))
        objective[log] = -weight
    point = flows.solve(objective)[1]
    return [point[flows.amount[k]] if k in counted else 0 for k in range(len(problem.source))]


def max_min_amounts(problem, weights=None):
    """Raises all shares together, and then fixes each that cannot rise alone."""
    flows = _Flows(problem)
    flows.up_to_demand(None)
    rising, amounts = _counted(flows, weights), [0.0] * len(problem.source)
    while rising:
        fixed = list(flows.at_most)
        flows.at_most += [({flows.share: w, flows.amount[k]: -1}, 0) for k, w in rising.items()]
        level = -flows.minimise({flows.share: -1})
        floor = {k: ({flows.amount[k]: -1}, -level * w * (1 - 1e-11)) for k, w in rising.items()}
        flows.at_most = fixed + list(floor.values())
        most = {k: -flows.minimise({flows.amount[k]: -1}) / w for k, w in rising.items()}
        stopped = [k for k in rising if most[k] <= level * (1 + 1e-6)]
        assert stopped
        for k in stopped:
            amounts[k] = level * rising.pop(k)
        flows.at_most = fixed + [floor[k] for k in stopped]
    return amounts
