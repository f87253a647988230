"""Looking outputs up in a Result, which may be a stored one that lacks some."""

from __future__ import annotations

import math

import numpy as np

from comove.contract import Estimate, Result
from comove.contract.records import Episode, HypothesisTest, Parameter, Series


class Stored:
    """A result's outputs by name and labels. What it lacks comes back as NaN, None or nothing.

    Parameters
    ----------
    result : the one that ``Estimator.tables`` is given.

    Examples
    --------
    >>> found = Stored(comove.fit("johansen", "crude", transform="log", lags=1, bootstrap=19))
    >>> round(found.number("beta", "WTI", "1"), 2), found.whole("lags"), found.text("absent")
    (-1.11, 1, None)
    >>> found.labels("trace"), found.test("trace", "0").draws
    (['0', '1'], 19)
    >>> found.estimate("alpha", "Brent", "1", stars=True).std_error > 0
    True
    >>> found.bounded("half_life", "1").interval == found.bounds("half_life", "1")
    True
    >>> len(found.paths("spread")), found.when(0)
    (1, '1987-05-15')
    >>> [found.span(episode) for episode in found.episodes("absent")]
    []
    """

    def __init__(self, result: Result) -> None:
        self.result = result
        self.names = result.sample.variables
        self.units = f"{result.unit}s"
        self.level = f"{100 * result.significance:g}%"
        self.coverage = f"{100 * (1 - result.significance):g}%"
        self._parameters = {
            (p.name, p.label, p.sublabel, p.block): p for p in result.records.parameters
        }
        self._tests = {(t.name, t.label, t.sublabel): t for t in result.records.tests}

    def number(self, name: str, label: str = "", sublabel: str = "", block: str = "") -> float:
        """Return a parameter's value.

        Parameters
        ----------
        name, label, sublabel, block : as the estimator added it, but all as text.
        """
        found = self._parameters.get((name, label, sublabel, block))
        return math.nan if found is None else float(found.value)

    def whole(self, name: str, label: str = "", sublabel: str = "", block: str = "") -> int | None:
        """Return a parameter that counts something.

        Parameters
        ----------
        name, label, sublabel, block : as for `number`.
        """
        value = self.number(name, label, sublabel, block)
        return round(value) if math.isfinite(value) else None

    def text(self, name: str, label: str = "", sublabel: str = "") -> str | None:
        """Return a parameter that is a word or a date.

        Parameters
        ----------
        name, label, sublabel : as for `number`.
        """
        found = self._parameters.get((name, label, sublabel, ""))
        return None if found is None else found.text_value

    def estimate(
        self, name: str, label: str = "", sublabel: str = "", block: str = "", stars: bool = False
    ) -> Estimate:
        """Return a parameter with its standard error, as a table's cell.

        Parameters
        ----------
        name, label, sublabel, block : as for `number`.
        stars : give it the p-value of a normal test of 0.
        """
        found = self._parameters.get((name, label, sublabel, block))
        if found is None or not found.std_error > 0:
            return Estimate(self.number(name, label, sublabel, block))
        p_value = math.erfc(abs(found.value / found.std_error) / math.sqrt(2))
        return Estimate(found.value, found.std_error, p_value=p_value if stars else math.nan)

    def bounds(self, name: str, label: str = "", sublabel: str = "") -> tuple[float, float]:
        """Return the parameters ``name_lower`` and ``name_upper``.

        Parameters
        ----------
        name, label, sublabel : as for `number`.
        """
        return (
            self.number(f"{name}_lower", label, sublabel),
            self.number(f"{name}_upper", label, sublabel),
        )

    def bounded(self, name: str, label: str = "", decimals: int | None = None) -> Estimate:
        """Return a parameter with its `bounds`.

        Parameters
        ----------
        name, label : as for `number`.
        decimals : how many to show.
        """
        value, interval = self.number(name, label), self.bounds(name, label)
        return Estimate(value, interval=interval, decimals=decimals)

    def labels(self, name: str, field: str = "label") -> list[str]:
        """List what tells apart the parameters or tests of one name.

        Parameters
        ----------
        name : the output's.
        field : "label", "sublabel" or "block".
        """
        records: list[Parameter | HypothesisTest] = [
            *self._parameters.values(),
            *self._tests.values(),
        ]
        return list(dict.fromkeys(getattr(each, field) for each in records if each.name == name))

    def test(self, name: str, label: str = "", sublabel: str = "") -> HypothesisTest:
        """Return a test; one that is absent has NaN for every number.

        Parameters
        ----------
        name, label, sublabel : as for `number`.
        """
        nan = math.nan
        absent = HypothesisTest(name, label, sublabel, "", nan, nan, nan, nan, nan, draws=0)
        return self._tests.get((name, label, sublabel), absent)

    def paths(self, name: str) -> list[Series]:
        """Return the series of this name.

        Parameters
        ----------
        name : the output's.
        """
        return [path for path in self.result.records.series if path.name == name]

    def episodes(self, name: str) -> list[Episode]:
        """Return the episodes of this name.

        Parameters
        ----------
        name : the output's.
        """
        return [episode for episode in self.result.records.episodes if episode.name == name]

    def when(self, t: int) -> str:
        """Name a row by its date, or else by its number.

        Parameters
        ----------
        t : its position in the dataset.
        """
        (time,) = self.result.sample.time_of([t])
        return f"row {t}" if time is None else str(time)

    def span(self, episode: Episode) -> tuple[str, str, int]:
        """Return an episode's first and last rows by name, and how many rows it has.

        Parameters
        ----------
        episode : one of `episodes`.
        """
        first, last = np.searchsorted(self.result.sample.t, [episode.first_t, episode.last_t])
        return self.when(episode.first_t), self.when(episode.last_t), int(last - first) + 1
