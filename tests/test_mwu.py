import math

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

import manyflow as mf
from manyflow import mwu


def regret_bound(payoffs, epsilon):
    return (1 - epsilon) * payoffs.sum(axis=0).max() - math.log(payoffs.shape[1]) / epsilon


@pytest.mark.parametrize("epsilon", [0.01, 0.1, 0.5])
def test_hedge_keeps_its_regret_bound_against_an_adversary(epsilon):
    """The adversary pays every expert but those that the gambler favours."""
    gambler, rows, earned = mwu.Hedge(8, epsilon), [], 0.0
    for _ in range(2000):
        rows.append(np.argsort(np.argsort(gambler.bet)) < 4)
        earned += gambler.update(rows[-1])
    payoffs = np.array(rows, dtype=float)
    assert earned > regret_bound(payoffs, epsilon)
    assert earned == pytest.approx(np.sum(mwu.hedge(payoffs, epsilon) * payoffs))


@pytest.mark.parametrize("epsilon", [0.05, 0.3])
def test_hedge_finds_the_best_expert_where_an_even_bet_would_break_the_bound(epsilon):
    payoffs = np.random.default_rng(0).random((20_000, 10)) < [0.9, *[0.2] * 9]
    assert payoffs.mean(axis=1).sum() < regret_bound(payoffs, epsilon)
    assert np.sum(mwu.hedge(payoffs, epsilon) * payoffs) > regret_bound(payoffs, epsilon)


def test_the_investor_holds_hedges_shares_and_trails_the_best_stock_by_at_most_n():
    payoffs = np.random.default_rng(1).random((300, 6)) ** [1, 2, 3, 4, 5, 6]
    wealth = mwu.invest(payoffs, 0.2)
    growth = np.sum(mwu.hedge(payoffs, 0.2) * 1.2**payoffs, axis=1)
    assert wealth == pytest.approx(np.cumprod(growth))
    assert wealth[-1] >= 1.2 ** payoffs.sum(axis=0).max() / 6


def random_program(seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.integers(1, 9), rng.integers(1, 14)
    A = rng.random((rows, columns)) * (rng.random((rows, columns)) < 0.6)
    A[rng.integers(rows, size=columns), range(columns)] += 0.5
    b, p = (rng.uniform(1, 9, size) * (rng.random(size) < 0.9) for size in A.shape)
    return A, b, p


@pytest.mark.parametrize(("seed", "tol"), [*((seed, 0.05) for seed in range(30)), (30, 0.001)])
def test_packing_and_covering_are_feasible_and_enclose_the_lp_optimum(seed, tol):
    A, b, p = random_program(seed)
    result, best = mwu.solve_packing(A, b, p, tol=tol), -linprog(-p, A, b).fun
    assert min(result.packing.min(), result.covering.min()) >= 0
    assert (A @ result.packing <= b * (1 + 1e-9)).all()
    assert (result.covering @ A >= p * (1 - 1e-9)).all()
    assert (result.value, result.bound) == pytest.approx((p @ result.packing, b @ result.covering))
    assert result.value - 1e-7 <= best <= result.bound + 1e-7
    assert result.gap <= tol
    assert result.iterations <= len(b) * math.log(len(b) + 1) / (tol / 2) ** 2


def test_covering_is_the_dual_and_units_do_not_matter():
    A, b, p = random_program(3)
    packing = mwu.solve_packing(A, b, p)
    covering = mwu.solve_covering(csr_array(A), b * 2.0**-200, p * 2.0**300)
    assert covering.value == pytest.approx(packing.bound * 2.0**100)
    assert covering.bound == pytest.approx(packing.value * 2.0**100)


def test_an_oracle_packs_spanning_trees():
    """K6 has 1,296 spanning trees. Each has 5 of the 15 edges, and 3 of them fit."""
    edges = list(nx.complete_graph(6).edges)

    def cheapest_tree(prices):
        graph = nx.Graph([(*edge, {"weight": x}) for edge, x in zip(edges, prices, strict=True)])
        tree = nx.minimum_spanning_tree(graph)
        column = tuple(tree.has_edge(*edge) for edge in edges)
        return column, column, 1

    result = mwu.solve_packing(cheapest_tree, np.ones(15), tol=0.02)
    assert 3 * 0.98 <= result.value <= 3 + 1e-9 <= result.bound + 2e-9
    load = sum(np.array(tree) * amount for tree, amount in result.packing.items())
    assert load.max() <= 1 + 1e-9


def test_a_product_that_uses_nothing():
    with pytest.raises(mf.Unbounded, match="product 1"):
        mwu.solve_packing([[1, 0]], [1])
    with pytest.raises(ValueError, match="no x covers"):
        mwu.solve_covering([[1, 0]], [0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mwu.Hedge(0, 0.1), "experts is 0"),
        (lambda: mwu.Hedge(2, 0), "epsilon is 0"),
        (lambda: mwu.Hedge(2, 0.1).update([1]), "1 payoffs for 2"),
        (lambda: mwu.hedge([[0, 2]], 0.1), r"payoffs\[0, 1\] is 2"),
        (lambda: mwu.invest([0, 1], 0.1), "give a matrix"),
        (lambda: mwu.solve_packing([[1, -1]], [1]), r"A\[0, 1\] is -1"),
        (lambda: mwu.solve_packing([[1]], [1, 2]), "b has 2 entries"),
        (lambda: mwu.solve_packing([[1]], [math.nan]), r"b\[0\] is nan"),
        (lambda: mwu.solve_packing([[1]], [1], tol=0), "tol is 0"),
        (lambda: mwu.solve_packing(lambda x: None, [1]), "return .name, column, profit"),
        (lambda: mwu.solve_packing(lambda x: ("a", [1, 1], 1), [1]), "2 entries, not 1"),
        (lambda: mwu.solve_packing(lambda x: ("a", [1], 0), [1]), "profit is 0"),
        (lambda: mwu.solve_packing(lambda x: ("a", [1], 1), [0]), "must be positive"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
