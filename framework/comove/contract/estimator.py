"""The base class of every estimator."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from comove.contract.option_words import options_section
from comove.contract.options import Options

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

    from comove.contract.context import Context
    from comove.contract.records import Doubt
    from comove.contract.result import Result
    from comove.contract.tables import ReaderTable


@dataclass(frozen=True, kw_only=True)
class Needs:
    """The data that an estimator takes. Columns named by options are not counted.

    Attributes
    ----------
    min_columns, max_columns, min_rows : a sample outside these is refused. None sets no limit.
    form : what a study gives it: logs of prices, the values as they are, or their changes.
    pairs : a study runs it on the first column against each other one.
    positive : a study skips it unless every value is above zero.
    wide : it takes a wide panel. It gets the columns that cover the period, with a note of those
        left out, and is what a study of over 12 columns runs.

    Examples
    --------
    >>> Needs(min_columns=1, min_rows=50, form="levels").max_columns is None
    True
    """

    min_columns: int = 2
    max_columns: int | None = None
    min_rows: int = 10
    form: Literal["log-levels", "levels", "differences"] = "log-levels"
    pairs: bool = False
    positive: bool = False
    wide: bool = False


class Estimator(ABC):
    """A pure function of ``(frame, options, context)``, with a name and a description.

    Attributes
    ----------
    name : lower-case words joined by hyphens.
    version : change it whenever the numbers change, so that stored runs are not reused.
    topic : "persistence", "long-run", "change", "bubbles", "dynamics", "cycles", or its own word.
    answers : the test that answers each topic in a study; by default, the headline answers `topic`.
    presupposes : a topic without a finding in which its answer to its own `topic` means nothing.
    voided_by : the codes of doubts with which a rejection is no finding at all.
    in_study : whether a study runs it unasked.
    uses : the names of the estimators that it runs through ``context.fit``.
    question : what the verdict answers.
    reading : a few plain sentences on how to read the result, for the report.
    options_model, needs : the model of its options, and the data that it takes.
    timeline : the series, or (series, label), that stands for it on the report's timeline.
    timeline_episodes : the name of the episodes that are shaded there; by default, all are.
    timeline_test : the test that a path must pass to be drawn there, labelled as the paths are or
        not at all; by default, the one that answers its `topic`.
    timeline_thresholds : the series, parameters or tests (their critical values) drawn with it.
    position : its place in lists and studies; lower comes first.
    check_options : settings that ``comove plugin check`` tries; include one with causal paths.
    checks : the codes in ``comove.checks`` that apply to it; by default, those that fit `needs`.
    population : set it if the headline null holds for unrelated series, with "correlated" or only
        with "independent" shocks. ``plugin check --calibration`` then holds the test to its size.
    drawn_outputs : outputs that depend on random draws, each as "name" or "name.field". `verify`
        skips them in a run of another version, as it does every p-value and threshold.

    Examples
    --------
    >>> import comove
    >>> class Drift(comove.Estimator):
    ...     name = "drift"
    ...     def fit(self, frame, options, context):
    ...         out = comove.Outputs()
    ...         out.parameter("drift", frame.diff().mean(), frame.columns)
    ...         return out.result("measured")
    >>> comove.fit(Drift, "crude").names()
    ['drift']
    """

    name: ClassVar[str]
    version: ClassVar[str] = "1"
    topic: ClassVar[str] = ""
    answers: ClassVar[Mapping[str, str]] = {}
    presupposes: ClassVar[str] = ""
    voided_by: ClassVar[tuple[str, ...]] = ()
    in_study: ClassVar[bool] = True
    uses: ClassVar[tuple[str, ...]] = ()
    question: ClassVar[str] = ""
    reading: ClassVar[str] = ""
    options_model: ClassVar[type[Options]] = Options
    needs: ClassVar[Needs] = Needs()
    timeline: ClassVar[str | tuple[str, str] | None] = None
    timeline_episodes: ClassVar[str | None] = None
    timeline_test: ClassVar[str | None] = None
    timeline_thresholds: ClassVar[tuple[str, ...]] = ()
    position: ClassVar[int] = 1000
    check_options: ClassVar[tuple[Mapping[str, Any], ...]] = ({},)
    checks: ClassVar[tuple[str, ...] | None] = None
    population: ClassVar[Literal["correlated", "independent"] | None] = None
    drawn_outputs: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls, **settings: Any) -> None:
        """List the options in the docstring, where `help` finds them."""
        super().__init_subclass__(**settings)
        model = cls.options_model
        if isinstance(model, type) and issubclass(model, Options) and model.model_fields:
            parts = [inspect.cleandoc(cls.__doc__ or ""), cls.question, options_section(model)]
            cls.__doc__ = "\n\n".join(str(part) for part in parts if part)

    @abstractmethod
    def fit(self, frame: pd.DataFrame, options: Any, context: Context) -> Result:
        """Estimate, and return what `Outputs.result` builds.

        Parameters
        ----------
        frame : finite floats in columns that are not constant, oldest row first, under a
            DatetimeIndex or, for undated data, row numbers. Count its rows from 0.
        options : an instance of ``options_model``.
        context : random numbers, progress and cores.

        Raises
        ------
        DataError : the method cannot use these data.
        EstimationError : it failed on sound data.
        """

    def tables(self, result: Result) -> Iterable[ReaderTable]:
        """Return the two or three tables that a reader expects; with none, all outputs are shown.

        Parameters
        ----------
        result : all that they may be built from. It may be a stored run of an earlier version,
            which lacks the outputs added since.

        Examples
        --------
        >>> import comove
        >>> result = comove.fit("engle-granger", "crude", bootstrap=0)
        >>> [table.caption for table in comove.estimators()["engle-granger"].tables(result)]
        ['Tests of cointegration', 'Long-run relation and adjustment']
        """
        return ()

    def simulate_null(self, rng: np.random.Generator, rows: int) -> pd.DataFrame:
        """Draw a sample in which the headline null is true: by default, independent walks.

        Parameters
        ----------
        rng : the source of its random numbers.
        rows : its length.

        Examples
        --------
        >>> comove.estimators()["johansen"].simulate_null(np.random.default_rng(0), 100).shape
        (100, 2)
        """
        import pandas as pd

        walks = 100 + rng.standard_normal((rows, self.needs.min_columns)).cumsum(axis=0)
        return pd.DataFrame(walks).rename(columns=lambda position: f"x{position + 1}")

    def study_options(self, rows: int, columns: int) -> Mapping[str, Any]:
        """Return the options that a study gives it. Those that the user sets win.

        Parameters
        ----------
        rows, columns : the size of the sample.

        Examples
        --------
        >>> class Moving(comove.Estimator):
        ...     def study_options(self, rows, columns):
        ...         return {"window": rows // 4}
        """
        return {}

    def study_doubts(self, result: Result) -> Mapping[str, Iterable[Doubt]]:
        """Return, by topic, the doubts that a result casts on what a study's other runs find.

        Parameters
        ----------
        result : one of its own. Of the outputs, it holds only the parameters, tests and episodes.

        Examples
        --------
        >>> result = comove.fit("unit-root", "crude", transform="log-diff", bootstrap=19)
        >>> doubts = comove.estimators()["unit-root"].study_doubts(result)
        >>> [(doubt.code, doubt.variable) for doubt in doubts["long-run"]]
        [('stationary-column', 'Brent'), ('stationary-column', 'WTI')]
        """
        return {}

    def tested_rows(self, index: pd.Index[Any], options: Any) -> pd.Index[Any]:
        """Return the rows that its test rests on: all, unless some only train it.

        Parameters
        ----------
        index, options : the frame's index, and the options of the fit.

        Examples
        --------
        >>> hedge, index = comove.estimators()["hedge"], pd.RangeIndex(100)
        >>> len(hedge.tested_rows(index, hedge.options_model(train_end="59")))
        40
        """
        return index

    def restored_options(self, version: str, stored: Result) -> Mapping[str, Any]:
        """Return the options under which this version fits the model of an earlier run.

        `verify` asks this. Override it where a default has changed or an option is renamed.
        Options that are left out take their defaults.

        Parameters
        ----------
        version : the one that stored the run.
        stored : its Result.

        Examples
        --------
        >>> stored = comove.Result(options={"phi": 1.0})
        >>> comove.estimators()["tv-single"].restored_options("1", stored)["regressors"]
        'exogenous'
        """
        return stored.options

    def memory(self, rows: int, columns: int, options: Any) -> int:
        """Estimate the bytes that a fit needs, so that too large a run is refused up front.

        Parameters
        ----------
        rows, columns, options : the size of the frame, and the options of the fit.

        Examples
        --------
        >>> class Pairwise(comove.Estimator):
        ...     def memory(self, rows, columns, options):
        ...         return 8 * rows * columns**2
        """
        return 400 * rows * columns
