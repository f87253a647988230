"""The checks of a whole sample: one call for a fit, and what its conclusion should then say."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from comove.checks.column import (
    ALL_CHECKS,
    JUMP,
    SPIKE,
    STATIONARY,
    WANDERING_GROWTH,
    Faults,
    check_column,
)
from comove.checks.persistence import follows
from comove.checks.wording import Column, doubts_of, listed
from comove.contract import Context, Doubt, Estimator, Floats, Outputs, PluginError, unknown_name

if TYPE_CHECKING:
    import pandas as pd

COLUMNS_APART = 12
"""Beyond this many columns with one kind of fault, the rest share a doubt."""
RESTLESS = 0.7
"""A typical step over a typical deviation: 1.4 for white noise, and 0.7 for an AR(0.75)."""


@dataclass(frozen=True)
class Findings:
    """What `check_data` found.

    Attributes
    ----------
    faults : the `Faults` of each column that it checked.

    Examples
    --------
    >>> found = Findings({"CASH": Faults(stationary=True), "STOCK": Faults()})
    >>> found.explains(rank=1), found.explains(rank=2)
    (True, False)
    >>> found.stationary_clause(rank=1)
    'CASH is stationary by itself, so the rejection is no evidence of a relation.'
    """

    faults: Mapping[str, Faults]

    @property
    def stationary(self) -> tuple[str, ...]:
        """The columns that are stationary by themselves."""
        return tuple(name for name, faults in self.faults.items() if faults.stationary)

    def explains(self, rank: int = 1, among: Collection[str] | None = None) -> bool:
        """Tell whether stationary columns account for all the ``rank`` relations that were found.

        Parameters
        ----------
        rank : the number of relations.
        among : the columns that count; by default all. A test of one regression passes its
            dependent column: a stationary regressor cannot make the residuals stationary.
        """
        return 0 < rank <= len(self._stationary_among(among))

    def stationary_clause(self, rank: int = 1, among: Collection[str] | None = None) -> str:
        """Return a sentence for the conclusion; "" if the rank is 0 or no column is stationary.

        Where `explains` is true, it replaces the claim of a relation. Otherwise it follows it.

        Parameters
        ----------
        rank, among : as for `explains`.
        """
        names = self._stationary_among(among)
        if not (names and rank):
            return ""
        being = "is stationary by itself" if len(names) == 1 else "are stationary by themselves"
        if self.explains(rank, among):
            return f"{listed(names)} {being}, so the rejection is no evidence of a relation."
        return f"{listed(names)} {being}, which accounts for {len(names)} of the {rank} relations."

    def _stationary_among(self, among: Collection[str] | None) -> list[str]:
        return [name for name in self.stationary if among is None or name in among]


def checks_of(estimator: Estimator) -> tuple[str, ...]:
    """Return the checks that an estimator declares, or else those that fit its ``needs``.

    Parameters
    ----------
    estimator : the one whose data are to be checked.

    Examples
    --------
    >>> checks_of(comove.estimators()["wavelet"])
    ('spike', 'jump')
    """
    needs = estimator.needs
    if estimator.checks is not None:
        return tuple(estimator.checks)
    if needs.form == "differences":
        return (SPIKE, JUMP)
    if needs.form == "log-levels" and needs.min_columns > 1:
        return ALL_CHECKS
    return tuple(code for code in ALL_CHECKS if code not in (STATIONARY, WANDERING_GROWTH))


def check_data(
    frame: pd.DataFrame,
    codes: Collection[str],
    out: Outputs,
    context: Context,
    *,
    rejects: bool = True,
    exempt: Collection[str] = (),
    trend: bool = False,
    changes: bool = False,
) -> Findings:
    """Check the columns, and raise the doubts in ``out``. The framework will not repeat them.

    Parameters
    ----------
    frame, out, context : those of the fit.
    codes : the checks to run, such as `ALL_CHECKS`.
    rejects : whether the test rejected. If not, ``rounded``, ``overdifferenced`` and
        ``wandering-growth``, which only explain a false rejection, raise no doubt.
    exempt : columns to leave alone, such as ``options.named_columns()``.
    trend : the relation has a trend, so a column that returns to a straight line is stationary.
    changes : the estimator is meant for changes, which the user's file may already hold.

    Examples
    --------
    >>> import pandas as pd
    >>> noise = np.random.default_rng(0).standard_normal((200, 2))
    >>> frame, out = pd.DataFrame({"a": noise[:, 0], "b": noise[:, 1].cumsum()}), Outputs()
    >>> check_data(frame, ALL_CHECKS, out, Context()).stationary
    ('a',)
    >>> [(doubt.code, doubt.variable) for doubt in out.doubts]
    [('stationary-column', 'a')]
    """
    for code in codes:
        if code not in ALL_CHECKS:
            raise PluginError(unknown_name("check", code, ALL_CHECKS))
    found: dict[str, Faults] = {}
    columns: list[Column] = []
    for name, values in zip(frame.columns, frame.to_numpy(np.float64).T, strict=True):
        if name in exempt:
            continue
        transform, first = context.transforms.get(name, "none"), context.first_values.get(name)
        if changes and transform == "none" and _looks_like_changes(values):
            transform, first = "diff", None
        found[name] = check_column(
            values, codes, transform=transform, first_value=first, trend=trend
        )
        columns.append(Column(name, values, transform, frame.index))
    wandering = [name for name, faults in found.items() if not faults.stationary]
    doubts: list[Doubt] = []
    for column in columns:
        faults, comparable = found[column.name], 0 < len(wandering) <= COLUMNS_APART
        if (
            faults.stationary
            and comparable
            and follows(column.values, frame[wandering].to_numpy(), trend)
        ):
            faults = found[column.name] = replace(faults, stationary=False)
        if not rejects:
            faults = replace(faults, rounded=False, overdifferenced=False, wandering_growth=False)
        doubts += doubts_of(column, faults, trend)
    for doubt in _bounded(doubts):
        out.doubt(doubt.code, doubt.message, doubt.variable, doubt.t)
    out.checks_run.update(codes)
    return Findings(found)


def _looks_like_changes(values: Floats) -> bool:
    step, deviation = np.abs(np.diff(values)), np.abs(values - np.median(values))
    return bool(np.median(step) > RESTLESS * np.median(deviation))


def _bounded(doubts: Sequence[Doubt]) -> Iterator[Doubt]:
    """Order the doubts by kind, and sum up those of a wide panel's later columns."""
    for code in ALL_CHECKS:
        of_kind = [doubt for doubt in doubts if doubt.code == code]
        names = list(dict.fromkeys(doubt.variable for doubt in of_kind))
        apart, rest = names[:COLUMNS_APART], [f"'{name}'" for name in names[COLUMNS_APART:]]
        yield from (doubt for doubt in of_kind if doubt.variable in apart)
        if rest:
            message = (
                f"The doubt '{code}' also applies to {listed(rest)}. "
                "Run fewer columns (--columns) for the details."
            )
            yield Doubt(code, None, None, message)
