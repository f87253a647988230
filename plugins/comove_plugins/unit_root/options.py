"""The options of ``unit-root``."""

from typing import Literal

from pydantic import Field

from comove.contract import BootstrapOptions, Lags


class UnitRootOptions(BootstrapOptions):
    trend: Literal["constant", "trend"] = Field(
        default="constant",
        description="What a stationary series returns to: a constant, or a constant and a trend.",
    )
    lags: Lags = "bic"
    kpss_lags: int | None = Field(
        default=None,
        ge=0,
        description="Autocovariances in the KPSS long-run variance; by default from the data.",
    )
    bandwidth: int | None = Field(
        default=None,
        ge=0,
        description="Autocovariances in the Phillips-Perron correction; by default 12 (T/100)^¼.",
    )
