"""The one way that loops are compiled, and the array type that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.kernel_cache import disk_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, release the GIL, and let 1/0 be infinite."""
    return _compiled(function, fastmath=False)


def vectorised_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered so that they use SIMD. NaN is still honoured."""
    return _compiled(function, fastmath={"reassoc", "contract"})


def _compiled(function: Function, fastmath: bool | set[str]) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", fastmath=fastmath)(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT leaves it as it is.
        dispatcher._cache = disk_cache(function)
    return cast(Function, dispatcher)


def floats(values: Any) -> Floats:
    """Copy into a writable C-ordered array: any other layout would compile a kernel again."""
    return np.array(values, dtype=np.float64, order="C")
