"""The options of ``johansen``."""

import re
from typing import Any

from pydantic import Field, field_validator

from comove.contract import Options
from comove_plugins.numerics.options import ModelOptions

Matrix = tuple[tuple[float, ...], ...]
READY_MADE = ("exclusion", "weak-exogeneity", "stationarity")
EQUATION = re.compile(r"\s*(alpha|beta)\[.+=.+", re.DOTALL)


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
        'such as \'beta[A] = -beta[B]; alpha[B] = 0\', or matrices as JSON {"H": ..., "A": ...}.',
    )

    @field_validator("restrictions", mode="before")
    @classmethod
    def _known_restrictions(cls, given: Any) -> Any:
        items = list(given) if isinstance(given, list | tuple) else [given]
        expanded = [one for item in items for one in (READY_MADE if item == "all" else [item])]
        for item in expanded:
            if isinstance(item, str) and item not in READY_MADE and not EQUATION.fullmatch(item):
                raise ValueError(
                    f"'{item}' is none of {', '.join(READY_MADE)}, all, or an equation in "
                    "beta[NAME] or alpha[NAME]"
                )
        return [item for position, item in enumerate(expanded) if item not in expanded[:position]]
