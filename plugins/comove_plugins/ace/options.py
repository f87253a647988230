"""The options of ``ace``."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field, field_validator

from comove.contract import BootstrapOptions, Draws, Lags, OptionError, unknown_name
from comove_plugins.numerics.options import Deterministic

SMOOTHERS = ("free", "monotone", "linear")
USUAL_WINDOW = 120
LEAST_WINDOW = 20


class AceOptions(BootstrapOptions):
    bootstrap: Draws = 199
    smoother: tuple[str, ...] = Field(
        default=("free",),
        description="The transform, free, monotone or linear: one for all columns, some as "
        "NAME=KIND, or both, as in monotone,SP500=linear.",
    )
    bass: float = Field(
        default=5, ge=0, le=10, description="Pull of the supersmoother towards its widest span."
    )
    tolerance: float = Field(
        default=0.01, gt=0, lt=1, description="Change in R² at which the alternation stops."
    )
    lags: Lags = "bic"
    deterministic: Deterministic = "constant"
    degree: int = Field(
        default=3, ge=1, le=8, description="Degree in each regressor of the polynomial regression."
    )
    higher_ranks: bool = Field(
        default=True,
        description="Bootstrap the trace tests of ranks above 0, which the verdict does not use.",
    )
    window: int | None = Field(
        default=None,
        ge=0,
        description=f"Rows in a rolling window; by default {USUAL_WINDOW}, or two thirds of a "
        "sample too short for that. 0 turns the windows off.",
    )
    refit: bool = Field(
        default=False, description="Fit the transforms anew in each window, not once for all."
    )
    step: int | None = Field(
        default=None,
        ge=1,
        description="Rows from one window's end to the next's; by default 1, or with refit a "
        "tenth of the window.",
    )

    @field_validator("smoother", mode="before")
    @classmethod
    def _from_mapping(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            return [f"{name}={kind}" for name, kind in given.items()]
        return given

    @field_validator("smoother")
    @classmethod
    def _known_smoothers(cls, items: tuple[str, ...]) -> tuple[str, ...]:
        seen = set()
        for name, kind in map(_name_and_kind, items):
            if kind not in SMOOTHERS:
                raise ValueError(f"'{kind}' is none of {', '.join(SMOOTHERS)}")
            if name in seen:
                raise ValueError(f"it gives two transforms for {repr(name) if name else 'all'}")
            seen.add(name)
        return items

    @field_validator("window")
    @classmethod
    def _long_enough(cls, window: int | None) -> int | None:
        if window and window < LEAST_WINDOW:
            raise ValueError(f"it should be at least {LEAST_WINDOW}, or 0 for no windows")
        return window

    def smoothers_for(self, names: Sequence[str]) -> tuple[str, ...]:
        """Return each column's kind of transform."""
        kinds = dict(map(_name_and_kind, self.smoother))
        others = kinds.pop("", "free")
        for name in kinds:
            if name not in names:
                raise OptionError(f"Option 'smoother': {unknown_name('column', name, names)}")
        return tuple(kinds.get(name, others) for name in names)

    def window_for(self, rows: int) -> int:
        """Return the rows in a window of a sample of this length; 0 for no windows."""
        return min(USUAL_WINDOW, 2 * rows // 3) if self.window is None else self.window

    def step_for(self, rows: int) -> int:
        """Return the rows between windows."""
        return self.step or (max(1, self.window_for(rows) // 10) if self.refit else 1)


def _name_and_kind(item: str) -> tuple[str, str]:
    name, _, kind = item.rpartition("=")
    return name.strip(), kind.strip()
