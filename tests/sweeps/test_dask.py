"""Sweeps on Dask clusters of our own, on this machine."""

import json
import multiprocessing
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

distributed = pytest.importorskip("distributed")

SWEEP = ["sweep", "crank-rocker", "--vary", "crank=normal(40,1)"]
SAME = "install the same mechbridge on the scheduler and the workers"
# What a node does before it starts.
LACKING = "sys.modules['mechbridge'] = None"
OLDER = "import mechbridge.version as v; v.__version__ = '0.0.1'"

# Importing Dask takes longer than all else that a node does here, so one process does it for all.
if "forkserver" in multiprocessing.get_all_start_methods():
    NODES = multiprocessing.get_context("forkserver")
    NODES.set_forkserver_preload(["distributed.cli.dask_scheduler", "distributed.cli.dask_worker"])
else:
    NODES = multiprocessing.get_context("spawn")
NODE = """
import sys, dask
dask.config.refresh(env=environment)
{setup}
from distributed.cli.dask_{kind} import main
main(arguments)
"""


class Cluster:
    def __init__(self, folder, stack):
        self.file, self.stack = folder / "scheduler.json", stack

    def node(self, kind, setup, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        arguments = ["--scheduler-file", str(self.file), *local, *arguments]
        names = {"environment": dict(os.environ), "arguments": arguments}
        process = NODES.Process(target=exec, args=(NODE.format(setup=setup, kind=kind), names))
        process.start()
        self.stack.callback(process.join)
        self.stack.callback(process.kill)
        return process

    def scheduler(self, setup="pass"):
        process = self.node("scheduler", setup, "--port", "0")
        wait_for(
            lambda: self.file.exists() and self.file.read_text().endswith("}"), process.is_alive
        )
        self.address = json.loads(self.file.read_text())["address"]
        return process

    def workers(self, count, setup="pass"):
        started = [self.node("worker", setup, "--no-nanny", "--nthreads=1") for _ in range(count)]
        with distributed.Client(self.address) as client:
            client.wait_for_workers(count, timeout=120)
        return started

    def sweep(self, draws):
        options = ["--draws", str(draws), "--csv", "dask.csv", "--dask", self.address]
        command = [sys.executable, "-m", "mechbridge", *SWEEP, *options]
        process = subprocess.Popen(command, text=True, stderr=subprocess.PIPE)
        self.stack.callback(self.stack.enter_context(process).kill)
        return process

    def sweep_under_way(self, draws):
        running, journal = self.sweep(draws), self.file.with_name("dask.csv.partial")
        wait_for(
            lambda: journal.exists() and journal.stat().st_size > 2000,
            lambda: running.poll() is None,
        )
        return running


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The scheduler may ask a dead worker for a result, and by default tries for half a minute.
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "5s")
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def wait_for(condition, is_alive):
    while not condition():
        assert is_alive()
        time.sleep(0.01)


def last_words(running):
    """The one line with which a sweep fails."""
    lines = running.communicate(timeout=120)[1].splitlines()
    (line,) = (line for line in lines if not line.startswith(("Sweeping", "the scheduler has no")))
    assert running.returncode == 2
    return line


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_file(cluster, cli, tmp_path):
    assert cli(*SWEEP, "--draws", 300, "--csv", "local.csv", "--workers", 2).code == 0
    cluster.scheduler()
    doomed, _ = cluster.workers(2)
    running = cluster.sweep_under_way(300)
    doomed.kill()
    assert not (tmp_path / "dask.csv").exists()
    assert running.wait(120) == 0
    assert (tmp_path / "dask.csv").read_bytes() == (tmp_path / "local.csv").read_bytes()


@pytest.mark.parametrize("lost", ["worker", "scheduler"])
@pytest.mark.slow
def test_a_loss_that_dask_cannot_make_good_is_one_line(cluster, lost, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    nodes = {"scheduler": cluster.scheduler(), "worker": cluster.workers(1)[0]}
    running = cluster.sweep_under_way(20_000)
    nodes[lost].kill()
    assert last_words(running).startswith("the sweep lost its workers")


@pytest.mark.parametrize(("scheduler", "worker"), [(LACKING, "pass"), ("pass", LACKING)])
@pytest.mark.slow
def test_a_node_without_mechbridge_is_one_line(cluster, scheduler, worker):
    cluster.scheduler(scheduler)
    cluster.workers(1, worker)
    assert SAME in last_words(cluster.sweep(2))


@pytest.mark.slow
def test_a_sweep_says_that_it_waits_and_then_takes_no_rows_from_another_release(cluster, tmp_path):
    cluster.scheduler()
    running = cluster.sweep(2)
    assert running.stderr.readline().startswith("the scheduler has no workers")
    cluster.workers(1, OLDER)
    assert last_words(running).startswith("the cluster has mechbridge 0.0.1")
    assert len((tmp_path / "dask.csv.partial").read_text().splitlines()) == 1
