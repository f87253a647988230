"""Running tasks on a dask.distributed cluster. Workers compute, and the client alone writes."""

from __future__ import annotations

import importlib
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from itertools import islice
from queue import Empty, Queue
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from comove.contract import ComoveError, PluginError
from comove.data.dataset import Dataset
from comove.registry import Registry
from comove.runs.interrupts import deferred_interrupt
from comove.runs.memory import limited_to, memory_limit
from comove.runs.tasks import Deliver, Task, attempt, crash, failure
from comove.store.runs import Outcome
from comove.version import __version__

CONNECT_SECONDS = 10
WORKER_WAIT_SECONDS = 60
_BATCH_SECONDS = 0.5
_LARGEST_BATCH = 50
_registry = cache(Registry.installed)


class _Data(WorkerPlugin):
    """Holds the datasets on every worker, also on one that joins or restarts later."""

    def __init__(self, data: Mapping[int, Dataset]) -> None:
        self.data = dict(data)


def _versions() -> dict[str, str]:
    versions = {"comove": __version__}
    for name, estimator in _registry().estimators.items():
        with suppress(PluginError):  # It lacks one that it uses, and so counts as absent.
            versions[name] = _registry().version_of(estimator)
    return versions


def _remote(name: str) -> Callable[..., Any]:
    """Stand for a function of this module, in a form that can be unpickled without comove.

    The scheduler unpickles every call, and a worker that lacks comove must be able to say so.
    """
    module = __name__
    return lambda *arguments: getattr(importlib.import_module(module), name)(*arguments)


def _compute(pickled_tasks: bytes, holder: str, gigabytes: float) -> list[Outcome]:
    worker: Any = get_worker()
    data = worker.plugins[holder].data
    tasks = pickle.loads(pickled_tasks)
    with limited_to(gigabytes):
        outcomes = [attempt(_registry(), task.recipe, data[task.data]) for task in tasks]
    return [
        each._replace(error=f"On worker '{worker.name}': {each.error}") if each.error else each
        for each in outcomes
    ]


class Cluster:
    """The scheduler at ``address``, whose workers must have these estimator ``versions``."""

    def __init__(self, address: str, versions: Mapping[str, str]) -> None:
        self._address = address
        self._versions = {"comove": __version__, **versions}
        self._holder = f"comove-{uuid.uuid4().hex}"
        # SimpleQueue.get waits for ever if a signal's handler outlasts its timeout.
        self._done: Queue[Any] = Queue()
        self._flying: dict[Any, list[Task]] = {}
        self._suspects: deque[Task] = deque()
        self._alone = False
        self._batch = 1
        self._threads, self._counted_at = 0, 0.0

    def run(self, tasks: Iterator[Task], data: Mapping[int, Dataset], deliver: Deliver) -> None:
        try:
            client = Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ComoveError(
                f"Cannot reach a Dask scheduler at '{self._address}'. Check the address, and that "
                "'dask scheduler' is running there."
            ) from error
        try:
            self._count_threads(client)
            self._check_workers(client)
            client.register_plugin(_Data(data), name=self._holder)
            with deferred_interrupt() as interrupted:
                while not interrupted() and self._step(client, tasks, deliver):
                    pass
                while not self._done.empty():
                    self._collect(self._done.get(), deliver)
        except (OSError, CancelledError) as error:
            raise self._lost() from error
        finally:
            self._leave(client)

    def _leave(self, client: Any) -> None:
        # A worker that is busy must not hold up Ctrl-C, so neither step waits long.
        with suppress(Exception):
            client.sync(
                client.scheduler.unregister_worker_plugin, name=self._holder, callback_timeout=0.3
            )
        with suppress(Exception):
            client.close(timeout=0.3)

    def _lost(self) -> ComoveError:
        return ComoveError(
            f"Lost the Dask cluster at '{self._address}'. Finished runs are stored: run the "
            "experiment again to do the rest."
        )

    def _count_threads(self, client: Any) -> None:
        started = time.monotonic()
        if started - self._counted_at < 1:
            return
        while client.status == "running":
            self._threads, self._counted_at = sum(client.nthreads().values()), time.monotonic()
            if self._threads:
                return
            if self._counted_at - started > WORKER_WAIT_SECONDS:
                raise ComoveError(
                    f"The cluster at '{self._address}' has had no worker for "
                    f"{WORKER_WAIT_SECONDS} s. Start one, and run the experiment again."
                )
            time.sleep(0.2)
        raise self._lost()

    def _check_workers(self, client: Any) -> None:
        answers = client.run(_remote("_versions"), on_error="return")
        names = client.run(lambda dask_worker: dask_worker.name, on_error="return")
        for address, found in answers.items():
            for plugin, wanted in self._versions.items():
                has = found.get(plugin) if isinstance(found, dict) else None
                if has != wanted:
                    state = f"lacks '{plugin}'" if has is None else f"has '{plugin}' version {has}"
                    raise PluginError(
                        f"Worker '{names.get(address)}' ({address}) {state}, and this experiment "
                        f"needs version {wanted}. Install it there, or remove that worker."
                    )

    def _step(self, client: Any, tasks: Iterator[Task], deliver: Deliver) -> bool:
        """Keep the workers supplied, and deliver one batch. Returns False when all is done."""
        self._count_threads(client)
        while len(self._flying) < 2 * self._threads:
            if not (batch := list(islice(tasks, self._batch))):
                break
            self._submit(client, batch, alone=False)
        if not self._flying:
            if not self._suspects:
                return False
            self._submit(client, [self._suspects.popleft()], alone=True)
        with suppress(Empty):
            self._collect(self._done.get(timeout=0.1), deliver)
        return True

    def _submit(self, client: Any, batch: list[Task], *, alone: bool) -> None:
        future = client.submit(
            _remote("_compute"),
            pickle.dumps(batch),
            self._holder,
            memory_limit(),
            key=f"comove-{uuid.uuid4().hex}",
        )
        self._flying[future] = batch
        self._alone = alone
        future.add_done_callback(self._done.put)

    def _collect(self, future: Any, deliver: Deliver) -> None:
        batch = self._flying.pop(future)
        try:
            outcomes = future.result()
        except KilledWorker:
            # Dask blames whatever shared the dying worker. Only a task that dies alone is at fault.
            if not self._alone:
                self._suspects.extend(batch)
                return
            outcomes = [crash(batch[0], "on the cluster, each time it was tried")]
        except (OSError, CancelledError):
            raise
        except Exception as error:
            problem = PluginError(f"A worker failed with {type(error).__name__}: {error}.")
            outcomes = [failure(problem)] * len(batch)
        seconds = max(sum(outcome.seconds for outcome in outcomes) / len(batch), 1e-6)
        self._batch = max(1, min(int(_BATCH_SECONDS / seconds), 2 * self._batch, _LARGEST_BATCH))
        for task, outcome in zip(batch, outcomes, strict=True):
            deliver(task, outcome)
