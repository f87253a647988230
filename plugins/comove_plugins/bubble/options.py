"""The options of ``bubble``."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from comove.contract import BootstrapOptions, Draws

FUNDAMENTALS = ("past-average", "moving-average", "exponential", "zero")
CHECKS = ("spike", "jump", "rounded", "overdifferenced")
_HUGE = 1e100
"""A bound within which squares stay finite."""


class BubbleOptions(BootstrapOptions):
    bootstrap: Draws = 199
    fundamental: str = Field(
        default="past-average",
        min_length=1,
        description="What the ratio crashes back to: past-average, moving-average, exponential, "
        "a column's name, or zero for a series that is already a deviation.",
    )
    window: int = Field(
        default=12, ge=2, description="Rows in the moving-average or exponential fundamental."
    )
    variance: Literal["proportional", "linear", "constant", "current"] = Field(
        default="proportional",
        description="How the shock's variance grows with the last value: as its square, in line "
        "with it, or not at all. With the fundamental zero it is constant. current takes the "
        "square of this row's value: the paper's apparent reading, and no proper density.",
    )
    lag: Literal["oriented", "literal"] = Field(
        default="oriented",
        description="Whether the last value is folded by this row's regime or, as the paper "
        "appears to do, by its own. literal jumps at every change of regime.",
    )
    confirm: int = Field(
        default=1, ge=1, description="Rows that a change of regime must last before it counts."
    )
    sigma_u: float | None = Field(
        default=None,
        gt=0,
        le=_HUGE,
        description="Standard deviation of the shock; by default estimated.",
    )
    sigma_v: float | None = Field(
        default=None,
        ge=0,
        le=_HUGE,
        description="Standard deviation of the steps of beta; by default estimated.",
    )
    prior_beta: float = Field(default=1.0, ge=-_HUGE, le=_HUGE, description="Prior mean of beta.")
    prior_beta_sd: float = Field(
        default=0.01, gt=0, le=_HUGE, description="Prior standard deviation of beta."
    )
    prior_alpha_rate: float = Field(
        default=0.01, gt=0, le=_HUGE, description="Rate (1 / mean) of alpha's exponential prior."
    )
    prior_gamma_rate: float = Field(
        default=0.01, gt=0, le=_HUGE, description="Rate (1 / mean) of gamma's exponential prior."
    )
    table_years: int = Field(
        default=4, ge=1, le=10_000, description="Years in each block of the counts of beta."
    )

    @model_validator(mode="before")
    @classmethod
    def _basic_model_default(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and given.get("fundamental") == "zero":
            return {"variance": "constant", **given}
        return given

    @model_validator(mode="after")
    def _basic_model_variance(self) -> Self:
        if self.fundamental == "zero" and self.variance != "constant":
            raise ValueError("With the fundamental zero the variance is constant. Drop --variance")
        return self

    def named_columns(self) -> tuple[str, ...]:
        return () if self.fundamental in FUNDAMENTALS else (self.fundamental,)
