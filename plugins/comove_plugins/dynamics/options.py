"""The options of ``dynamics``."""

from typing import Any, Literal

from pydantic import Field, field_validator

from comove_plugins.numerics.options import ModelOptions

Identification = Literal["cholesky", "generalised"]


class DynamicsOptions(ModelOptions):
    rank: int | None = Field(
        default=None,
        ge=0,
        description="From 0 (a VAR in changes) to the number of series (a VAR in levels); by "
        "default the one that johansen selects.",
    )
    restrictions: str | None = Field(
        default=None,
        description="Equations on beta and alpha to impose, written as for johansen: "
        "'beta[A] = -beta[B]; alpha[B] = 0'.",
    )
    horizon: int = Field(
        default=24, ge=1, le=5000, description="Rows ahead, for responses and forecasts."
    )
    identification: Identification = Field(
        default="cholesky",
        description="Shocks made uncorrelated in the order of the columns, or each as if first.",
    )
    thin: int = Field(
        default=1, ge=1, description="Store every so-manyth row of the permanent and other parts."
    )

    @field_validator("restrictions", mode="before")
    @classmethod
    def _jointly(cls, given: Any) -> Any:
        """One model is fitted, so a list of equations holds all at once."""
        is_list = isinstance(given, list | tuple) and all(isinstance(item, str) for item in given)
        text = "; ".join(given) if is_list else given
        if isinstance(text, str) and text and not ("=" in text and "[" in text):
            raise ValueError("it should be equations in beta[NAME] or alpha[NAME]")
        return text or None
