"""The limit on the estimated memory of one fit."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from comove.contract import OptionError

MEMORY_VARIABLE = "COMOVE_MAX_MEMORY_GB"
DEFAULT_MEMORY_GB = 8.0
_CLIENTS_LIMIT: ContextVar[float | None] = ContextVar("clients_limit", default=None)


def memory_limit() -> float:
    """Return the limit in gigabytes: that of whoever asked for the fit."""
    if (limit := _CLIENTS_LIMIT.get()) is not None:
        return limit
    try:
        return float(os.environ.get(MEMORY_VARIABLE, DEFAULT_MEMORY_GB))
    except ValueError as error:
        raise OptionError(f"{MEMORY_VARIABLE} must be a number of gigabytes.") from error


@contextmanager
def limited_to(gigabytes: float) -> Iterator[None]:
    """Apply a client's limit on this thread alone, as a worker may serve several clients."""
    token = _CLIENTS_LIMIT.set(gigabytes)
    try:
        yield
    finally:
        _CLIENTS_LIMIT.reset(token)
