"""The form of an experiment file. It is data only: nothing in it is ever executed."""

from __future__ import annotations

import datetime
import tomllib
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from comove.contract import ComoveError, unknown_name

Moment = str | int | datetime.datetime | datetime.date
Values = Annotated[list[Any], Field(min_length=1)]
Size = Annotated[int, Field(ge=1)]


class ExperimentError(ComoveError):
    """An experiment file cannot be run as it is."""


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and cls.model_config.get("extra") != "allow":
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(unknown_name("key", key, cls.model_fields))
        return given


class DatasetSection(_Section):
    """Files, as a list or by name; other keys are the settings of ``comove data add``."""

    model_config = ConfigDict(extra="allow")

    files: str | list[str] | dict[str, str]


class Period(_Section):
    start: Moment | None = None
    end: Moment | None = None


class BestPairs(_Section):
    """The first pairs on the shortlist of a stored run; by default, all of it."""

    run: Size
    best: Size | None = None


class RunsSection(Period):
    """One estimator over every choice of columns, period and grid point."""

    estimator: str
    dataset: str
    columns: list[str] | list[list[str]] | None = None
    columns_from: BestPairs | None = None
    combinations: Size | Annotated[list[Size], Field(min_length=1)] | None = None
    each_dependent: bool = False
    periods: Annotated[list[Period], Field(min_length=1)] | None = None
    transform: str | list[str] | dict[str, str] | None = None
    close_gaps: bool = False
    seed: int | Annotated[list[int], Field(min_length=1)] | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    grid: dict[str, Values] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _no_key_twice(self) -> Self:
        if self.periods and (self.start is not None or self.end is not None):
            raise ValueError("Give either periods, or start and end")
        if self.columns is not None and self.columns_from is not None:
            raise ValueError("Give either columns or columns_from")
        fixed = {name.replace("-", "_") for name in self.options}
        if both := sorted(fixed & {name.replace("-", "_") for name in self.grid}):
            raise ValueError(f"'{both[0]}' is in both options and grid. Keep one")
        return self


class ExperimentFile(_Section):
    name: str | None = None
    seed: int = 0
    datasets: dict[str, DatasetSection] = Field(default_factory=dict)
    runs: Annotated[list[RunsSection], Field(min_length=1)]


def read_experiment(path: Path) -> ExperimentFile:
    """Parse and check the file's form."""
    try:
        raw = path.read_bytes()
        is_utf16 = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        return ExperimentFile.model_validate(
            tomllib.loads(raw.decode("utf-16" if is_utf16 else "utf-8-sig"))
        )
    except OSError as error:
        raise ExperimentError(f"Cannot read '{path}': {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise ExperimentError(f"'{path}' is not UTF-8 text. Save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise ExperimentError(f"'{path}' is not valid TOML: {error}.") from error
    except ValidationError as error:
        raise ExperimentError(report_problems(path, _problems(error))) from error


def report_problems(path: Path, problems: list[str]) -> str:
    """List what is wrong with a file."""
    return "\n  ".join([f"'{path}' cannot be run, and nothing was done:", *problems])


def _problems(error: ValidationError) -> list[str]:
    found: dict[str, str] = {}
    for problem in error.errors():
        parts = [f"#{p + 1}" if isinstance(p, int) else p for p in problem["loc"][:3]]
        message = problem["msg"].removeprefix("Value error, ").rstrip(".")
        found.setdefault(" ".join(parts) or "top level", message)
    return [f"{where}: {message}." for where, message in found.items()]
