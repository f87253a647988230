"""The one way in: files or frames become a Dataset."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from comove.contract import ComoveError, DataError, OptionError, unknown_name
from comove.data.alignment import combine, fill_forward, resample
from comove.data.clocks import on_one_clock
from comove.data.dataset import Dataset
from comove.data.names import full_names
from comove.data.reading.account import Account
from comove.data.reading.limits import check_shape
from comove.data.reading.vocabulary import (
    COUNTER_NAMES,
    IDENTIFIER_NAMES,
    TIME_NAMES,
    plain,
    speaks_of_time,
    tidy,
)
from comove.data.settings import ReadSettings

if TYPE_CHECKING:
    from comove.data.reading.series.naming import Offer

_FLAGS_ARE_SHARED = (
    " A flag applies to every source: if it suits only this one, add it alone and export it first."
)
_TELLING_NAMES = TIME_NAMES | COUNTER_NAMES | IDENTIFIER_NAMES


@dataclass(frozen=True, eq=False)
class _Source:
    """A file or a frame, and the name that the user gave it."""

    content: Path | pd.DataFrame
    label: str | None = None

    @property
    def origin(self) -> str:
        """The file's name, without its folders."""
        return (
            tidy(self.content.name or self.content) if isinstance(self.content, Path) else "frame"
        )


@dataclass(frozen=True)
class _Surveyed:
    """A source's variables, its title in messages, and what goes before names that clash."""

    title: str
    prefix: str
    offer: Offer
    account: Account


def load_dataset(source: Any, **settings: Any) -> Dataset:
    """Read files or frames into one Dataset.

    Parameters
    ----------
    source : a DataFrame or Series, a path, ``"NAME=path"``, a list of these, or a mapping from
        names to paths or frames. Frames are not changed.
    **settings : the fields of `ReadSettings`, each of which overrides a guess.
    """
    if isinstance(source, pd.DataFrame) and not settings and _is_clean(source):
        dated = isinstance(source.index, pd.DatetimeIndex)
        index = source.index.to_numpy().astype("datetime64[us]") if dated else None
        return Dataset(pd.DataFrame(source.to_numpy(np.float64), index, list(source), copy=True))
    chosen = ReadSettings.parse(settings)
    sources = _sources(source)
    surveyed = [_survey(item, sources, chosen) for item in sources]
    chosen = chosen.model_copy(update={"columns": _asked_names(surveyed, chosen)})
    frames = _read_all(surveyed, chosen)
    notes = [
        f"{item.title}: {note}" if len(sources) > 1 else note
        for item in surveyed
        for note in item.account.notes
    ]
    frames = _without_clashes(frames, {x.title: x.prefix for x in surveyed}, chosen, notes)
    if len(frames) > 1:
        frame = combine(_joinable(frames, surveyed, chosen, notes), chosen, notes)
    else:
        (frame,) = frames.values()
        if chosen.align == "fill":
            frame = fill_forward(_without_closed_days(frame, notes), chosen.fill_limit, notes)
    check_shape(*frame.shape)
    if chosen.columns:
        frame = frame[list(dict.fromkeys(chosen.columns))]
    origins = ", ".join(dict.fromkeys(item.origin for item in sources))
    decisions = dict.fromkeys(x for item in surveyed for x in item.account.decisions)
    return Dataset(frame, origins, tuple(dict.fromkeys(notes)), tuple(decisions))


def _is_clean(frame: pd.DataFrame) -> bool:
    """Tell whether a frame is a dataset already, with nothing to work out or to note."""
    index, names = frame.index, list(frame.columns)
    if frame.empty or not all(isinstance(d, np.dtype) and d.kind in "iuf" for d in frame.dtypes):
        return False
    check_shape(*frame.shape)
    tidied = all(isinstance(x, str) and x and x == tidy(x) and "Unnamed" not in x for x in names)
    if not tidied or len(set(names)) < len(names):
        return False
    if isinstance(index, pd.DatetimeIndex):
        times = index.to_numpy().astype("datetime64[us]") if index.tz is None else None
        return times is not None and not index.hasnans and bool((times[1:] > times[:-1]).all())
    unnamed = isinstance(index, pd.RangeIndex) and index.name is None
    return unnamed and not any(
        plain(name) in _TELLING_NAMES or speaks_of_time(name) for name in names
    )


def _sources(source: Any) -> list[_Source]:
    if isinstance(source, Mapping):
        sources = [_source(item, tidy(label)) for label, item in source.items()]
    else:
        items = source if isinstance(source, list | tuple) else [source]
        sources = [_source(*split_label(item)) for item in items]
    if not sources:
        raise OptionError("There are no data to read. Name at least one file.")
    for label, count in Counter(item.label for item in sources).items():
        if label == "":
            raise OptionError("A source has an empty name. Write NAME=FILE, or the file alone.")
        if label and count > 1:
            raise OptionError(f"The name '{label}' is given to {count} sources. Use each once.")
    return sources


def split_label(item: Any) -> tuple[Any, str | None]:
    """Split NAME=path, though both may hold "=" themselves, as in EURUSD=X.csv."""
    if not isinstance(item, str) or "=" not in item or _exists(item):
        return item, None
    splits = [(item[i + 1 :], item[:i]) for i, mark in enumerate(item) if mark == "="]
    path, label = next((split for split in splits if _exists(split[0])), splits[0])
    if not _exists(path) and os.sep in label:
        return item, None
    return path, tidy(label)


def _exists(path: str) -> bool:
    return bool(path) and os.path.exists(os.path.expanduser(path))  # noqa: PTH110, PTH111


