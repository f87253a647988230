"""Results as people see them: with short forms for long names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from comove.contract import Result
from comove.data.names import short_names

_WORDED = ("records", "conclusion", "finding", "headline_label", "hypothesis", "doubts", "warnings")


def shortener(names: Sequence[str]) -> Callable[[str], str]:
    """Return a function that shortens the long ones of these names in a text."""
    short = short_names(names)
    long = re.compile("|".join(map(re.escape, sorted(short, key=len, reverse=True))))
    return lambda text: long.sub(lambda found: short[found[0]], text) if short else text


def shorten(text: str, names: Sequence[str]) -> str:
    """Shorten the long ones of these names in a text."""
    return shortener(names)(text)


def spelled_out(names: Iterable[str]) -> list[str]:
    """Say what each short form of these names stands for."""
    return [f"{form} is short for: {name}" for name, form in short_names(names).items()]


def with_short_names(result: Result) -> Result:
    """Return the result with each long name shortened wherever it stands. It is not for storing."""
    if not short_names(result.sample.variables):
        return result
    in_text = shortener(result.sample.variables)

    def shortened(value: Any) -> Any:
        if isinstance(value, str):
            return in_text(value)
        if isinstance(value, tuple):
            return getattr(value, "_make", tuple)(map(shortened, value))
        return value

    return replace(
        result,
        sample=replace(result.sample, variables=shortened(result.sample.variables)),
        options={name: shortened(value) for name, value in result.options.items()},
        **{name: shortened(getattr(result, name)) for name in _WORDED},
    )
