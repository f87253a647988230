"""Option types that the error-correction estimators share. Importing this is cheap."""

from typing import Annotated, Literal

from pydantic import Field

Deterministic = Annotated[
    Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"],
    Field(description="Deterministic terms; a restricted one enters only the long-run relation."),
]


def most_lags(lags: int | str, rows: int) -> int:
    """Return the lags given or, for a criterion, the 4 (T/100)^¼ that it may search."""
    return lags if isinstance(lags, int) else int(4 * (rows / 100) ** 0.25)