def _source(item: Any, label: str | None) -> _Source:
    if isinstance(item, pd.Series):
        return _Source(item.to_frame("value" if item.name is None else item.name), label)
    if isinstance(item, pd.DataFrame):
        return _Source(item, label)
    if isinstance(item, str) and item.startswith(("http://", "https://")):
        raise DataError(f"{item} is an address. Download the file, and pass its path.")
    if isinstance(item, str | os.PathLike):
        return _Source(Path(os.path.expanduser(item)), label)  # noqa: PTH111
    raise DataError(
        f"Cannot read data from a value of type {type(item).__name__}. Pass a file's path, or a "
        "pandas DataFrame or Series."
    )


@contextmanager
def _errors_from(title: str, *, several: bool) -> Iterator[None]:
    try:
        yield
    except ComoveError as error:
        if not title:
            raise
        alone = _FLAGS_ARE_SHARED if several and " --" in str(error) else ""
        raise type(error)(f"{title}: {error}{alone}") from error


def _survey(item: _Source, sources: list[_Source], settings: ReadSettings) -> _Surveyed:
    # Imported late, as a clean frame needs neither Arrow nor the readers of workbooks.
    from comove.data.reading.pipeline import survey
    from comove.data.reading.series.naming import Naming

    several, number = len(sources) > 1, sources.index(item) + 1
    is_file = isinstance(item.content, Path)
    title = item.origin if is_file else item.label or f"frame {number}"
    stem = Path(title.removesuffix(".gz")).stem if is_file else title
    if sum(other.origin == title for other in sources) > 1:
        title, stem = f"{title} ({item.label or number})", f"{stem} {number}"
    account = Account(title if is_file or several else "")
    with _errors_from(account.source, several=several):
        naming = Naming(item.label, stem if several else None)
        offer = survey(item.content, naming, settings, account)
    return _Surveyed(title, item.label or stem, offer, account)


def _asked_names(surveyed: list[_Surveyed], settings: ReadSettings) -> tuple[str, ...]:
    """Spell out the names in ``--columns``, and refuse those that no source has."""
    taken = [name for item in surveyed for name in item.offer.taken]
    known = [*taken, *(name for item in surveyed for name in item.offer.spare)]
    names = full_names(settings.columns, known)
    for name in names:
        if name not in known:
            raise OptionError(unknown_name("column", name, taken or known))
    return tuple(names)


def _read_all(surveyed: list[_Surveyed], settings: ReadSettings) -> dict[str, pd.DataFrame]:
    """Read each source's wanted variables, at the frequency asked for."""
    from comove.data.reading.series.assembly import assemble

    unmet = set(settings.columns).difference(*(item.offer.taken for item in surveyed))
    frames = {}
    for item in surveyed:
        offer, account = item.offer, item.account
        wanted = offer.taken
        if settings.columns:
            wanted = {x: place for x, place in wanted.items() if x in settings.columns}
            if left := len(offer.taken) - len(wanted):
                account.note(f"Left out {left} variable(s) that --columns does not name.")
            wanted |= {x: place for x, place in offer.spare.items() if x in unmet}
        if not wanted:
            continue
        with _errors_from(account.source, several=len(surveyed) > 1):
            frame = assemble(offer, wanted, settings, account)
            if frame.isna().all(axis=None):
                raise DataError("Every value is missing. Check the file, and --missing.")
            if settings.frequency:
                frame = resample(frame, settings, account.notes)
        frames[item.title] = frame
    return frames


def _joinable(
    frames: dict[str, pd.DataFrame],
    surveyed: list[_Surveyed],
    settings: ReadSettings,
    notes: list[str],
) -> dict[str, pd.DataFrame]:
    """Refuse sources whose rows might be paired wrongly."""
    roles = {item.title: item.offer.blocks[0] for item in surveyed if item.title in frames}
    for title, own in roles.items():
        if own.like_dates:
            raise DataError(
                f"{title}: Column '{own.like_dates}' looks like dates, but was not understood, so "
                "the rows cannot be lined up. Pass --date-column and --date-format, or join the "
                "sources row by row with --undated."
            )
    in_utc = {title for title, own in roles.items() if own.dates and own.dates.in_utc}
    return frames if settings.frequency else on_one_clock(frames, in_utc, settings.timezone, notes)


def _without_clashes(
    frames: dict[str, pd.DataFrame], stems: dict[str, str], settings: ReadSettings, notes: list[str]
) -> dict[str, pd.DataFrame]:
    """Put the file's name before a name that several files use."""
    counts = Counter(name for frame in frames.values() for name in frame.columns)
    clashes = [name for name, count in counts.items() if count > 1]
    if not clashes:
        return frames
    renamed = {
        title: frame.rename(columns={name: f"{stems[title]} {name}" for name in clashes})
        for title, frame in frames.items()
    }
    names = [name for frame in renamed.values() for name in frame.columns]
    if settings.columns or len(set(names)) < len(names):
        raise DataError(f"Several sources hold '{clashes[0]}'. Name each, as in US=FILE.")
    notes.append(f"Put the source's name before {len(clashes)} name(s) that several sources use.")
    return renamed


def _without_closed_days(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Drop days on which nothing has a value, or weekends would be filled in."""
    closed = frame.isna().all(axis=1)
    if not closed.any() or Dataset(frame).frequency not in ("daily", "intraday"):
        return frame
    notes.append(f"Left out {closed.sum()} row(s) in which no variable has a value.")
    return frame[~closed]
