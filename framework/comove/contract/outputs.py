"""The builder with which an estimator collects its outputs."""

from __future__ import annotations

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from comove.contract.alignment import Cells, Label, Labels
from comove.contract.arrays import frozen, frozen_band, stretches
from comove.contract.errors import PluginError
from comove.contract.path_outputs import PathOutputs
from comove.contract.records import (
    Doubt,
    HypothesisTest,
    Parameter,
    Records,
)
from comove.contract.result import Result

__all__ = ["Label", "Labels", "Outputs", "frozen", "frozen_band", "stretches"]


class Outputs(PathOutputs):
    """Collects outputs, then makes the `Result`.

    ``label`` and ``sublabel`` are each one label, or a list that names an axis of the values:
    ``out.parameter("beta", matrix, variables, range(1, rank + 1))``. A pandas object whose index
    is drawn from those labels, or from the frame's rows, is aligned; the rest goes by position.

    Examples
    --------
    >>> out = Outputs()
    >>> out.parameter("slope", [0.9, 1.1], ["gold", "silver"], std_error=[0.1, 0.2])
    >>> out.test("zero", hypothesis="no slope", statistic=9.0, p_value=0.001, draws=999)
    >>> result = out.result("related", headline="zero")
    >>> result.rejects, float(result["slope"]["silver"])
    (True, 1.1)
    """

    def __init__(self) -> None:
        super().__init__()
        self._parameters: list[Parameter] = []
        self._tests: list[HypothesisTest] = []
        self._warnings: list[str] = []
        self._doubts: list[Doubt] = []
        self.checks_run: set[str] = set()

    def parameter(
        self,
        name: str,
        value: ArrayLike,
        label: Labels = "",
        sublabel: Labels = "",
        *,
        block: Label = "",
        std_error: ArrayLike = math.nan,
    ) -> None:
        """Add a number, a word, a vector or a matrix.

        Parameters
        ----------
        name : the output's.
        value : with an axis for each list of labels.
        label, sublabel : a matrix's rows and columns.
        block : a lag or a sub-period, where one name has several matrices.
        std_error : shaped like ``value``.
        """
        if all(isinstance(one, float) for one in (value, std_error)) and (
            isinstance(label, str) and isinstance(sublabel, str)
        ):
            # A screen adds half a million of these, and arrays would make that ten times as slow.
            key = (name, str(label), str(sublabel), str(block))
            self._parameters.append(_parameter(key, value, std_error))
            return
        cells = Cells(name, label, sublabel)
        values = cells.array(value)
        errors = np.broadcast_to(cells.array(std_error), values.shape)
        for where, row, column in cells.each(values.shape):
            key = (name, row, column, str(block))
            self._parameters.append(_parameter(key, values[where], errors[where]))

    def test(
        self,
        name: str,
        label: Label = "",
        sublabel: Label = "",
        *,
        hypothesis: str,
        statistic: float,
        p_value: float | None = None,
        p_asymptotic: float = math.nan,
        critical_value: float = math.nan,
        df: float = math.nan,
        draws: int = 0,
    ) -> None:
        """Add a test.

        Parameters
        ----------
        name, label, sublabel : the output's name, and what tells its tests apart, such as a rank.
        hypothesis : the null, in words.
        statistic, df : its value, and its degrees of freedom.
        p_value : the one to trust; by default ``p_asymptotic``.
        p_asymptotic : that of the published method.
        critical_value : the one that agrees with ``p_value``.
        draws : the bootstrap draws behind ``p_value``; 0 if it has none.
        """
        trusted = p_asymptotic if p_value is None else p_value
        self._tests.append(
            HypothesisTest(
                name,
                str(label),
                str(sublabel),
                hypothesis,
                float(statistic),
                float(df),
                float(critical_value),
                float(trusted),
                float(p_asymptotic),
                int(draws),
            )
        )

    def warn(self, message: str) -> None:
        """Remark on the result. What questions the verdict is a `doubt` instead.

        Parameters
        ----------
        message : a sentence. A repeat is dropped.

        Examples
        --------
        >>> out = Outputs()
        >>> out.warn("Only the first two columns are used.")
        >>> out.result("related").remarks
        ('Only the first two columns are used.',)
        """
        if message not in self._warnings:
            self._warnings.append(message)

    def doubt(
        self, code: str, message: str, variable: str | None = None, t: int | None = None
    ) -> None:
        """Give a reason, found in these data, why the verdict may be wrong.

        Parameters
        ----------
        code : its kind, in lower-case words joined by hyphens.
        message : the reason and the remedy. It joins the warnings too.
        variable, t : the column and the row, counted from the frame's row 0, that it is about.

        Examples
        --------
        >>> out = Outputs()
        >>> out.doubt("spike", "'gold' leaps and returns at row 7. Check it.", variable="gold", t=7)
        >>> [doubt.code for doubt in out.doubts]
        ['spike']
        """
        row = None if t is None else operator.index(t)
        doubt = Doubt(code, str(variable) if variable else None, None, message, row)
        if doubt not in self._doubts:
            self._doubts.append(doubt)
        self.warn(message)

    @property
    def doubts(self) -> tuple[Doubt, ...]:
        """The doubts raised so far. Their ``t`` is the frame's row, and ``time`` is not yet set."""
        return tuple(self._doubts)

    def result(
        self,
        verdict: str,
        *,
        headline: str | tuple[str, Label] | None = None,
        published_verdict: str | None = None,
        published_rejects: bool | None = None,
        finding: str = "",
        conclusion: str = "",
    ) -> Result:
        """Finish, and return the Result.

        Parameters
        ----------
        verdict : the answer in fixed words, which programs compare with text.
        headline : the deciding test's name, or its (name, label).
        published_verdict, published_rejects : what the textbook rule concludes.
        finding : a few sentences that state the result, fit for a paper.
        conclusion : a sentence or two for people, with names, dates and sizes; by default the
            verdict.
        """
        test = None if headline is None else self._find_test(headline)
        if test is not None and test.draws == 0:
            self.warn("The verdict is uncalibrated: no bootstrap was run for its test.")
        return Result(
            records=Records(
                tuple(self._parameters),
                tuple(self._tests),
                tuple(self._series),
                tuple(self._surfaces),
                tuple(self._episodes),
                tuple(self._curves),
            ),
            episode_names=tuple(self._episode_names),
            verdict=verdict,
            conclusion=conclusion,
            doubts=self.doubts,
            checks_run=frozenset(self.checks_run),
            headline=None if test is None else test.name,
            headline_label=None if test is None else test.label,
            published_verdict=published_verdict,
            published_rejects=None if published_rejects is None else bool(published_rejects),
            calibrated=test is not None and test.draws > 0,
            hypothesis=None if test is None else test.hypothesis,
            p_value=None if test is None or math.isnan(test.p_value) else test.p_value,
            finding=finding,
            warnings=tuple(self._warnings),
        )

    def _find_test(self, headline: str | tuple[str, Label]) -> HypothesisTest:
        name, label = (headline, "") if isinstance(headline, str) else headline
        for test in self._tests:
            if (test.name, test.label) == (name, str(label)):
                return test
        raise PluginError(f"The headline test {headline!r} was not added. Call Outputs.test first.")


def _parameter(key: tuple[str, str, str, str], value: Any, std_error: Any) -> Parameter:
    if isinstance(value, str):
        return Parameter(*key, math.nan, float(std_error), str(value))
    return Parameter(*key, float(value), float(std_error), None)
