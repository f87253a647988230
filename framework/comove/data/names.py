"""Short forms of long names, and finding the name that a user means."""

from __future__ import annotations

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Sequence

LONGEST_SHOWN = 40
_CODE_AT_END = re.compile(r"[(\[]([A-Z][A-Z0-9]*(?:[._][A-Za-z0-9]+){2,})[)\]]$")


def _clipped(name: str) -> str:
    """The first words, and a tag that tells apart names which begin alike."""
    tag = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:4]
    start = name[: LONGEST_SHOWN - len(f"~{tag}")].rsplit(" ", 1)[0]
    return f"{' '.join(re.sub('[,=]', ' ', start).split())}~{tag}"


def _short(name: str) -> str:
    if len(name) <= LONGEST_SHOWN:
        return name
    code = _CODE_AT_END.search(name)
    return code[1] if code and len(code[1]) <= LONGEST_SHOWN else _clipped(name)


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Give each long name a short form: the series' code at its end, or else its first words."""
    forms = {name: _short(name) for name in names}
    uses = Counter(forms.values())
    return {
        name: form if uses[form] == 1 else _clipped(name)
        for name, form in forms.items()
        if form != name
    }


def _squeezed(name: str) -> str:
    return "".join(name.split()).strip("'\"")


def find_name(asked: str, available: Sequence[str]) -> str | None:
    """Find the one name that is ``asked``, or that is printed so; None if there is none."""
    if asked in available:
        return asked
    wanted = _squeezed(asked)
    cut = re.fullmatch(r"(.+?)(?:\.\.\.|…)", wanted)
    found = {
        name
        for name in available
        if wanted == _squeezed(name)
        or (len(name) > LONGEST_SHOWN and wanted in map(_squeezed, (_short(name), _clipped(name))))
        or (cut and _squeezed(name).startswith(cut[1]))
    }
    return found.pop() if len(found) == 1 else None


def full_names(asked: Sequence[str], available: Sequence[str]) -> list[str]:
    """Spell out a list of names, and mend those that were split at their own commas.

    An unknown name stays as it is, for the caller to refuse.
    """
    if set(asked) <= set(available):
        return list(asked)
    most_parts = 1 + max((name.count(",") for name in available), default=0)
    names, start = [], 0
    while start < len(asked):
        name, stop = asked[start], start + 1
        for end in range(min(start + most_parts, len(asked)), start, -1):
            if found := find_name(",".join(asked[start:end]), available):
                name, stop = found, end
                break
        names.append(name)
        start = stop
    return names


def in_full(value: object, asked: Sequence[str], available: Sequence[str]) -> object:
    """Spell out those names in an option's value that are among ``asked``."""
    if isinstance(value, tuple) and value and set(asked).issuperset(map(str, value)):
        return tuple(full_names(value, available))
    if isinstance(value, str) and value in asked:
        return find_name(value, available) or value
    return value
