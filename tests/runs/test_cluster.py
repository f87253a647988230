"""A real Dask scheduler and worker processes, on loopback."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from comove import Catalog
from comove.runs import cluster as cluster_module
from comove.store.integrity import problems
from support import contents, count_lines, interrupt, start, wait_for, write_experiment


class Cluster:
    """Its scheduler cannot import comove, which only the client and the workers need."""

    def __init__(self):
        self.processes = {}
        Path("without").mkdir()
        Path("without", "comove.py").write_text("raise ModuleNotFoundError('no comove here')")
        options = ["--port", "0", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self._start("scheduler", "scheduler", *options, PYTHONPATH=str(Path("without").resolve()))
        wait_for(lambda: Path("dask.json").exists() and Path("dask.json").read_text().endswith("}"))
        self.address = json.loads(Path("dask.json").read_text())["address"]

    def _start(self, name, kind, *options, **environment):
        words = [
            f"distributed.cli.dask_{kind}",
            "--host",
            "127.0.0.1",
            "--scheduler-file",
            "dask.json",
        ]
        environment["DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES"] = "0"
        with Path(f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                [sys.executable, "-m", *words, *options], stderr=log, env=os.environ | environment
            )

    def add_workers(self, *names, nanny=False, **environment):
        options = ["--nthreads", "1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        options += ["--nanny" if nanny else "--no-nanny"]
        for name in names:
            self._start(name, "worker", "--name", name, *options, **environment)
        wait_for(lambda: all("Registered to" in Path(f"{n}.log").read_text() for n in names))

    def stop(self):
        for process in reversed(self.processes.values()):
            process.kill()
            process.wait()


@pytest.fixture
def cluster(toy):
    cluster = Cluster()
    yield cluster
    cluster.stop()


@pytest.mark.usefixtures("without_workers")
def test_an_experiment_survives_the_death_of_a_worker(cluster, command):
    # The client's limit on memory holds, and not this one, which would refuse every run.
    cluster.add_workers("one", "two", COMOVE_MAX_MEMORY_GB="-1")
    grid = f"grid = {{ size = {list(range(120))} }}"
    file = write_experiment(f'options = {{ log = "log.txt", pause = 0.02 }}\n{grid}')
    process = start("experiment", file, "--scheduler", cluster.address)
    victim = str(cluster.processes["one"].pid)
    wait_for(lambda: count_lines("log.txt") >= 20 and victim in Path("log.txt").read_text().split())
    cluster.processes["one"].kill()
    said = process.communicate()[1]
    assert process.returncode == 0 and "120 computed" in said, said
    command("--catalog", "local.sqlite", "experiment", file)
    with Catalog() as remote, Catalog("local.sqlite") as local:
        assert contents(remote) == contents(local) and not problems(remote.database)

    cluster.add_workers("stale", TOY_VERSION="0")
    said = command("experiment", file, "--scheduler", cluster.address, status=1).stderr
    assert "Worker 'stale'" in said and "has 'toy' version 0" in said
    cluster.processes["stale"].kill()
    cluster.add_workers("bare", PYTHONPATH="")
    said = command("experiment", file, "--scheduler", cluster.address, status=1).stderr
    assert "Worker 'bare'" in said and "lacks 'toy'" in said


@pytest.mark.usefixtures("slow_to_note_ctrl_c")
def test_a_plugin_that_kills_its_worker_fails_that_run_only_and_ctrl_c_stops_the_client(
    cluster, command
):
    cluster.add_workers("watched", nanny=True)
    file = write_experiment('grid = { fault = ["none", "die", "raise", "print"] }')
    said = command("experiment", file, "--scheduler", cluster.address, status=1)
    assert "2 computed, 0 reused, 2 failed" in said.stderr and "died" in said.stdout

    slow = write_experiment('options = { log = "log.txt", pause = 600 }')
    words = ["experiment", slow, "--scheduler", cluster.address]
    interrupt(lambda: count_lines("log.txt"), *words, seconds=30)


def test_a_scheduler_that_is_not_there(toy, command, closed_port, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    words = ["experiment", write_experiment(""), "--scheduler", f"127.0.0.1:{closed_port}"]
    assert "Cannot reach a Dask scheduler" in command(*words, status=1).stderr
