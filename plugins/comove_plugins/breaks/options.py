"""The options of ``breaks``."""

from typing import Literal

from pydantic import Field

from comove.contract import BootstrapOptions, Lags


class BreaksOptions(BootstrapOptions):
    shift: Literal["level", "regime"] = Field(
        default="level", description="What breaks: the intercept, or the slopes too."
    )
    max_breaks: int = Field(
        default=3,
        ge=0,
        le=10,
        description="The most breaks to date; 0 runs only the headline test.",
    )
    n_breaks: int | None = Field(
        default=None, ge=0, le=10, description="Breaks in the reported fit; by default as tested."
    )
    trim: float = Field(
        default=0.15, ge=0.01, lt=0.5, description="The least share of the rows in a regime."
    )
    lags: Lags = "bic"
    thin: int = Field(default=1, ge=1, description="Store every so-manyth row of the paths.")
