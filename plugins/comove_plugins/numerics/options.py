"""Option types that the error-correction estimators share. Importing this is cheap."""

from typing import Annotated, Literal

from pydantic import Field

Deterministic = Annotated[
    Literal["none", "restricted-constant", "constant", "restricted-trend", "trend"],
    Field(description="Deterministic terms; a restricted one enters only the long-run relation."),
]
