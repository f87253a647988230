"""Lists of runs for people: those of an experiment, or of the catalog."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from comove.contract.errors import listed
from comove.contract.p_values import p_digits
from comove.present.tables import Table

_OPTION_WIDTH = 80
_ERROR_WIDTH = 120
_MOST_NAMES = 6
_HEADINGS = {"run_id": "run", "p_value": "p", "p_adjusted": "adjusted p"}
_SHARED = (
    *("estimator", "dataset", "variables", "start", "end", "first_time", "last_time"),
    *("transform", "options", "seed"),
)
"""Where all runs agree in one of these, it is said once, above the table."""


def for_people(
    table: Table, changed: Callable[[str, dict[str, Any]], dict[str, str]] | None = None
) -> tuple[str, Table]:
    """Shorten a table of runs. Returns what all of them share, and the rest.

    ``changed(estimator, options)`` writes the options that are not at their defaults.
    """
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.rows]
    if not rows:
        return "", table
    seeded = any(row.get("seed") for row in rows)
    for row in rows:
        _shorten(row, changed)
        if not seeded:
            row.pop("seed", None)
    shared = {
        name: rows[0][name]
        for name in _SHARED
        if len(rows) > 1 and name in rows[0] and len({row[name] for row in rows}) == 1
    }
    said = [f"{name.replace('_', ' ')} {value}" for name, value in shared.items() if value]
    rest = [_merged({k: v for k, v in row.items() if k not in shared}) for row in rows]
    columns = [_HEADINGS.get(name, name) for name in rest[0]]
    shortened = Table(columns, [list(row.values()) for row in rest]).without_empty_columns()
    return f"In all of them: {'; '.join(said)}." if said else "", shortened


def _shorten(
    row: dict[str, Any], changed: Callable[[str, dict[str, Any]], dict[str, str]] | None
) -> None:
    row["variables"] = listed([name.strip() for name in row["variables"].split(",")], _MOST_NAMES)
    if "transform" in row:
        row["transform"] = row["transform"].replace(",", ", ")
    if changed:
        row["options"] = " ".join(
            f"{name}={textwrap.shorten(text, _OPTION_WIDTH, placeholder='...')}"
            for name, text in changed(row["estimator"], json.loads(row["options"])).items()
        )
    for name in {"p_value", "p_adjusted"} & row.keys():
        row[name] = p_digits(row[name])
    if row.pop("survives", None) is False:
        row["verdict"] += " (not after adjustment)"
    error = textwrap.shorten(row.pop("error", None) or "", _ERROR_WIDTH, placeholder="...")
    if row.pop("status", None) == "failed":
        row["verdict"] = f"failed: {error}" if error else "failed"


def _merged(row: dict[str, Any]) -> dict[str, Any]:
    """Put what tells runs apart, beyond their method and series, in one column."""
    words: Sequence[tuple[str, str]] = (
        *(("first_time", "from "), ("start", "from "), ("last_time", "to "), ("end", "to ")),
        *(("transform", "transform="), ("options", ""), ("seed", "seed=")),
    )
    parts = [(word, row.pop(name)) for name, word in words if name in row]
    settings = " ".join(f"{word}{value}" for word, value in parts if value not in (None, ""))
    results = {"verdict", "p_value", "p_adjusted", "stored_as"}
    before = {name: value for name, value in row.items() if name not in results}
    return before | {"settings": settings} | row
