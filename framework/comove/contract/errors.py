"""Errors that users see. Each message names the cause and the remedy."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_NAMES_LISTED = 12


class ComoveError(Exception):
    """A refusal or failure that is shown without a traceback."""


class OptionError(ComoveError, ValueError):
    """A wrong call: an unknown name, or a value that an option does not take."""


class DataError(ComoveError, ValueError):
    """Data that cannot be read, or that the method cannot use."""


class EstimationError(ComoveError):
    """The method could not be fitted to valid data."""


class PluginError(ComoveError):
    """A plugin failed to load, crashed, or broke the contract."""


class CatalogError(ComoveError):
    """The catalog cannot be opened, read or written."""


class LimitError(ComoveError):
    """The work asked for is beyond a stated limit."""


def listed(names: Sequence[str], most: int = _NAMES_LISTED) -> str:
    """Join names with commas, and count those beyond the ``most`` that are shown."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that ``name`` is no known ``kind``, and suggest the nearest that is."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    message = f"Unknown {kind} '{name}'."
    if nearest:
        message += f" Did you mean '{folded[nearest[0]]}'?"
    if not names:
        return f"{message} There are none."
    more = ", ..." if len(names) > _NAMES_LISTED else ""
    return f"{message} Choose from: {', '.join(names[:_NAMES_LISTED])}{more}."
