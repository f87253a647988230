"""An estimator's options: one pydantic model gives validation, flags, help and docs."""

import csv
from collections.abc import Mapping
from types import UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from comove.contract.errors import OptionError, unknown_name

MAX_DRAWS = 100_000
RESERVED_NAMES = frozenset(
    {"columns", "start", "end", "transform", "seed", "force"}
    | {"format", "jobs", "debug", "help", "options"}
)

Lags = Annotated[
    Annotated[int, Field(ge=0)] | Literal["aic", "bic", "hq"],
    Field(description="Lagged differences: a number from 0, or the criterion that chooses it."),
]
Draws = Annotated[
    int,
    Field(ge=0, le=MAX_DRAWS, description="Bootstrap draws; 0 leaves the verdict uncalibrated."),
]
ByColumn = dict[str, str]
"""A word for each column. Users may give the path of a two-column file, and its content is kept."""


def split_list(text: str) -> list[str]:
    """Split ``a,b`` at its commas. An item that holds a comma goes in double quotes."""
    items = next(csv.reader([text], skipinitialspace=True), [])
    return [item.strip() for item in items if item.strip()]


def is_sequence(annotation: Any) -> bool:
    """Tell whether an option of this type takes several values."""
    origin = get_origin(annotation) or annotation
    return origin in (tuple, list) or any(is_sequence(part) for part in get_args(annotation))


def is_by_column(annotation: Any) -> bool:
    """Tell whether an option of this type maps columns to words, as `ByColumn` does."""
    if annotation == dict[str, str]:
        return True
    is_wrapped = get_origin(annotation) in (Annotated, Union, UnionType)
    return is_wrapped and any(is_by_column(part) for part in get_args(annotation))


class Options(BaseModel):
    """Base of every options model. A tuple option also takes comma-separated text.

    Examples
    --------
    >>> class Window(Options):
    ...     window: int = Field(default=24, ge=3, description="Rows in each window.")
    >>> Window.parse({"window": "12"}).window
    12
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True
    )

    def named_columns(self) -> tuple[str, ...]:
        """Columns that the options name, such as controls. They join the end of the frame.

        Examples
        --------
        >>> class Controlled(Options):
        ...     controls: tuple[str, ...] = ()
        ...     def named_columns(self):
        ...         return self.controls
        >>> Controlled.parse({"controls": "oil,gold"}).named_columns()
        ('oil', 'gold')
        """
        return ()

    @model_validator(mode="before")
    @classmethod
    def _split_lists(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        values = dict(given)
        for name, field in cls.model_fields.items():
            if isinstance(values.get(name), str) and is_sequence(field.annotation):
                values[name] = split_list(values[name])
        return values

    @classmethod
    def parse(cls, given: Mapping[str, Any]) -> Self:
        """Validate users' values, and raise an `OptionError` in plain words.

        Parameters
        ----------
        given : values by option. Text is converted, and a name may have hyphens for underscores.
        """
        values = {name.replace("-", "_"): value for name, value in given.items()}
        for name in values:
            if name not in cls.model_fields:
                raise OptionError(unknown_name("option", name, cls.model_fields))
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise OptionError(_explain(error, values)) from error


class BootstrapOptions(Options):
    """Options of an estimator whose verdict comes from a bootstrap.

    Attributes
    ----------
    bootstrap : the number of draws; 0 leaves the verdict uncalibrated.
    significance : the level of verdicts, ranks and critical values.

    Examples
    --------
    >>> class Slow(BootstrapOptions):
    ...     bootstrap: Draws = 199
    >>> Slow()
    Slow(bootstrap=199, significance=0.05)
    """

    bootstrap: Draws = 999
    significance: float = Field(
        default=0.05, gt=0, lt=1, description="Level of verdicts, ranks and critical values."
    )


def _explain(error: ValidationError, values: Mapping[str, Any]) -> str:
    reasons: dict[str, list[str]] = {}
    for problem in error.errors():
        name = str(problem["loc"][0]) if problem["loc"] else ""
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        reasons.setdefault(name, []).append(reason.split(", unable to")[0].rstrip("."))
    sentences = []
    for name, found in reasons.items():
        why = ", or ".join(dict.fromkeys(found))
        if name in values:
            sentences.append(f"Option '{name}' cannot be {values[name]!r}: {why}.")
        else:
            sentences.append(f"Option '{name}' needs a value." if name else f"{why}.")
    return " ".join(sentences)
