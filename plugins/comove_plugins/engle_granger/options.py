"""The options of ``engle-granger``."""

from typing import Literal

from pydantic import Field

from comove.contract import Lags
from comove_plugins.numerics.options import TermOptions


class EngleGrangerOptions(TermOptions):
    trend: Literal["none", "constant", "trend"] = Field(
        default="constant",
        description="Terms in the regression: none, a constant, or a constant and a trend.",
    )
    method: Literal["ols", "fm-ols", "dols"] = Field(
        default="ols", description="Estimator of beta and the spread. The tests always use OLS."
    )
    lags: Lags = "bic"
    po_statistic: Literal["zt", "za", "pu", "pz"] = Field(
        default="zt", description="Which of Phillips and Ouliaris' statistics is reported."
    )
    bandwidth: int | None = Field(
        default=None,
        ge=0,
        description="Autocovariances in long-run variances (Phillips-Ouliaris, FM-OLS, DOLS); by "
        "default from the data.",
    )
    leads: int | None = Field(
        default=None,
        ge=0,
        description="Leads, and as many lags, of the regressors' changes in DOLS; by default "
        "chosen by BIC.",
    )
