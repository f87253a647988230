"""The one way that loops are compiled, and the array type that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, release the GIL, and let 1/0 be infinite."""
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def vectorised_kernel(function: Function) -> Function:
    """Like `kernel`, but sums may be reordered so that they use SIMD. NaN is still honoured."""
    compiler = numba.njit(
        cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"}
    )
    return cast(Function, compiler(function))


def floats(values: Any) -> Floats:
    """Copy into a writable C-ordered array: any other layout would compile a kernel again."""
    return np.array(values, dtype=np.float64, order="C")
