"""`mf.sweep`, on local threads and on the standard library's executors."""

import _thread
import itertools
import multiprocessing
import signal
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import pytest

import manyflow as mf
from manyflow import _solvers
from results_support import EXAMPLE, chain


def sized(demands):
    return (chain([0, 1]).replace(demand=demand) for demand in demands)


def values(results):
    return [round(r.value, 6) if isinstance(r, mf.Flow) else type(r) for r in results]


@pytest.mark.parametrize("kind", ["default", "threads", "processes"])
def test_results_come_in_order_and_a_failure_loses_no_other(kind):
    problems = [*sized([1, 9, 2]), "no problem", *sized([3])]
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) if kind == "processes" else ThreadPoolExecutor(3) as pool:
        executor = None if kind == "default" else pool
        results = list(mf.sweep(problems, mf.min_cost_multicommodity_flow, executor))
        assert pool.submit(abs, -1).result() == 1
    assert values(results) == [1, mf.Infeasible, 2, TypeError, 3]
    assert results[1].fraction == pytest.approx(4 / 9, rel=1e-3)


@pytest.mark.parametrize(("options", "threads"), [({}, 1), ({"threads": 3}, 3)])
def test_each_solve_has_one_thread_unless_more_are_asked_for(monkeypatch, options, threads):
    monkeypatch.setattr(_solvers, "solve", lambda task, options: options.get("threads"))
    assert list(mf.sweep(sized([1, 2]), **options)) == [threads] * 2


def test_order_holds_when_the_first_ends_last():
    last_is_done = threading.Event()

    def solver(number):
        if number == 0:
            assert last_is_done.wait(30)
        if number == 3:
            last_is_done.set()
        return number

    with ThreadPoolExecutor(2) as pool:
        assert list(mf.sweep(range(4), solver, pool)) == [0, 1, 2, 3]


def test_options_and_graphs_reach_the_solver():
    graph = nx.DiGraph([(0, 1, {"capacity": 6, "weight": 1})])
    assert values(mf.sweep([(graph, {(0, 1): 2})], budget=3, tol=1e-8)) == [1.5]


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"tolerance": 0.1}, TypeError),
        ({"tol": -1}, ValueError),
        ({"method": "fast"}, ValueError),
        ({"executor": "127.0.0.1"}, TypeError),
        ({"solver": "concurrent"}, TypeError),
        ({"progress": print}, ValueError),
    ],
)
def test_a_mistake_that_would_fail_every_problem_is_raised_at_once(options, error):
    with pytest.raises(error):
        mf.sweep([], **options)


def test_problems_are_drawn_as_they_are_needed():
    results = mf.sweep(sized(itertools.count(1)))
    assert values(itertools.islice(results, 2)) == [4, 2]


def test_a_source_that_raises_loses_none_before_it():
    results = mf.sweep(sized([1, 2, -1, 4]))
    assert values(itertools.islice(results, 2)) == [4, 2]
    with pytest.raises(ValueError, match="negative"):
        next(results)


def test_a_call_that_the_executor_loses_is_tried_once_more():
    class Flaky(Executor):
        """Loses its first call, and every call for the number 2."""

        calls = 0

        def submit(self, function, *arguments):
            self.calls, future = self.calls + 1, Future()
            if self.calls == 1 or arguments[-1] == 2:
                future.set_exception(ConnectionError())
            else:
                future.set_result(function(*arguments))
            return future

    results = list(mf.sweep(range(4), str, Flaky()))
    assert [type(result) for result in results] == [str, str, ConnectionError, str]


def test_leaving_early_stops_the_solves_under_way():
    problems = [chain([0, 1]).replace(demand=0), mf.read(*EXAMPLE), mf.read(*EXAMPLE)]
    results = mf.sweep(problems, method="garg-konemann", tol=1e-6, time_limit=120)
    next(results)
    time.sleep(0.1)
    results.close()
    for thread in threading.enumerate():
        if thread.name.startswith("manyflow"):
            thread.join(30)
            assert not thread.is_alive()


def test_ctrl_c_is_noticed_where_it_ends_no_wait():
    """Like Ctrl-C on Windows, `interrupt_main` only sets a flag, and wakes no thread."""
    noticed, woken = threading.Event(), []

    def solver(_):
        time.sleep(0.2)
        _thread.interrupt_main()
        woken.append(noticed.wait(10))

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with ThreadPoolExecutor(1) as executor:
            with pytest.raises(KeyboardInterrupt):
                list(mf.sweep([None], solver, executor))
            noticed.set()
    finally:
        signal.signal(signal.SIGINT, handler)
    assert woken == [True]
