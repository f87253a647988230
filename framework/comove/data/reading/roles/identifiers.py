"""Finding the columns that say which variable a row belongs to."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comove.contract import DataError
from comove.data.reading.cells.column import EMPTY, WORD, Column, Positions
from comove.data.reading.cells.table import Table, as_argument
from comove.data.reading.vocabulary import IDENTIFIER_NAMES, plain, tidy
from comove.data.settings import ReadSettings

# A column that is new in more of the rows than this is a serial number, and names nothing.
_SHARE_OF_NEW_LABELS = 0.75
# A word that tells rows apart on fewer of the dates marks revisions, not another variable.
_SHARE_OF_SHARED_DATES = 0.1


@dataclass(frozen=True)
class Groups:
    """The columns that name the variables, each row's variable as a code, and each code's name."""

    columns: list[int]
    codes: Positions
    names: list[str]


def is_identifier(column: Column) -> bool:
    """Tell whether a column is called what columns of names are called."""
    return plain(column.name) in IDENTIFIER_NAMES


def _paired(left: Positions, right: Positions) -> Positions:
    return np.asarray(pd.factorize(left * (right.max() + 1) + right)[0], np.intp)


def identify(table: Table, when: NDArray[Any], settings: ReadSettings) -> Groups | None:
    """Find the fewest columns that tell apart the rows with equal ``when``; None if none do."""
    given = [table.position(name) for name in settings.name_column]
    used = given or _search(table, when)
    if not used:
        return None
    codes = np.zeros(len(when), np.intp)
    labels = []
    for j in used:
        own, texts = table.columns[j].distinct()
        codes = _paired(codes, own)
        labels.append((own, texts))
    firsts = np.unique(codes, return_index=True)[1]
    spelled = [tidy(" ".join(texts[own[i]] for own, texts in labels)) for i in firsts]
    numbers = {name: code for code, name in enumerate(dict.fromkeys(spelled))}
    codes, names = np.array([numbers[name] for name in spelled], np.intp)[codes], list(numbers)
    if "" in names:
        raise DataError(
            f"Column '{table.columns[used[0]].name}' names the variables, but is empty in "
            f"{table.place((codes == numbers['']).argmax())}. Fill it in, or pass --name-column."
        )
    if not given:
        _check_spellings(table, when, Groups(used, codes, names))
    return Groups(used, codes, names)


def _check_spellings(table: Table, when: NDArray[Any], groups: Groups) -> None:
    """Refuse to split one series into two because some rows say "us" for "US"."""
    seen: dict[str, int] = {}
    codes, names = groups.codes, groups.names
    for code, name in enumerate(names):
        other = seen.setdefault(plain(unicodedata.normalize("NFKC", name)), code)
        if other != code and not np.isin(when[codes == code], when[codes == other]).any():
            one, two = (table.place((codes == x).argmax()) for x in (other, code))
            by = as_argument(table.columns[j].name or str(j + 1) for j in groups.columns)
            raise DataError(
                f"'{names[other]}' in {one} and '{name}' in {two} look like one variable. Spell "
                f"them alike, or pass --name-column {by} to keep them apart."
            )


def _search(table: Table, when: NDArray[Any]) -> list[int]:
    if all(column.is_numeric and not is_identifier(column) for column in table.columns):
        return []
    keys = pd.factorize(when)[0]
    height, periods = len(keys), keys.max() + 1
    candidates = {}
    for j, column in enumerate(table.columns):
        worded = column.count(WORD) > 0 and not column.is_numeric
        if worded or (is_identifier(column) and periods < height):
            codes = column.distinct()[0]
            serial = periods > 1 and codes.max() + 1 > max(2, _SHARE_OF_NEW_LABELS * height)
            remark = 2 * column.count(EMPTY) >= height
            if not serial and not remark:
                candidates[j] = codes
    used: list[int] = []
    while candidates and keys.max() + 1 < height:
        split = {j: _paired(keys, codes) for j, codes in candidates.items()}
        best = max(split, key=lambda j: (split[j].max(), is_identifier(table.columns[j])))
        gain = split[best].max() - keys.max()
        needed = (
            1
            if periods == 1 or is_identifier(table.columns[best])
            else max(2, _SHARE_OF_SHARED_DATES * periods)
        )
        if gain < needed:
            break
        used.append(best)
        keys = split[best]
        del candidates[best]
    if used:
        return sorted(used)
    named = [j for j in candidates if is_identifier(table.columns[j])]
    varying = [j for j in named if candidates[j].any()]
    return (varying or named or (list(candidates) if periods == 1 else []))[:1]
