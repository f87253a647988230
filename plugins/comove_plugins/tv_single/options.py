"""The options of ``tv-single``."""

from typing import Annotated, Literal

from pydantic import Field

from comove.contract import BootstrapOptions, Draws

LEAST_PHI = 0.1


class TvSingleOptions(BootstrapOptions):
    error_lags: Annotated[int, Field(ge=0)] | Literal["bic"] = Field(
        default="bic", description="Lagged differences of the error: a number from 0, or bic."
    )
    phi: Annotated[float, Field(ge=LEAST_PHI, le=1.1)] | Literal["estimate"] = Field(
        default=1.0, description="Persistence of the coefficients: from 0.1 to 1.1, or estimate."
    )
    state_intercept: bool = Field(
        default=False, description="Give each coefficient's own equation an intercept, mu."
    )
    bootstrap: Draws = 199
