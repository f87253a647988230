"""Errors that users see. Each message names the cause and the remedy."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_NAMES_LISTED = 12


class ComoveError(Exception):
    """A refusal or failure that is shown without a traceback. Every other error derives from it.

    Examples
    --------
    >>> try:
    ...     comove.fit("johansen", "crude", lags=-1)
    ... except comove.ComoveError as error:
    ...     type(error).__name__
    'OptionError'
    """


class OptionError(ComoveError, ValueError):
    """A wrong call: an unknown name, or a value that an option does not take.

    Examples
    --------
    >>> try:
    ...     comove.fit("johansen", "crude", columns="Gold")
    ... except comove.OptionError as error:
    ...     print(error)
    Unknown column 'Gold'. Choose from: Brent, WTI.
    """


class DataError(ComoveError, ValueError):
    """Data that cannot be read, or that the method cannot use.

    Examples
    --------
    >>> try:
    ...     comove.fit("johansen", "crude", end="1987-08")
    ... except comove.DataError:
    ...     print("too few rows")
    too few rows
    """


class EstimationError(ComoveError):
    """The method could not be fitted to valid data.

    Examples
    --------
    >>> raise EstimationError("The search did not converge. Try fewer lags.")
    Traceback (most recent call last):
    comove.contract.errors.EstimationError: The search did not converge. Try fewer lags.
    """


class PluginError(ComoveError):
    """A plugin failed to load, crashed, or broke the contract.

    Examples
    --------
    >>> try:
    ...     comove.Outputs().result("related", headline="never_added")
    ... except comove.PluginError as error:
    ...     print(error)
    The headline test 'never_added' was not added. Call Outputs.test first.
    """


class CatalogError(ComoveError):
    """The catalog cannot be opened, read or written.

    Examples
    --------
    >>> try:
    ...     comove.Catalog("empty.sqlite").result(1)
    ... except comove.CatalogError:
    ...     print("no such run")
    no such run
    """


class LimitError(ComoveError):
    """The work asked for is beyond a stated limit.

    Examples
    --------
    >>> raise LimitError("A report takes 200 runs at most. Choose fewer.")
    Traceback (most recent call last):
    comove.contract.errors.LimitError: A report takes 200 runs at most. Choose fewer.
    """


def listed(names: Sequence[str], most: int = _NAMES_LISTED) -> str:
    """Join names with commas, and count those beyond the ``most`` that are shown."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that ``name`` is no known ``kind``, and suggest the nearest that is.

    Parameters
    ----------
    kind : what was asked for, such as "column".
    name : what the user typed.
    known : the names that exist.

    Examples
    --------
    >>> unknown_name("column", "glod", ["gold", "silver"])
    "Unknown column 'glod'. Did you mean 'gold'? Choose from: gold, silver."
    """
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    message = f"Unknown {kind} '{name}'."
    if nearest:
        message += f" Did you mean '{folded[nearest[0]]}'?"
    if not names:
        return f"{message} There are none."
    most = len(names) if len(names) <= 2 * _NAMES_LISTED else _NAMES_LISTED
    return f"{message} Choose from: {listed(names, most)}."
