"""Option types that the error-correction estimators share. Importing this is cheap."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from comove.contract import BootstrapOptions, Lags

Deterministic = Annotated[
    Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"],
    Field(description="Deterministic terms; a restricted one enters only the long-run relation."),
]


def _as_text(moment: Any) -> str:
    """Take years, row numbers and dates, as TOML and Python give them."""
    return str(moment).removesuffix(" 00:00:00")


Moment = Annotated[str, BeforeValidator(_as_text)]
"""A period, such as 2018 or 2018-06-29, or a row number in undated data."""


class TermOptions(BootstrapOptions):
    """Seasons, controls and known shifts. `model_terms.model_terms` turns them into columns."""

    seasonal: int | None = Field(
        default=None, ge=2, le=366, description="Rows in a seasonal cycle, for centred dummies."
    )
    exog: tuple[str, ...] = Field(
        default=(), description="Columns that enter as they are, unmodelled, such as dummies."
    )
    breaks: tuple[str, ...] = Field(
        default=(),
        description="Dates of known shifts in the relation's level: each new regime's first row.",
    )

    @field_validator("breaks", mode="before")
    @classmethod
    def _dates_as_text(cls, given: Any) -> Any:
        items = given if isinstance(given, list | tuple) else [given]
        return [_as_text(item) for item in items if item is not None]

    def named_columns(self) -> tuple[str, ...]:
        return self.exog

    def most_terms(self, lags: int) -> int:
        """Count the columns of a constant, a trend, the seasons and the breaks, at most."""
        return 2 + (self.seasonal or 0) + len(self.breaks) * (lags + 2)


class ModelOptions(TermOptions):
    """All that specifies an error-correction model. `model_terms.solve_model` fits it."""

    lags: Lags = "bic"
    deterministic: Deterministic = "constant"
    restricted_exog: tuple[str, ...] = Field(
        default=(), description="Unmodelled columns that enter only the long-run relations."
    )

    def named_columns(self) -> tuple[str, ...]:
        return (*self.exog, *self.restricted_exog)


def most_lags(lags: int | str, rows: int) -> int:
    """Return the lags given or, for a criterion, the 4 (T/100)^¼ that it may search."""
    return lags if isinstance(lags, int) else int(4 * (rows / 100) ** 0.25)
