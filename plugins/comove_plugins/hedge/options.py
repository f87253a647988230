"""The options of ``hedge``."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, model_validator

from comove.contract import BootstrapOptions, rows_between
from comove_plugins.numerics.options import Moment

if TYPE_CHECKING:
    import pandas as pd

LEAST_ROWS = 20
"""On each side of the end of training."""


class HedgeOptions(BootstrapOptions):
    method: Literal["frozen", "expanding", "rolling", "kalman"] = Field(
        default="frozen",
        description="The ratio is from the training rows, all rows so far, a window, or a filter.",
    )
    train_end: Moment | None = Field(
        default=None, description="The last date of training; by default halfway."
    )
    window: int | None = Field(
        default=None, ge=10, description="Rows in the rolling window; by default as many as train."
    )
    lags: int = Field(
        default=1, ge=0, le=24, description="Lagged differences in the spread's ADF regression."
    )
    state_variance: float | None = Field(
        default=None,
        ge=0,
        description="For kalman: the variance of the ratio's step in one row; by default from the "
        "training rows.",
    )
    noise_variance: float | None = Field(
        default=None, gt=0, description="For kalman, with state_variance: the spread's variance."
    )

    def training_rows(self, index: "pd.Index[Any]") -> int:
        """Count the rows of this index that train."""
        if self.train_end is None:
            return len(index) // 2
        return int(rows_between(index, None, self.train_end).stop)

    @model_validator(mode="after")
    def _fit_the_method(self) -> Self:
        if self.window is not None and self.method != "rolling":
            raise ValueError("--window needs --method rolling")
        given = [self.state_variance is not None, self.noise_variance is not None]
        if any(given) and not (all(given) and self.method == "kalman"):
            raise ValueError(
                "Give --state-variance and --noise-variance together, with --method kalman"
            )
        return self
