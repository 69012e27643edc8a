"""The loop around every method: options, time limits, progress and Ctrl-C."""

import contextlib
import math
import os
import signal
import sys
import threading
import time
from unittest import mock

import pytest

import manyflow as mf
from checker import check_flow
from manyflow import _core
from manyflow._model.paths import PathSet
from manyflow._model.task import Task
from manyflow._solving import progress
from manyflow._solving.driver import drive
from manyflow._solving.options import Settings
from random_problems import Question


@pytest.fixture(autouse=True)
def _patient_first_round(monkeypatch):
    """On a busy machine, the first routing may take longer than its usual grace."""
    monkeypatch.setattr("manyflow._solving.driver._FIRST_ROUND_GRACE", 60)


def out_of_time(question, time_limit=0.2, **options):
    with pytest.warns(mf.ManyflowWarning, match="time limit ended the solve"):
        return question.ask(tol=1e-12, time_limit=time_limit, **options)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"tol": 0}, "tol is 0"),
        ({"tol": math.nan}, "tol is nan"),
        ({"tol": 1}, "tol is 1"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"threads": 1.5}, "threads is 1.5"),
        ({"seed": -1}, "seed is -1"),
        ({"method": "simplex"}, "no method 'simplex'; choose from auto, lp"),
    ],
)
def test_a_bad_option_is_refused(diamond, option, message):
    with pytest.raises(ValueError, match=message):
        mf.max_concurrent_flow(diamond, **option)


def test_an_unknown_option_is_refused(diamond):
    with pytest.raises(TypeError, match="'tolerance'; the options are tol"):
        mf.max_concurrent_flow(diamond, tolerance=0.1)


@pytest.mark.parametrize("time_limit", [0, 0.1])
@pytest.mark.parametrize("objective", ["concurrent", "throughput", "min-cost-concurrent"])
def test_a_time_limit_leaves_a_feasible_flow_and_a_true_bound(endless, objective, time_limit):
    flow = out_of_time(Question(endless, objective).with_demand(9), time_limit)
    assert flow.status == "time_limit"
    flow.verify()


@pytest.mark.parametrize("objective", ["min-cost", "feasible"])
def test_a_time_limit_before_any_feasible_flow_is_an_error(endless, objective):
    rough = mf.max_concurrent_flow(endless, tol=0.2)
    with pytest.raises(mf.NoFlowFound, match="time limit ended before any feasible flow"):
        Question(endless, objective).with_demand(rough.value).ask(time_limit=0)


def test_a_tolerance_below_rounding_ends_with_a_true_answer():
    # By luck, rounding may close a gap altogether.
    problems = [mf.generators.planar(30, commodities=60, seed=seed) for seed in range(4)]
    with pytest.warns(mf.ManyflowWarning, match="stalled"):
        flows = [mf.max_concurrent_flow(problem, tol=1e-300) for problem in problems]
    for flow in flows:
        assert flow.status == ("stalled" if flow.gap else "optimal")
        check_flow(flow)


@pytest.mark.parametrize(("gap", "status"), [(0.0099, "optimal"), (0.0101, "stalled")])
def test_only_a_gap_within_the_tolerance_is_optimal(diamond, gap, status):
    run = mock.Mock()
    run.advance.return_value = (1 - gap, 1.0, 1, "finished")
    run.solution.return_value = (PathSet.of(), 0 * diamond.capacity, 0.0)
    task = Task(diamond, mf.Objective.CONCURRENT)
    assert drive(run, task, Settings.of({}, default_tol=0.01)).status == status


def test_a_warning_points_at_the_line_that_called(endless):
    with pytest.warns(mf.ManyflowWarning) as caught:
        mf.max_concurrent_flow(endless, time_limit=0)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_callback_sees_the_value_and_the_bound_close_in(endless):
    seen = []
    flow = out_of_time(Question(endless), progress=lambda *standing: seen.append(standing))
    values, bounds = zip(*(pair for pair in seen if not math.isnan(pair[0])), strict=True)
    assert list(values) == sorted(values)
    assert list(bounds) == sorted(bounds, reverse=True)
    assert seen[-1] == (flow.value, flow.bound)


def shown_on_a_terminal(work):
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, line = pty.openpty()
    termios.tcsetwinsize(line, (24, 100))
    with open(line, "w") as terminal, contextlib.redirect_stderr(terminal):
        work()
        print("end", file=terminal, flush=True)
        shown = b""
        while b"end" not in shown:
            shown += os.read(screen, 65536)
    os.close(screen)
    return shown.decode()


def test_only_a_long_solve_on_a_terminal_shows_a_bar(endless, diamond, monkeypatch, capsys):
    assert "gap" not in shown_on_a_terminal(lambda: mf.max_concurrent_flow(diamond))
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.05)
    question = Question(endless)
    assert "| gap " in shown_on_a_terminal(lambda: out_of_time(question))
    assert "gap" not in shown_on_a_terminal(lambda: out_of_time(question, progress=False))
    out_of_time(question)
    assert capsys.readouterr() == ("", "")


def test_a_bar_can_be_asked_for_anywhere(diamond, capsys):
    mf.max_concurrent_flow(diamond, progress=True)
    assert "gap" in capsys.readouterr().err


@pytest.mark.parametrize("objective", ["concurrent", "throughput"])
def test_ctrl_c_stops_a_solve_and_the_next_one_works(endless, diamond, interrupted, objective):
    question = Question(endless, objective).with_demand(9)
    assert interrupted(lambda: question.ask(tol=1e-12, threads=1, time_limit=60)) < 1
    assert mf.max_concurrent_flow(diamond).value == pytest.approx(1.25)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="there is no interval timer")
def test_signals_are_handled_within_a_long_slice(endless):
    """A step that cannot be cut short must not hold up Ctrl-C. Signals that wait count as one."""
    run, handled = _core.engine.start(endless._instance(), 1e-12, 1, 0), []
    before = signal.signal(signal.SIGVTALRM, lambda *_: handled.append(None))
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.01, 0.01)
    try:
        state = run.advance(1.0, -1.0, math.inf)[3]
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert state == "running"
    assert len(handled) > 2


def test_other_threads_run_during_a_solve(endless):
    """With no forced switches, the ticker runs between two reports only if Rust lets it."""
    ticks, seen, done = [], [], threading.Event()

    def tick():
        while not done.is_set():
            ticks.append(time.sleep(0.001))

    ticker, interval = threading.Thread(target=tick), sys.getswitchinterval()
    ticker.start()
    sys.setswitchinterval(1000)
    try:
        out_of_time(Question(endless), 0.5, progress=lambda *_: seen.append(len(ticks)))
    finally:
        sys.setswitchinterval(interval)
        done.set()
        ticker.join()
    assert seen[-1] > seen[0]


def test_progress_reports_congestion_where_that_is_the_value(diamond, method):
    seen = []
    mf.min_congestion_flow(diamond, method=method, progress=lambda *pair: seen.append(pair))
    assert seen[-1] == pytest.approx((0.8, 0.8), rel=1e-3)
