"""Each search and each step of the default engine, forced in turn and held against the LP."""

from functools import partial

import numpy as np
import pytest
from benches.networks import KINDS

import manyflow as mf
from engine_runs import questions, steps_in, trace_of
from judge import compare, judge
from manyflow._solving.methods import auto
from random_problems import KERNELS, SOLVERS, Question

STEPS = ("Paths", "Arcs", "Interior")


@pytest.mark.parametrize("objective", [name for name in SOLVERS if name != "feasible"])
@pytest.mark.parametrize("step", STEPS)
def test_each_step_alone_agrees_with_the_lp(step, objective, monkeypatch, capsys):
    monkeypatch.setitem(auto.OVERRIDES, "step", step)
    # Keeping all of an exact first stage is for the interior-point step alone.
    monkeypatch.setattr(auto, "_EXACT_AMOUNTS_SIZE", 0)
    for question in questions(objective):
        compare(question, tol=1e-3, progress="log")
    assert steps_in(capsys.readouterr().err) == {step.lower()}


@pytest.mark.parametrize("objective", [name for name in SOLVERS if name != "feasible"])
def test_the_barrier_closes_the_gap_in_one_step(objective, monkeypatch, capsys):
    monkeypatch.setitem(auto.OVERRIDES, "step", "Barrier")
    monkeypatch.setattr(auto, "_EXACT_AMOUNTS_SIZE", 0)
    for question in questions(objective):
        compare(question, progress="log")
    rounds = (line.split() for line in capsys.readouterr().err.splitlines())
    gaps = [float(cells[7]) for cells in rounds if cells[2] == "barrier"]
    assert len(gaps) >= 3
    assert max(gaps) < 1e-5


@pytest.mark.parametrize("objective", [name for name in SOLVERS if name != "feasible"])
def test_the_step_on_arcs_with_the_laplacian_agrees_with_the_lp(objective, monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "step", "Arcs")
    monkeypatch.setitem(auto.OVERRIDES, "tuning", {"preconditioned_iterations": 100.0})
    monkeypatch.setattr(auto, "_EXACT_AMOUNTS_SIZE", 0)
    for question in questions(objective):
        compare(question, tol=1e-3)


def arc_iterations(problem, solver, tuning, monkeypatch, capsys):
    monkeypatch.setitem(auto.OVERRIDES, "tuning", tuning)
    assert solver(problem, progress="log", threads=1).status == "optimal"
    rounds = (line.split() for line in capsys.readouterr().err.splitlines())
    return sum(int(cells[3]) for cells in rounds if cells[2] == "arcs")


def test_the_laplacian_saves_iterations_on_a_grid(monkeypatch, capsys):
    problem = KINDS["few-on-grid"](0.06, 1)
    problem = problem.replace(demand=0.9 * mf.max_concurrent_flow(problem).value * problem.demand)
    monkeypatch.setitem(auto.OVERRIDES, "step", "Arcs")
    count = partial(arc_iterations, problem, mf.min_cost_multicommodity_flow)
    with_it, without = (
        count({"preconditioned_iterations": forecast}, monkeypatch, capsys)
        for forecast in (1000.0, 1e9)
    )
    assert 0 < 2 * with_it < without


def test_prices_do_not_run_away_while_paths_are_lacking():
    """Many small commodities overload a few roads, and a first search finds detours for few."""
    problem = KINDS["roads"](0.2, 1)
    problem = problem.replace(demand=0.9 * mf.max_concurrent_flow(problem).value * problem.demand)

    def worst_pricing_residual(share):
        tuning = {
            "lacking_paths": share,
            "early_passes": 1e9,
            "most_sample": 0.01,
            "sample_per_row": 0,
        }
        rounds = trace_of(problem, 1e-3, costs=True, tuning=tuning)
        return max(record["pricing_residual"] for record in rounds)

    assert 3 * worst_pricing_residual(0.02) < worst_pricing_residual(0)


@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_each_search_agrees_with_the_lp(kernel, objective, monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "kernel", kernel)
    for question in questions(objective):
        compare(question)


