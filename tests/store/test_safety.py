"""Kills, interrupts, crowds and full disks, with real processes."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from comove import Catalog
from comove.store import sqlite
from comove.store.integrity import problems
from support import contents, count_lines, interrupt, start, wait_for, write_experiment

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
KILLS = int(os.environ.get("COMOVE_TEST_KILLS", "3"))


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def worker_ids():
    return {line.split()[0] for line in Path("log.txt").read_text().splitlines()}


@pytest.mark.usefixtures("without_workers")
def test_sigkill_leaves_no_partial_run_and_the_rerun_finishes_the_same(toy, command):
    sizes = list(range(60 * KILLS))
    file = write_experiment(f'options = {{ log = "log.txt" }}\ngrid = {{ size = {sizes} }}')
    rng, stored = np.random.default_rng(0), []
    for _ in range(KILLS):
        target = count_lines("log.txt") + rng.integers(5, 30)
        process = start("experiment", file, "--jobs", 1)
        wait_for(lambda target=target: count_lines("log.txt") >= target)
        time.sleep(rng.uniform(0, 0.01))
        process.kill()
        process.communicate()
        with Catalog() as catalog:
            assert not problems(catalog.database)
            stored.append(len(catalog.sql("select * from runs")))
    assert stored == sorted(stored) and 0 < stored[-1] < len(sizes)
    assert not any(map(is_running, worker_ids()))
    assert f"{stored[-1]:,} reused, 0 failed" in command("experiment", file).stderr
    command("--catalog", "calm.sqlite", "experiment", file)
    with Catalog() as disturbed, Catalog("calm.sqlite") as calm:
        expected = contents(calm)
        assert contents(disturbed) == expected and len(expected) == len(sizes)


@pytest.mark.usefixtures("slow_to_note_ctrl_c")
def test_ctrl_c_stops_at_once_and_keeps_what_had_finished(toy):
    file = write_experiment(
        'options = { log = "log.txt" }\ngrid = { size = [1, 2, 3] }',
        'options = { log = "log.txt", pause = 600 }',
    )
    interrupt(lambda: count_lines("log.txt") == 4, "experiment", file, "--jobs", 1)
    assert not any(map(is_running, worker_ids()))
    with Catalog() as catalog:
        assert catalog.sql("select status from runs").status.tolist() == ["done"] * 3


def test_a_worker_leaves_ctrl_c_to_its_parent(toy):
    """Windows sends it to every process of the console."""
    file = write_experiment('options = { log = "log.txt", pause = 0.5 }')
    process = start(
        *("experiment", file, "--jobs", 1),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    wait_for(lambda: count_lines("log.txt"))
    os.kill(int(*worker_ids()), signal.SIGINT)
    said = process.communicate()[1]
    assert process.returncode == 0 and "1 computed" in said and "Traceback" not in said, said


def test_ctrl_c_stops_while_another_writer_holds_the_catalog(toy):
    file = write_experiment('options = { log = "log.txt", pause = 0.3 }\ngrid = { size = [1, 2] }')
    with Catalog() as other, ExitStack() as holding:

        def blocked():
            if count_lines("log.txt") == 1:
                holding.enter_context(other.database.writing())
                wait_for(lambda: count_lines("log.txt") == 2)
            return count_lines("log.txt") == 2

        interrupt(blocked, "experiment", file, "--jobs", 1)


def test_an_interrupt_inside_a_statement_does_not_keep_the_lock(toy, monkeypatch):
    monkeypatch.setattr(sqlite, "WAIT_SECONDS", 0)

    with Catalog() as catalog:
        catalog.add_dataset("walks", "walks.csv")
        with pytest.raises(KeyboardInterrupt) as kept, catalog.database.writing() as connection:
            connection.exec_driver_sql("delete from stored_time")

            def execute_then_interrupt(cursor, statement, *_):
                cursor.execute(statement)
                raise KeyboardInterrupt

            with monkeypatch.context() as patch:
                patch.setattr(connection.dialect, "do_execute", execute_then_interrupt)
                connection.exec_driver_sql("select * from stored_observation")
        assert catalog.run("toy", "walks").status == "done" and kept.traceback
        assert not problems(catalog.database)


def test_eight_writers_create_and_fill_one_catalog_beside_readers(location, toy):
    crowd = Path(__file__).with_name("crowd.py")
    done = subprocess.run([sys.executable, crowd], capture_output=True, text=True)
    assert done.stdout.split() == ["0"] * 10, done.stderr
    with Catalog(location) as catalog:
        runs = catalog.sql("select options, seed from runs where status = 'done'")
        assert len(runs) == len(runs.drop_duplicates()) == 6 + 8 * 6
        assert len(catalog.sql("select * from datasets")) == 1 and not problems(catalog.database)


def test_a_full_disk_gets_a_clear_message_and_loses_nothing(toy, command):
    import resource

    command("run", "toy", "walks.csv")
    before = Path("catalog.sqlite").read_bytes()
    rows = "".join(f"{value},{-value}\n" for value in np.random.default_rng(0).random(50_000))
    Path("big.csv").write_text("a,b\n" + rows)

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), len(before)))

    process = start("data", "add", "big", "big.csv", preexec_fn=fill_the_disk)
    said = process.communicate()[1]
    assert process.returncode == 1 and "the disk is full" in said and "Traceback" not in said
    assert Path("catalog.sqlite").read_bytes() == before
    command("db", "check")
    command("data", "add", "big", "big.csv")
