"""The options of ``tv-single``."""

from typing import Annotated, Literal

from pydantic import Field

from comove.contract import BootstrapOptions, Draws

LEAST_PHI = 0.1
"""The floor of φ, whether given or estimated."""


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
    regressors: Literal["endogenous", "exogenous"] = Field(
        default="endogenous",
        description="Whether the regressors may share shocks with the error; exogenous is the "
        "published model.",
    )
    bands: Literal["full", "plug-in"] = Field(
        default="full",
        description="Whether the bands allow for estimated variances and theta, or take them as "
        "known.",
    )
    spare_draws: Annotated[int, Field(ge=0)] | Literal["few"] = Field(
        default="few",
        description="Most draws for constancy when no cointegration is found, so that it cannot "
        "change the verdict: a number, or few for the fewest that can reject.",
    )
    sigma: tuple[Annotated[float, Field(ge=0)], ...] = Field(
        default=(), description="Given deviations of the slopes' steps, one for each regressor."
    )
    sigma_w: Annotated[float, Field(gt=0)] | None = Field(
        default=None, description="A given deviation of the error's shocks."
    )
    theta: Annotated[float, Field(ge=-1, le=2)] | None = Field(
        default=None, description="A given persistence of the error."
    )
    beta_0: tuple[float, ...] = Field(
        default=(), description="Given starting slopes, one for each regressor."
    )
    intercept: float | None = Field(default=None, description="A given intercept.")
    w_0: float | Literal["estimate"] = Field(
        default=0.0, description="The error's starting value: a number, or estimate."
    )
    start_variance: float = Field(
        default=0.0, ge=0, description="Variance of the start around a given beta_0 and w_0."
    )

    @property
    def gives_values(self) -> bool:
        """Whether the paths come from another model than the one that is tested."""
        numbers = (self.sigma_w, self.theta, self.intercept)
        start = self.beta_0 or self.w_0 != 0 or self.start_variance
        return bool(self.sigma or start) or any(number is not None for number in numbers)
