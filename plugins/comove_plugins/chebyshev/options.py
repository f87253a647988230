"""The options of ``chebyshev``."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from comove.contract import Lags
from comove_plugins.numerics.options import Deterministic, TermOptions


class ChebyshevOptions(TermOptions):
    order: Annotated[int, Field(ge=0)] | Literal["aic", "bic", "hq"] = Field(
        default="bic",
        description="Chebyshev polynomials in beta: a number from 0, or the criterion that "
        "chooses it.",
    )
    max_order: int = Field(default=5, ge=1, description="The highest order that a criterion tries.")
    rank: int | None = Field(
        default=None, ge=1, description="Relations; by default the selected rank, and at least 1."
    )
    lags: Lags = "bic"
    deterministic: Deterministic = "constant"
    varying_intercept: bool = Field(
        default=False,
        description="Let the intercepts vary in constancy, beta and the other published outputs "
        "too, as they do in the headline test.",
    )

    @model_validator(mode="after")
    def _intercept_exists(self) -> Self:
        if self.varying_intercept and self.deterministic == "none":
            raise ValueError(
                "A varying intercept needs a constant: choose another --deterministic than none"
            )
        return self
