"""The options of ``johansen``."""

import re
from collections.abc import Iterable
from typing import Any

from pydantic import Field, field_validator

from comove.contract import Options
from comove_plugins.numerics.options import ModelOptions

Matrix = tuple[tuple[float, ...], ...]
READY_MADE = ("exclusion", "weak-exogeneity", "stationarity")
EQUATION = re.compile(r"(?=.*=).*(alpha|beta)\[.+", re.DOTALL)


class MatrixRestriction(Options):
    """β = Hφ, α = Aψ, or both. H has a row for each variable and restricted term."""

    H: Matrix | None = None
    A: Matrix | None = None
    name: str = ""


class JohansenOptions(ModelOptions):
    rank: int | None = Field(
        default=None, ge=0, description="Rank of the reported fit; by default the selected one."
    )
    restrictions: tuple[str | MatrixRestriction, ...] = Field(
        default=(),
        description="Hypotheses to test: exclusion, weak-exogeneity, stationarity, all, equations "
        "such as 'beta[A,1] = -beta[B,1]; alpha[B] = 0', or matrices as JSON "
        '{"H": ..., "A": ...}.',
    )
    diagnostic_lags: int | None = Field(
        default=None,
        ge=1,
        description="Lags in the portmanteau and ARCH tests; by default up to 12, and 4.",
    )

    @field_validator("restrictions", mode="before")
    @classmethod
    def _known_restrictions(cls, given: Any) -> Any:
        items = _rejoined(given if isinstance(given, list | tuple) else [given])
        expanded = [one for item in items for one in (READY_MADE if item == "all" else [item])]
        for item in expanded:
            if isinstance(item, str) and item not in READY_MADE and not EQUATION.fullmatch(item):
                raise ValueError(
                    f"'{item}' is none of {', '.join(READY_MADE)}, all, or an equation in "
                    "beta[NAME] or alpha[NAME]"
                )
        return [item for position, item in enumerate(expanded) if item not in expanded[:position]]


def _rejoined(items: Iterable[Any]) -> list[Any]:
    """Mend ``beta[A,1]``, which the splitting of a list at its commas has cut in two."""
    whole: list[Any] = []
    for item in items:
        last = whole[-1] if whole else None
        if isinstance(item, str) and isinstance(last, str) and last.rfind("[") > last.rfind("]"):
            whole[-1] = f"{last},{item}"
        else:
            whole.append(item)
    return whole
