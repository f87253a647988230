"""What a study draws and stores of a large sample. Importing this is cheap."""

import math

LARGE = 10_000
"""From this many values (rows times columns), a study takes only `QUICK_DRAWS` draws."""
QUICK_DRAWS = 199
"""Their least p-value, 0.005, still stands among the ten tests that a topic may have."""
LONGEST_WHOLE = 800
"""A study stores every point of a sample up to this many rows, such as 65 years of months."""
STORED_POINTS = 10_000
"""Of a longer one, the outputs that can be thinned keep about this many points in a run."""
FEWEST_ROWS = 120
"""They always keep about this many rows, which still fill a plot."""


def study_draws(rows: int, columns: int, *options: str) -> dict[str, int]:
    """Return fewer draws for a large sample: as ``bootstrap``, and as any further ``options``."""
    return dict.fromkeys(("bootstrap", *options), QUICK_DRAWS) if rows * columns >= LARGE else {}


def study_thinning(rows: int, points_a_row: int) -> dict[str, int]:
    """Return the option ``thin``, for outputs that store so many points in each row."""
    thin = math.ceil(rows / max(STORED_POINTS // points_a_row, FEWEST_ROWS))
    return {"thin": thin} if rows > LONGEST_WHOLE and thin > 1 else {}


def thinned(rows: int, thin: int) -> list[int]:
    """Return every ``thin``-th position of a path, and always the last: the latest value."""
    return [*range(0, rows - 1, thin), rows - 1]
