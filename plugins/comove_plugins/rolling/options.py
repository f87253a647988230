"""The options of ``rolling``."""

from typing import Literal

from pydantic import Field

from comove.contract import Lags
from comove_plugins.numerics.options import Deterministic, TermOptions

USUAL_WINDOW = 120


class RollingOptions(TermOptions):
    window: int | None = Field(
        default=None,
        ge=10,
        description=f"Rows in a window; by default {USUAL_WINDOW}, or two thirds of a sample too "
        "short for that.",
    )
    step: int = Field(default=1, ge=1, description="Rows from one window's end to the next's.")
    expanding: bool = Field(
        default=False, description="Keep the first row in every window, so that windows grow."
    )
    short_run: Literal["window", "full-sample"] = Field(
        default="window",
        description="Where the short-run terms are estimated: in each window, or once for all.",
    )
    lags: Lags = "bic"
    deterministic: Deterministic = "constant"
    rank: int = Field(default=1, ge=1, description="Relations in the reported beta.")

    def window_for(self, rows: int) -> int:
        """Return the rows in the first window of a sample of this length."""
        return self.window or min(USUAL_WINDOW, 2 * rows // 3)
