"""Every simple path of a small problem, and the LP over them with the problem's `limits`."""

import numpy as np
from scipy.optimize import linprog

import manyflow as mf
from checker import Rules


def simple_paths(problem, k):
    """Those that the hop limits and closed nodes permit."""
    rules, waiting = Rules(problem), [((int(problem.source[k]),), ())]
    while waiting:
        nodes, edges = waiting.pop()
        if nodes[-1] != rules.target[k]:
            exits = rules.exits[nodes[-1]].items()
            waiting += [((*nodes, to), (*edges, edge)) for edge, to in exits if to not in nodes]
        elif edges and rules.walk(k, edges):
            yield mf.Path(k, nodes, edges, 0.0)


def most_and_its_cost(question):
    """The largest λ or throughput, which must be finite, and the least cost of reaching it."""
    problem, rules = question.problem, Rules(question.problem)
    paths = [path for k in rules.active for path in simple_paths(problem, k)]
    # A column for each path, and a last one for λ.
    load, routed = (
        np.zeros((len(rows), len(paths) + 1)) for rows in (problem.tail, problem.demand)
    )
    cost = np.zeros(len(paths) + 1)
    for column, path in enumerate(paths):
        load[list(path.edges), column] = routed[path.commodity, column] = 1
        cost[column] = sum(rules.cost(path.commodity)[edge] for edge in path.edges)
    rows = [*zip(load, problem.capacity, strict=True)]
    rows += [(use @ load, most) for use, most in problem.limits.values()]
    rows += [] if question.budget is None else [(cost, question.budget)]
    if "throughput" in question.objective:
        goal = (
            np.ones(len(routed)) @ routed if question.weights is None else question.weights @ routed
        )
        rows += zip(routed, problem.demand, strict=True)
    else:
        goal = np.eye(len(cost))[-1]
        rows += [(goal * problem.demand[k] - routed[k], 0) for k in rules.active]

    def least(objective, rows):
        matrix, limit = zip(*(row for row in rows if np.isfinite(row[1])), strict=True)
        # Rows in units of a million would be lost in HiGHS's tolerances.
        unit = np.abs(matrix).max(axis=1, initial=1.0)
        return linprog(objective, matrix / unit[:, None], limit / unit).fun

    most = -least(-goal, rows)
    return most, least(cost, [*rows, (-goal, -most * (1 - 1e-9))])
