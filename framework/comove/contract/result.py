"""What an estimator returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from comove.contract.readonly import read_only
from comove.contract.records import Doubt, Records, same
from comove.contract.sample import Sample

if TYPE_CHECKING:
    import pandas as pd

_UNITS = {
    "daily": "day",
    "weekly": "week",
    "fortnightly": "fortnight",
    "monthly": "month",
    "quarterly": "quarter",
    "half-yearly": "half-year",
    "annual": "year",
}


def unit_of(frequency: str) -> str:
    """Name one row of data at this frequency."""
    return _UNITS.get(frequency, "row")


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The frozen, labelled outcome of one fit. Build it with `Outputs`.

    Attributes
    ----------
    conclusion : a sentence or two that answer the question, for people; else the verdict.
    verdict : the answer in fixed words, for programs.
    calibrated : whether it comes from a bootstrap.
    doubts : reasons, found in these data, why the verdict may be wrong.
    warnings : the message of each doubt, and the ``remarks``.
    published_verdict, published_rejects : what the textbook rule concludes.
    headline, headline_label : the name and label of the deciding test.
    hypothesis, p_value : its null, and its p-value.
    finding : a few sentences that state the result, fit for a paper.
    records : the outputs as they are stored. ``result[name]`` and the tidy frames are easier to
        use.
    episode_names : every kind of episode that was looked for, found or not.
    estimator, options, sample : filled in by the framework.
    checks_run : the checks of the data that the framework need not repeat. It is not stored.

    Examples
    --------
    >>> result = comove.fit("johansen", "crude", transform="log", lags=1, bootstrap=19)
    >>> result.verdict, result.rejects, "beta" in result.names()
    ('cointegration (rank 1)', True, True)
    >>> result["beta"].round(2).to_dict()
    {'1': {'Brent': 1.0, 'WTI': -1.11}}
    """

    records: Records = field(default_factory=Records, repr=False)
    conclusion: str = ""
    verdict: str = ""
    published_verdict: str | None = None
    published_rejects: bool | None = None
    calibrated: bool = False
    headline: str | None = field(default=None, repr=False)
    headline_label: str | None = field(default=None, repr=False)
    hypothesis: str | None = None
    p_value: float | None = None
    finding: str = field(default="", repr=False)
    doubts: tuple[Doubt, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()
    episode_names: tuple[str, ...] = field(default=(), repr=False)
    estimator: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    sample: Sample = field(default_factory=Sample, repr=False)
    checks_run: frozenset[str] = field(default=frozenset(), repr=False)
    _stand_in: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        # A verdict that stood in for the conclusion must follow `dataclasses.replace`.
        if not self.conclusion or self.conclusion == self._stand_in:
            object.__setattr__(self, "conclusion", self.verdict)
            object.__setattr__(self, "_stand_in", self.verdict)
        object.__setattr__(self, "options", read_only(self.options))

    @property
    def remarks(self) -> tuple[str, ...]:
        """The warnings that are not doubts."""
        doubted = {doubt.message for doubt in self.doubts}
        return tuple(warning for warning in self.warnings if warning not in doubted)

    @property
    def significance(self) -> float:
        """The run's level: its option ``significance``, or else 0.05."""
        level = self.options.get("significance")
        return level if isinstance(level, float) else 0.05

    @property
    def unit(self) -> str:
        """What one row is: "month", "day", ... or "row"."""
        return unit_of(self.sample.frequency)

    @property
    def rejects(self) -> bool | None:
        """Whether the headline null is rejected at the run's level; None if it was not tested."""
        return None if self.p_value is None else bool(self.p_value <= self.significance)

    @property
    def parameters(self) -> pd.DataFrame:
        """Parameters as a tidy frame."""
        return self._tidy("parameters")

    @property
    def tests(self) -> pd.DataFrame:
        """Tests as a tidy frame."""
        return self._tidy("tests")

    @property
    def series(self) -> pd.DataFrame:
        """Paths over time as a tidy frame."""
        return self._tidy("series")

    @property
    def surfaces(self) -> pd.DataFrame:
        """Values over time and period as a tidy frame."""
        return self._tidy("surfaces")

    @property
    def episodes(self) -> pd.DataFrame:
        """Dated episodes as a tidy frame."""
        return self._tidy("episodes")

    @property
    def curves(self) -> pd.DataFrame:
        """Values over a horizon, or another number, as a tidy frame."""
        return self._tidy("curves")

    def names(self) -> list[str]:
        """List the names of the outputs that hold something."""
        return self.records.names()

    def __iter__(self) -> Iterator[str]:
        return iter(self.names())

    def __contains__(self, name: str) -> bool:
        return name in self.names()

    def __getitem__(self, name: str) -> Any:
        """Return one output as a scalar, Series or wide DataFrame; of a test, its statistic.

        Paths are indexed by time, and curves by their x. Episodes come as a tidy frame, which is
        empty if the estimator found none.
        """
        from comove.contract.frames import wide

        return wide(self.records, self.sample, name, self.episode_names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result):
            return NotImplemented
        return same(self._content(), other._content())

    def _content(self) -> tuple[object, ...]:
        sample = self.sample
        return (
            (self.records, self.verdict, self.published_verdict, self.published_rejects),
            (self.calibrated, self.hypothesis, self.p_value, self.finding, self.warnings),
            (self.conclusion, self.doubts, self.headline, self.headline_label),
            (self.estimator, dict(self.options), sample.variables, sample.frequency, sample.t),
            None if sample.time is None else sample.time.tolist(),
        )

    def _tidy(self, kind: str) -> pd.DataFrame:
        from comove.contract.frames import tidy

        return tidy(self.records, self.sample, kind)
