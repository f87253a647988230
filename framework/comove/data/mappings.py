"""Options that give each column a value, such as its sector, read from a two-column file."""

from __future__ import annotations

import csv
import io
from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from comove.contract import DataError, OptionError, Options
from comove.contract.options import is_by_column
from comove.data.reading.account import Account
from comove.data.reading.formats.encodings import as_utf8

_FORM = "Each row needs two cells: a column's name, and its value."


def with_mappings(
    model: type[Options], options: Mapping[str, Any], columns: Collection[str], folder: Path
) -> dict[str, Any]:
    """Put each file's content in place of its path, so that a run is stored with the content."""
    filled = dict(options)
    for name, value in options.items():
        field = model.model_fields.get(name.replace("-", "_"))
        if field is None or not is_by_column(field.annotation):
            continue
        if isinstance(value, str | PathLike):
            filled[name] = read_mapping(folder / Path(value).expanduser(), columns)
        elif isinstance(value, Mapping | pd.Series):
            filled[name] = {
                str(key): str(item) if isinstance(item, int) else item
                for key, item in value.items()
            }
    return filled


def read_mapping(path: Path, columns: Collection[str]) -> dict[str, str]:
    """Read names and values. A first row that names none of ``columns`` is a header."""
    try:
        text = as_utf8(path.read_bytes(), None, Account()).decode()
        rows = max((_rows(text, separator) for separator in ",;\t"), key=_rows_of_two)
    except OSError as error:
        raise OptionError(f"Cannot read '{path}': {error.strerror}.") from error
    except (DataError, csv.Error) as error:
        raise OptionError(f"'{path}' is not CSV text. Save it as CSV, in UTF-8.") from error
    mapping: dict[str, str] = {}
    for position, (line, cells) in enumerate(rows):
        if position == 0 and cells[0] not in columns:
            continue
        if len(cells) > 2:
            raise OptionError(
                f"Row {line} of '{path}' has {len(cells)} cells. Keep two columns in the file: "
                "the names of the series, and their values."
            )
        if len(cells) < 2 or not all(cells):
            raise OptionError(f"Row {line} of '{path}' is not a name and a value. {_FORM}")
        name, value = cells
        if mapping.setdefault(name, value) != value:
            raise OptionError(
                f"'{path}' gives '{name}' both '{mapping[name]}' and '{value}'. Keep one."
            )
    if not any(name in columns for name in mapping):
        raise OptionError(f"'{path}' names no column of the dataset. {_FORM}")
    return mapping


def _rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    return [(line, cells) for line, cells in rows if any(cells)]


def _rows_of_two(rows: list[tuple[int, list[str]]]) -> int:
    return sum(len(cells) == 2 for _, cells in rows)
