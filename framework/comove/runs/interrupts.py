"""Letting Ctrl-C take effect between two writes, and not in the middle of one."""

from __future__ import annotations

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

GRACE_SECONDS = 0.7


@contextmanager
def deferred_interrupt() -> Iterator[Callable[[], bool]]:
    """Yield a function that tells whether Ctrl-C was pressed, and raise it when the block ends.

    The block then has `GRACE_SECONDS` to store what has finished. After that, or at a second
    Ctrl-C, it is interrupted wherever it is.
    """
    pressed = False
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield lambda: False
        return
    deadline = threading.Timer(GRACE_SECONDS, _thread.interrupt_main)

    def note(*_: object) -> None:
        nonlocal pressed
        pressed = True
        signal.signal(signal.SIGINT, signal.default_int_handler)
        deadline.start()

    signal.signal(signal.SIGINT, note)
    try:
        yield lambda: pressed
    finally:
        deadline.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
