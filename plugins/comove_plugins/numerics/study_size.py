"""What a study gives an estimator whose draws and paths grow with the sample."""

import math

_STORED_ROWS = 1000
_QUICK_VALUES, _QUICK_DRAWS = 10_000, 199


def lean_options(rows: int, columns: int) -> dict[str, int]:
    """Return fewer ``bootstrap`` draws for a large sample, and a ``thin`` for a long one."""
    fewer = {"bootstrap": _QUICK_DRAWS} if rows * columns > _QUICK_VALUES else {}
    return fewer | ({"thin": math.ceil(rows / _STORED_ROWS)} if rows > 2 * _STORED_ROWS else {})
