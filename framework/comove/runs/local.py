"""Running tasks in local worker processes.

A standard pool will not do: when one of its workers dies it fails every task in flight and cannot
say which was to blame. Here each worker has its own pipe, so a crash fails exactly one task.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from queue import Empty, Queue
from typing import Any

from comove.blas import ONE_BLAS_THREAD
from comove.contract import ComoveError
from comove.data.dataset import Dataset
from comove.runs import worker
from comove.runs.interrupts import deferred_interrupt
from comove.runs.tasks import Deliver, Task, crash
from comove.store.runs import Outcome

_QUICK_SECONDS = 0.1
_QUICK_DEPTH = 4


class _Worker:
    """One process, and the tasks that it has been given, oldest first."""

    def __init__(self, threads: int, inbox: Queue[tuple[_Worker, Any]]) -> None:
        self.tasks: deque[Task] = deque()
        self.ready = False
        self.depth = 1
        self._has_data: set[int] = set()
        self._process = subprocess.Popen(
            # -P keeps a stray numpy.py in the user's folder from being imported.
            [sys.executable, "-P", "-m", worker.__name__, str(threads)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_BLAS_THREAD,
            # Ctrl-C is for the parent, which then stops the workers itself.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._listener = threading.Thread(target=self._listen, args=(inbox,), daemon=True)
        self._listener.start()

    def _listen(self, inbox: Queue[tuple[_Worker, Any]]) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe, suppress(Exception):
            while True:
                inbox.put((self, pickle.load(pipe)))
        inbox.put((self, None))

    def give(self, task: Task, dataset: Dataset) -> None:
        assert self._process.stdin is not None
        self.tasks.append(task)
        # A broken pipe means that the worker died, which its listener reports.
        with suppress(OSError):
            worker.send(
                self._process.stdin, (task, None if task.data in self._has_data else dataset)
            )
        self._has_data.add(task.data)

    def stop(self) -> int:
        assert self._process.stdin is not None
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        status = self._process.wait()
        self._listener.join(timeout=0.5)
        return status


class LocalWorkers:
    """``processes`` workers, each with ``threads`` threads for its bootstrap."""

    def __init__(self, processes: int, threads: int = 1) -> None:
        self._processes, self._threads = processes, threads
        # SimpleQueue.get waits for ever if a signal's handler outlasts its timeout.
        self._inbox: Queue[tuple[_Worker, Any]] = Queue()
        self._workers: list[_Worker] = []
        self._returned: deque[Task] = deque()
        self._finished: deque[tuple[Task, Outcome]] = deque()

    def run(self, tasks: Iterator[Task], data: Mapping[int, Dataset], deliver: Deliver) -> None:
        try:
            with deferred_interrupt() as interrupted:
                while not interrupted():
                    self._hand_out(tasks, data)
                    self._deliver(deliver)
                    if not self._returned and not any(each.tasks for each in self._workers):
                        return
                    with suppress(Empty):
                        self._receive(*self._inbox.get(timeout=0.1))
                self._stop()
                while not self._inbox.empty():
                    sender, message = self._inbox.get()
                    if isinstance(message, Outcome):
                        self._receive(sender, message)
                self._deliver(deliver)
        finally:
            self._stop()

    def _hand_out(self, tasks: Iterator[Task], data: Mapping[int, Dataset]) -> None:
        while True:
            if not self._returned:
                if (task := next(tasks, None)) is None:
                    return
                self._returned.append(task)
            while len(self._workers) < self._processes:
                self._workers.append(_Worker(self._threads, self._inbox))
            free = [each for each in self._workers if each.ready and len(each.tasks) < each.depth]
            if not free:
                return
            task = self._returned.popleft()
            min(free, key=lambda each: len(each.tasks)).give(task, data[task.data])

    def _receive(self, sender: _Worker, message: Any) -> None:
        if isinstance(message, Outcome):
            # Queueing hides the round trip of quick tasks; slow ones go to whoever is free.
            sender.depth = _QUICK_DEPTH if message.seconds < _QUICK_SECONDS else 1
            self._finished.append((sender.tasks.popleft(), message))
        elif message == worker.READY:
            sender.ready = True
        else:
            status = sender.stop()
            self._workers.remove(sender)
            if not sender.ready:
                raise ComoveError(
                    f"A worker could not start (exit status {status}). Try 'comove estimators'."
                )
            if sender.tasks:
                culprit = sender.tasks.popleft()
                self._finished.append((culprit, crash(culprit, f"exit status {status}")))
                self._returned.extend(sender.tasks)

    def _deliver(self, deliver: Deliver) -> None:
        while self._finished:
            deliver(*self._finished.popleft())

    def _stop(self) -> None:
        while self._workers:
            self._workers.pop().stop()
