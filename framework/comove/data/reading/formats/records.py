"""JSON: records in a list, on lines of their own or under their dates, wherever they are nested."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from comove.contract import DataError
from comove.data.reading.account import Account, Why
from comove.data.reading.cells.column import Column
from comove.data.reading.cells.table import Table, excerpt, quoted
from comove.data.reading.limits import check_shape
from comove.data.reading.vocabulary import tidy
from comove.data.settings import ReadSettings

Record = dict[str, Any]
_HEADER_KEYS = ("columns", "column_names", "fields", "header", "headers")
_DATE_KEY = re.compile(r"\d{4}\S*(?: [\dQ]\S*)?|\d\d?[-/.]\d\d?[-/.]\d{4}")


@dataclass
class _Found:
    """Records, the keys that lead to them, and the keys of other records that were passed over.

    Records that were made ``from_arrays``, one for each column, go with any others as many.
    """

    records: list[Record] = field(default_factory=list)
    path: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()
    from_arrays: bool = False


def read_records(text: bytes, settings: ReadSettings, account: Account) -> Table:
    """Make a table of the longest run of records."""
    found = _search(_parse(text.decode()))
    if not found.records or not any(map(_has_numbers, found.records)):
        start = excerpt(" ".join(text[:200].decode(errors="replace").split()))
        raise DataError(
            f"This JSON holds no records, perhaps from a failed download: {start}. Download it "
            "again, or as CSV."
        )
    account.decide("records", "/".join(found.path) or "at the top", Why.MOST_RECORDS)
    if found.skipped:
        account.note(f"Skipped the other lists: {quoted(dict.fromkeys(found.skipped))}.")
    keys = list(dict.fromkeys(key for record in found.records for key in record))
    check_shape(len(found.records), len(keys))
    columns = tuple(
        Column.of_objects(
            "" if key.startswith("\0") else tidy(key),
            [_cell(record.get(key)) for record in found.records],
            settings.missing,
        )
        for key in keys
    )
    return Table(columns, np.arange(1, len(found.records) + 1))


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    return [json.loads(x, object_pairs_hook=_object) for x in text.split("\n") if x.strip()]


def _object(pairs: list[tuple[str, Any]]) -> Record:
    record: Record = {}
    for key, value in pairs:
        if key in record and record[key] != value:
            raise DataError(f"The key {excerpt(key)} comes twice in one object. Remove one.")
        record[key] = value
    return record


def _cell(value: Any) -> Any:
    return tidy(value) if isinstance(value, str | bool) else value


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _flat(record: Record, prefix: str = "") -> Record:
    """The single values of a record, those of inner objects under names like "country id"."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and not _is_keyed_by_date(value):
            flat |= _flat(value, f"{prefix}{key} ")
        elif _is_scalar(value):
            flat[prefix + key] = value
    return flat


def _is_keyed_by_date(node: Any) -> bool:
    return isinstance(node, dict) and len(node) > 1 and all(map(_DATE_KEY.fullmatch, node))


def _search(node: Any, header: Any = None) -> _Found:
    if _is_scalar(node) or not node:
        return _Found()
    return _in_list(node, header) if isinstance(node, list) else _in_object(node)


def _in_list(items: list[Any], header: Any) -> _Found:
    if all(isinstance(item, list) and all(map(_is_scalar, item)) for item in items):
        if header is None and _is_header(items[0]):
            header, items = items[0], items[1:]
        if len({len(item) for item in items}) != 1:
            return _Found()
        # A key that starts with NUL keeps a column apart without naming it.
        names = [f"\0{j}" for j in range(len(items[0]))]
        if _is_header(header) and len(header) == len(names):
            names = header
        return _Found([dict(zip(names, item, strict=True)) for item in items])
    inner = [_search(item) for item in items]
    longest = max(inner, key=lambda found: len(found.records))
    lone_wrapper = len(items) == 1 and longest.from_arrays
    if lone_wrapper or not all(isinstance(item, dict) for item in items):
        return longest
    if not any(len(found.records) > 1 and any(map(_has_numbers, found.records)) for found in inner):
        return _Found([_flat(item) for item in items])
    # Each item is a series, whose own fields label its records.
    records = []
    for item, found in zip(items, inner, strict=True):
        labels = {key: value for key, value in _flat(item).items() if isinstance(value, str)}
        records += [labels | record for record in found.records]
    return _Found(records, longest.path, longest.skipped)


def _is_header(row: Any) -> bool:
    names = isinstance(row, list) and all(isinstance(x, str) for x in row)
    return names and len(set(row)) == len(row) and not any(map(_DATE_KEY.fullmatch, row))


def _has_numbers(record: Record) -> bool:
    return any(re.match(r"\W?\d", str(x)) for x in record.values())


def _in_object(node: Record) -> _Found:
    if _is_keyed_by_date(node):
        fields = [_flat(x if isinstance(x, dict) else {"value": x}) for x in node.values()]
        return _Found([{"date": key} | own for key, own in zip(node, fields, strict=True)])
    header = next((node[key] for key in _HEADER_KEYS if key in node), None)
    found = {key: _search(value, header) for key, value in node.items() if value is not header}
    if len(node) > 1 and all(map(_is_keyed_by_date, node.values())):  # an object for each series
        return _Found([{"series": x} | record for x in found for record in found[x].records])
    for key in found:
        if isinstance(node[key], list) and all(map(_is_scalar, node[key])):
            found[key] = _Found([{key: value} for value in node[key]], from_arrays=True)
    key = max(found, key=lambda x: (len(found[x].records), not found[x].from_arrays), default="")
    if not (best := found.get(key, _Found())).records:
        return best
    height = len(best.records)
    joined = [
        x for x in found if x == key or (found[x].from_arrays and len(found[x].records) == height)
    ]
    records: list[Record] = [{} for _ in range(height)]
    for x in joined:
        for record, own in zip(records, found[x].records, strict=True):
            record |= {f"{x} {name}" if name in record else name: v for name, v in own.items()}
    others = [x for x in found if x not in joined and len(found[x].records) > 1]
    path = () if best.from_arrays else (key, *best.path)
    return _Found(records, path, (*best.skipped, *others), best.from_arrays)
