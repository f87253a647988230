"""The options of ``explosive``."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from comove.contract import BootstrapOptions, Draws
from comove.contract.options import MAX_DRAWS

CHECKS = ("spike", "jump", "rounded")


class ExplosiveOptions(BootstrapOptions):
    bootstrap: Draws = 399
    simulations: int = Field(
        default=399, ge=1, le=MAX_DRAWS, description="Gaussian walks behind the textbook rule."
    )
    lags: int = Field(default=1, ge=0, le=24, description="Lagged differences in each window.")
    min_window: int | None = Field(
        default=None,
        ge=3,
        description="Equations in the shortest window; by default (0.01 + 1.8/√T) T, where T "
        "counts the training rows if there are any.",
    )
    min_length: int | None = Field(
        default=None,
        ge=1,
        description="Rows that an episode must last; by default ln T, or 2 for an alarm.",
    )
    ratio: bool = Field(
        default=False, description="Test the first of two columns over the second, not each."
    )
    train_end: str | None = Field(
        default=None,
        description="The last date of a training period. Later rows are monitored in real time.",
    )
    span: int | None = Field(
        default=None,
        ge=1,
        description="Monitored rows over which the chance of a false alarm is held; by default "
        "as many as the training period allows.",
    )
    steps: Literal["auto", "proportional", "additive"] = Field(
        default="auto",
        description="Whether the draws compound or add their steps. auto compounds a positive "
        "series that is not in logs.",
    )

    @field_validator("train_end", mode="before")
    @classmethod
    def _as_text(cls, given: Any) -> Any:
        """Take a year, a row number or a date as well as text."""
        return None if given is None else str(given).removesuffix(" 00:00:00")

    @model_validator(mode="after")
    def _real_time(self) -> Self:
        if self.span is not None and self.train_end is None:
            raise ValueError("--span is for real-time alarms. Give --train-end too")
        if self.train_end is not None and 1 / (self.bootstrap + 1) > self.significance:
            raise ValueError("With so few draws an alarm could never sound. Raise --bootstrap")
        return self
