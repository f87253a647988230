"""What differs between a result and the same fit on more rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from comove.contract import Result
from comove.contract.records import Episode, Series, key_of


@dataclass(frozen=True)
class EpisodeChange:
    """An episode that is new, was open and has closed, or is no longer found (withdrawn).

    ``first`` and ``last`` are ISO times, or row numbers. It is ``open`` if it reaches the last row.
    """

    change: Literal["new", "closed", "withdrawn"]
    name: str
    label: str
    first: str | int
    last: str | int
    open: bool


@dataclass(frozen=True)
class LatestValue:
    """The end of a path, beside its end in the earlier run. A ``time`` may be a row number."""

    name: str
    label: str
    sublabel: str
    time: str | int
    value: float
    previous_time: str | int | None
    previous_value: float | None
    causal: bool


class _Span(NamedTuple):
    """An episode, placed so that it can be compared across versions whose rows differ."""

    episode: Episode
    start: float
    stop: float
    open: bool

    def overlaps(self, other: _Span) -> bool:
        mine, theirs = self.episode, other.episode
        alike = (mine.name, mine.label) == (theirs.name, theirs.label)
        return alike and self.start <= other.stop and other.start <= self.stop


def episode_changes(before: Result, now: Result) -> Iterator[EpisodeChange]:
    """Episodes that overlap are the same one, as more rows can move an episode's ends."""
    old, new = _spans(before), _spans(now)
    unmatched = list(new)
    for was in old:
        same = next((span for span in unmatched if span.overlaps(was)), None)
        if same is not None:
            unmatched.remove(same)
            if was.open and not same.open:
                yield _change("closed", same, now)
        elif not any(span.overlaps(was) for span in new):
            yield _change("withdrawn", was._replace(open=False), before)
    yield from (_change("new", span, now) for span in unmatched)


def latest_values(before: Result | None, now: Result) -> Iterator[LatestValue]:
    """Yield the last point of each path."""
    ends = {} if before is None else {key_of(p): _end(before, p) for p in _paths(before)}
    for path in _paths(now):
        time, value = _end(now, path)
        then, was = ends.get(key_of(path), (None, None))
        yield LatestValue(
            path.name, path.label, path.sublabel, time, value, then, was, bool(path.causal)
        )


def _paths(result: Result) -> list[Series]:
    return [path for path in result.records.series if len(path.t)]


def _end(result: Result, path: Series) -> tuple[str | int, float]:
    return _moment(result, path.t[-1]), float(path.value[-1])


def _moment(result: Result, t: int) -> str | int:
    return int(t) if result.sample.time is None else str(result.sample.time_of(t))


def _spans(result: Result) -> list[_Span]:
    spans = []
    for episode in result.records.episodes:
        start, stop = result.sample.axis([episode.first_t, episode.last_t]).astype(float)
        spans.append(_Span(episode, start, stop, bool(episode.last_t == result.sample.t[-1])))
    return spans


def _change(
    change: Literal["new", "closed", "withdrawn"], span: _Span, result: Result
) -> EpisodeChange:
    episode = span.episode
    first, last = _moment(result, episode.first_t), _moment(result, episode.last_t)
    return EpisodeChange(change, episode.name, episode.label, first, last, span.open)
