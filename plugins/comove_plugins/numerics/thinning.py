"""Storing fewer rows of outputs that would otherwise fill a catalog. Importing this is cheap."""

import math

LONGEST_WHOLE = 800
"""A study stores every point of a sample up to this many rows, such as 65 years of months."""
STORED_ROWS = 120
"""Of a longer one it keeps about this many rows, which still fill a plot."""


def study_thinning(rows: int) -> dict[str, int]:
    """Return the option ``thin`` that a study gives for a sample of this length."""
    return {"thin": math.ceil(rows / STORED_ROWS)} if rows > LONGEST_WHOLE else {}


def thinned(rows: int, thin: int) -> list[int]:
    """Return every ``thin``-th position of a path, and always the last: the latest value."""
    return [*range(0, rows - 1, thin), rows - 1]
