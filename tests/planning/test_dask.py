"""Sweeps on a real Dask cluster: two worker processes, on loopback only."""

import os
import signal
import socket

import pytest

import manyflow as mf
from manyflow._cli import many
from manyflow._model.task import Objective, Task
from manyflow._planning.failures import Study, assess_all
from manyflow._planning.failures import run as failures_run
from manyflow._planning.scenarios import scenarios_of
from results_support import EXAMPLE, run, strict_json

distributed = pytest.importorskip("distributed")
pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="kills workers with SIGKILL"),
    pytest.mark.timeout(180),
]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path_factory.mktemp("dask")),
        silence_logs=50,
    )
    with cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


def test_failures_on_dask_are_those_of_the_local_cores(client, capsys):
    local = run(capsys, "failures", *EXAMPLE, "--json")
    remote = run(capsys, "failures", *EXAMPLE, "--json", "--scheduler", client.scheduler.address)
    assert remote[0] == 0
    assert strict_json(remote[1]) == strict_json(local[1])


def test_a_plan_on_dask_is_that_of_the_local_cores(client, capsys):
    command = ("plan", *EXAMPLE, "--price", "cost", "--fail", "links", "--json")
    remote = run(capsys, *command, "--scheduler", client.scheduler.address)
    assert remote[0] == 0
    assert strict_json(remote[1]) == strict_json(run(capsys, *command)[1])


def test_equal_calls_are_each_made(client):
    def trial(problem):
        return os.urandom(8)

    assert len(set(mf.sweep([mf.read(*EXAMPLE)] * 5, trial, client.get_executor()))) == 5


def test_a_worker_killed_in_a_sweep_loses_no_result(client, tmp_path):
    problem, killed = mf.read(*EXAMPLE), tmp_path / "killed"

    def solver(scale):
        if scale == 4 and not killed.exists():
            killed.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return mf.max_concurrent_flow(problem.replace(demand=problem.demand * scale), tol=1e-7)

    flows = list(mf.sweep(range(1, 9), solver, client.get_executor()))
    assert killed.exists()
    scaled = [flow.value * scale for scale, flow in enumerate(flows, start=1)]
    assert scaled == pytest.approx([flows[0].value] * 8)
    flows[3].verify()


def test_workers_killed_among_the_failures_lose_no_link(client, monkeypatch):
    problem = mf.read(*EXAMPLE)
    study = Study.of(Task(problem, Objective.CONCURRENT), {})
    links = scenarios_of(problem, "links", both_directions=False)
    monkeypatch.setattr(failures_run, "AHEAD_ON_EXECUTOR", 3)
    workers = client.run(os.getpid)
    failures = assess_all(study, links, client)
    first = next(failures)
    # With both gone, no copy of the intact flow is left on the cluster.
    for process in workers.values():
        os.kill(process, signal.SIGKILL)
    # Dask does not always restart a worker that is killed while young, so one is added.
    client.cluster.scale(3)
    remote, local = (
        {link: outcome._replace(load=None) for link, outcome in outcomes}
        for outcomes in ([first, *failures], assess_all(study, links))
    )
    assert remote == local


def test_a_dead_scheduler_is_one_clear_line(capsys, monkeypatch):
    monkeypatch.setattr(many, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        code, _, errors = run(capsys, "failures", *EXAMPLE, "--scheduler", address)
    assert (code, errors.count("\n")) == (1, 1)
    assert f"no Dask scheduler answers at {address}" in errors
