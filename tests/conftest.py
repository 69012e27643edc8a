"""The flags, and the fixtures that several test files share."""

import signal
import threading
import time

import pytest

import manyflow as mf
from narrow_integers import narrow


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also solve the largest public instances")
    parser.addoption("--narrow-integers", action="store_true", help="as NumPy 1 has on Windows")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes many seconds, and runs only with --slow")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        for item in items:
            if item.get_closest_marker("slow"):
                item.add_marker(pytest.mark.skip(reason="pass --slow to run it"))


@pytest.fixture(autouse=True)
def _default_integer(request, monkeypatch):
    if request.config.getoption("--narrow-integers"):
        narrow(monkeypatch)


@pytest.fixture(params=["auto", "lp"])
def method(request):
    """Each method that serves every objective."""
    return request.param


@pytest.fixture
def diamond():
    """A cheap way from a to d that carries 2, a dear one that carries 3, and a demand of 4."""
    return mf.Problem.from_arrays(
        list("abac"), list("bdcd"), [2, 6, 3, 6], ["a"], ["d"], [4], cost=[1, 1, 2, 3]
    )


@pytest.fixture(scope="session")
def endless():
    """A problem that no method solves to a gap of 1e-12 while a test waits."""
    return mf.generators.expander(700, 8)


@pytest.fixture
def interrupted():
    """Calls `work`, presses Ctrl-C, and returns the CPU seconds that it took to stop."""

    def run(work, after=0.3):
        pressed = []

        def press():
            pressed.append(time.process_time())
            signal.raise_signal(signal.SIGINT)

        # A shell starts its background jobs with Ctrl-C ignored.
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        timer = threading.Timer(after, press)
        timer.start()
        try:
            with pytest.raises(KeyboardInterrupt):
                work()
        finally:
            timer.cancel()
            signal.signal(signal.SIGINT, handler)
        return time.process_time() - pressed[0]

    return run
