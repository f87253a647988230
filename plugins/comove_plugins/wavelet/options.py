"""The options of ``wavelet``."""

import re
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from comove.contract import BootstrapOptions, Draws

_BAND = re.compile(r"\s*(\d+\.?\d*)\s*[-:–]\s*(\d+\.?\d*)\s*")


def band_limits(band: str) -> tuple[float, float]:
    """Read a band such as ``12-36`` as its shortest and longest period."""
    found = _BAND.fullmatch(band)
    if found is None or not 0 < float(found[1]) < float(found[2]):
        raise ValueError(
            f"'{band}' is not a band. Write its shortest and longest period, like 12-36"
        )
    return float(found[1]), float(found[2])


class WaveletOptions(BootstrapOptions):
    bootstrap: Draws = 199
    controls: tuple[str, ...] = Field(
        default=(), description="Columns to hold fixed; the test is then of partial coherency."
    )
    dj: float = Field(
        default=1 / 12, ge=0.01, le=0.5, description="Step between periods, in octaves."
    )
    min_period: float | None = Field(
        default=None, ge=2, description="Shortest period, in rows; by default 2.07."
    )
    max_period: float | None = Field(
        default=None, gt=2, description="Longest period, in rows; by default 35% of the sample."
    )
    bands: tuple[str, ...] = Field(
        default=(),
        description="Bands of periods to average over, in rows, such as 2-12,12-36; "
        "by default 2-8, 8-32, 32-128 and so on.",
    )
    wrap: bool = Field(
        default=False,
        description="Let the smoothing in time wrap round the sample's ends, as biwavelet does.",
    )
    surrogates: int = Field(
        default=300,
        ge=19,
        le=10_000,
        description="Gaussian AR(1) samples behind the pointwise significance levels.",
    )
    thin: int = Field(
        default=1,
        ge=1,
        description="Store surfaces, and the bands' phase and lead time, at every n-th row only.",
    )

    @field_validator("bands", mode="before")
    @classmethod
    def _bands_as_text(cls, given: Any) -> Any:
        if not isinstance(given, list | tuple):
            return given
        texts = ["-".join(map(str, b)) if isinstance(b, list | tuple) else str(b) for b in given]
        limits = dict.fromkeys(band_limits(text) for text in texts)
        return [f"{low:.10g}-{high:.10g}" for low, high in limits]

    @field_validator("controls")
    @classmethod
    def _each_control_once(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(given))

    @model_validator(mode="after")
    def _periods_rise(self) -> Self:
        if self.min_period and self.max_period and self.min_period >= self.max_period:
            raise ValueError("min_period must be less than max_period")
        return self

    def named_columns(self) -> tuple[str, ...]:
        return self.controls