def layers(width, depth, seed):
    """Four commodities that each cross a deep mesh on hundreds of paths."""
    rng = np.random.default_rng(seed)
    tail = np.repeat(np.arange(width * depth), 4)
    head = (tail // width + 1) * width + rng.integers(width, size=len(tail))
    first, entry = width * (depth + 1), np.arange(width)
    tail = np.concatenate([tail, first + entry % 4, width * depth + entry])
    head = np.concatenate([head, entry, first + 4 + rng.permutation(width) % 4])
    capacity = np.concatenate([rng.integers(1, 9, 4 * width * depth), np.full(2 * width, np.inf)])
    cost, ends = rng.integers(1, 20, len(tail)), first + np.arange(4)
    return mf.Problem.from_arrays(tail, head, capacity, ends, ends + 4, 100, cost)


@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost"])
def test_wide_commodities_go_on_arcs_by_themselves(objective, capsys):
    problem = layers(80, 12, seed=0)
    fits = mf.max_concurrent_flow(problem, tol=1e-2).value
    share = 0.9 if objective == "min-cost" else 2
    judge(
        Question(problem.replace(demand=share * fits * problem.demand), objective), progress="log"
    )
    assert "arcs" in steps_in(capsys.readouterr().err)


def test_many_digits_on_a_wide_network_come_from_the_barrier(capsys):
    problem = KINDS["few-on-cube"](0.05, 1)
    fits = mf.max_concurrent_flow(problem, tol=1e-6).value
    full = problem.replace(demand=0.9999 * fits * problem.demand)
    judge(Question(full, "min-cost"), tol=1e-8, progress="log")
    assert "barrier" in steps_in(capsys.readouterr().err)


def test_the_step_on_arcs_gives_the_same_bits_on_two_threads(monkeypatch):
    monkeypatch.setitem(auto.OVERRIDES, "tuning", {"arc_thread_work": 1.0})
    problem = layers(80, 12, seed=1)
    first, second = (mf.max_concurrent_flow(problem, threads=2, tol=1e-3) for _ in range(2))
    assert first.edge_flow.tobytes() == second.edge_flow.tobytes()
    assert first.edge_price.tobytes() == second.edge_price.tobytes()


@pytest.mark.parametrize("rule", ["none", "max_hops", "node_capacity"])
def test_relinked_paths_agree_with_the_lp_and_save_rounds(rule, monkeypatch):
    problem = KINDS["ladder"](0.04, 1)
    free = mf.min_congestion_flow(problem)
    problem = problem.replace(demand=0.9 / free.value * problem.demand)
    if rule == "max_hops":
        longest = np.ones(len(problem.demand), dtype=np.int64)
        np.maximum.at(longest, free._paths.commodity, free._paths.hops)
        problem = problem.replace(max_hops=longest)
    elif rule == "node_capacity":
        problem = problem.replace(node_capacity=200)
        problem = problem.replace(
            demand=0.9 * mf.max_concurrent_flow(problem).value * problem.demand
        )
    monkeypatch.setitem(auto.OVERRIDES, "step", "Paths")
    relinked = mf.min_cost_multicommodity_flow(problem, threads=1)
    monkeypatch.setitem(auto.OVERRIDES, "tuning", {"relink_hops": 1e9})
    plain = mf.min_cost_multicommodity_flow(problem, threads=1)
    assert relinked.iterations < plain.iterations
    # The LP under a hop limit has a copy of the network for each hop, which is too large here.
    best = plain if rule == "max_hops" else mf.min_cost_multicommodity_flow(problem, method="lp")
    assert relinked.value == pytest.approx(best.value, rel=2e-4)


@pytest.mark.parametrize("rule", [{}, {"max_hops": 14}, {"node_capacity": 2.5}], ids=str)
def test_spliced_paths_agree_with_the_lp_and_save_rounds(rule, monkeypatch):
    rng, cube = np.random.default_rng(0), KINDS["cube"](0.05, 1)
    source, target = rng.permutation(len(cube.nodes))[:40].reshape(2, -1)
    problem = mf.Problem.from_arrays(cube.tail, cube.head, 1, source, target, 4).replace(**rule)
    monkeypatch.setitem(auto.OVERRIDES, "step", "Paths")
    spliced = mf.max_multicommodity_flow(problem, threads=1)
    monkeypatch.setitem(auto.OVERRIDES, "tuning", {"splices": 0.0})
    plain = mf.max_multicommodity_flow(problem, threads=1)
    assert spliced.iterations < 0.8 * plain.iterations
    best = plain if "max_hops" in rule else mf.max_multicommodity_flow(problem, method="lp")
    assert spliced.value == pytest.approx(best.value, rel=2e-4)
