"""The same bits from the same input: again, from several threads at once, and after a fork."""

import multiprocessing
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import manyflow as mf
from judge import nearly_full
from manyflow._solving import driver
from manyflow._solving.overrides import OVERRIDES
from random_problems import KERNELS, SOLVERS, Question, random_question


@pytest.fixture(scope="module")
def problem():
    """Large enough to be solved in several slices, and on three threads."""
    problem = mf.generators.planar(64, commodities=2500)
    return problem.replace(demand=problem.demand * 0.8 * mf.max_concurrent_flow(problem).value)


def threads_now():
    return set(os.listdir("/proc/self/task"))


@pytest.mark.skipif(not os.path.exists("/proc/self/task"), reason="threads cannot be counted here")
@pytest.mark.parametrize("threads", [2, 3])
def test_the_problem_of_these_tests_gets_the_threads_asked_for(problem, threads):
    before, seen = threads_now(), []

    def watch(*_):
        seen.append(len(threads_now() - before))

    mf.max_concurrent_flow(problem, threads=threads, progress=watch)
    # Threads of the checks before the solve may not have ended yet.
    assert min(seen) >= threads


def bits(question, **options):
    flow = question.ask(**{"threads": 2} | options)
    arrays = (flow.edge_flow, flow.edge_price, flow.routed)
    return flow.value, flow.bound, [array.tobytes() for array in arrays], list(flow.paths())


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("objective", SOLVERS)
def test_a_second_solve(problem, objective, threads):
    question = Question(problem, objective).with_demand(3 if "throughput" in objective else 1)
    assert bits(question, threads=threads, tol=1e-3) == bits(question, threads=threads, tol=1e-3)


@pytest.mark.parametrize("kernel", KERNELS)
def test_ties_are_broken_alike_whichever_thread_meets_them(kernel, monkeypatch):
    monkeypatch.setitem(OVERRIDES, "kernel", kernel)
    monkeypatch.setitem(OVERRIDES, "tuning", {"block_commodities": 8})
    problem = mf.generators.grid(20, commodities=2500).replace(capacity=1e9, cost=1)
    question = Question(problem, "min-cost")
    assert bits(question, threads=3) == bits(question, threads=3) == bits(question, threads=2)


@pytest.mark.parametrize("objective", SOLVERS)
def test_the_clock_changes_no_bit(problem, objective, monkeypatch):
    question = Question(problem, objective).with_demand(3 if "throughput" in objective else 1)
    usual = bits(question, tol=1e-3)
    monkeypatch.setattr(driver, "_FIRST_SLICE", 0.0)
    monkeypatch.setattr(driver, "_LONGEST_SLICE", 0.0)
    assert bits(question, tol=1e-3) == usual


@pytest.mark.parametrize("objective", [*SOLVERS, "unsplittable"])
@pytest.mark.parametrize("large", [False, True])
def test_a_time_limit_that_is_not_reached_changes_no_bit(problem, objective, large):
    question = Question(problem, objective)
    if not large:
        question = nearly_full(random_question(3, objective, nodes=12, oddities=False), 0.9)
    assert bits(question, tol=1e-3, time_limit=1e6) == bits(question, tol=1e-3)


def test_solves_from_several_threads_at_once(problem):
    questions = [Question(problem, objective) for objective in ("concurrent", "min-cost")]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(bits, questions * 2)) == [*map(bits, questions)] * 2


def test_lp_solves_from_several_threads_at_once():
    question = Question(mf.generators.grid(4, commodities=30))
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: bits(question, method="lp"), range(4)))
    assert answers == [bits(question, method="lp")] * 4


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_a_solve_after_a_fork(problem, method):
    question, options = Question(problem), {"paths": 2}
    before = bits(question, method=method, **options)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(bits, [question], {"method": method, **options}).get(60) == before
