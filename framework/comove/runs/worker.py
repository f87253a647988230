"""A local worker process: tasks come in on standard input, outcomes go out on standard output."""

from __future__ import annotations

import os
import pickle
import signal
import sys
import threading
from queue import SimpleQueue
from typing import IO, Any

from comove.collector import collect_seldom

READY = "ready"


def send(pipe: IO[bytes], message: object) -> None:
    """Write one message. Only our own processes are ever at the ends of these pipes."""
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def _listen(pipe: IO[bytes], inbox: SimpleQueue[Any]) -> None:
    try:
        while True:
            inbox.put(pickle.load(pipe))
    finally:
        # The parent has gone, perhaps killed: leave at once, even in the middle of a fit.
        os._exit(0)


def serve(threads: int) -> None:
    """Compute tasks until the parent closes the pipe."""
    # Windows sends Ctrl-C to every process of a console, and it is the parent's to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a plugin reads or prints must stay clear of the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    collect_seldom()

    from comove.registry import Registry
    from comove.runs.tasks import attempt

    registry, data = Registry.installed(), {}
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, inbox), daemon=True).start()
    try:
        send(outgoing, READY)
        while True:
            task, dataset = inbox.get()
            if dataset is not None:
                data[task.data] = dataset
            send(outgoing, attempt(registry, task.recipe, data[task.data], threads))
    except BrokenPipeError:
        os._exit(0)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
