"""A Result's records, to and from their tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from sqlalchemy import Connection, Double, Row, Table, select

from comove.contract.arrays import frozen, frozen_band
from comove.contract.records import (
    Curve,
    Doubt,
    Episode,
    HypothesisTest,
    Parameter,
    Records,
    Series,
    Surface,
    key_of,
)
from comove.store import schema
from comove.store.bulk import insert_arrays, insert_rows, read_floats

_SMALL: tuple[tuple[str, Table, Any], ...] = (
    ("parameters", schema.parameter, Parameter),
    ("tests", schema.test, HypothesisTest),
    ("episodes", schema.episode, Episode),
)
_OF_A_RUN = (
    *(schema.parameter, schema.test, schema.episode),
    *(schema.series, schema.scale, schema.curve, schema.doubt, schema.run_variable),
)
_LABELS = ("name", "label", "sublabel")


def count_points(records: Records) -> list[int]:
    """Count the rows of each table that these records fill, in the order of `Records`."""
    return [
        len(records.parameters),
        len(records.tests),
        sum(path.value.size for path in records.series),
        sum(surface.value.size for surface in records.surfaces),
        len(records.episodes),
        sum(curve.value.size for curve in records.curves),
    ]


def write(connection: Connection, run_id: int, records: Records) -> None:
    """Insert every output of a run."""
    for kind, table, record_type in _SMALL:
        rows = [(run_id, number, *record) for number, record in enumerate(getattr(records, kind))]
        insert_rows(connection, table, ("run_id", "position", *record_type._fields), rows)

    heads = [(*key_of(path), path.causal) for path in records.series]
    ids = _insert_heads(connection, schema.series, run_id, ["causal"], heads)
    for path, series_id in zip(records.series, ids, strict=True):
        arrays = {"series_id": np.full(len(path.t), series_id), "t": path.t, "value": path.value}
        insert_arrays(connection, schema.point, arrays | _bands(path))

    axes = [(*key_of(curve), curve.axis) for curve in records.curves]
    ids = _insert_heads(connection, schema.curve, run_id, ["axis"], axes)
    for curve, curve_id in zip(records.curves, ids, strict=True):
        keys = {"curve_id": np.full(len(curve.x), curve_id), "position": np.arange(len(curve.x))}
        points = {"x": curve.x, "value": curve.value, **_bands(curve)}
        insert_arrays(connection, schema.curve_point, {**keys, **points})

    scales = [
        (*key_of(surface), period, threshold)
        for surface in records.surfaces
        for period, threshold in zip(
            surface.period.tolist(), surface.threshold.tolist(), strict=True
        )
    ]
    ids = _insert_heads(connection, schema.scale, run_id, ["period", "threshold"], scales)
    for surface in records.surfaces:
        periods, length = surface.value.shape
        cells = {
            "scale_id": np.repeat([next(ids) for _ in range(periods)], length),
            "t": np.tile(surface.t, periods),
            "value": surface.value.ravel(),
            "reliable": surface.reliable.ravel(),
        }
        insert_arrays(connection, schema.cell, cells)


def _bands(path: Series | Curve) -> dict[str, Any]:
    bands = {"lower": path.lower, "upper": path.upper}
    return {name: band for name, band in bands.items() if band is not None}


def _insert_heads(
    connection: Connection,
    table: Table,
    run_id: int,
    columns: Sequence[str],
    rows: Sequence[tuple[Any, ...]],
) -> Iterator[int]:
    """Insert the rows that own points, and return their new ids in order."""
    if not rows:
        return iter(())
    insert_rows(connection, table, ("run_id", *_LABELS, *columns), [(run_id, *row) for row in rows])
    query = f"SELECT id FROM {table.name} WHERE run_id = {run_id:d} ORDER BY id"
    return iter(connection.exec_driver_sql(query).scalars().all())


def write_doubts(connection: Connection, run_id: int, doubts: Sequence[Doubt]) -> None:
    """Insert a run's doubts."""
    rows = [(run_id, position, *doubt) for position, doubt in enumerate(doubts)]
    insert_rows(connection, schema.doubt, ("run_id", "position", *Doubt._fields), rows)


def read_doubts(connection: Connection, run_id: int) -> tuple[Doubt, ...]:
    """Read a run's doubts."""
    table = schema.doubt.c
    query = select(*(table[name] for name in Doubt._fields)).where(table.run_id == run_id)
    return tuple(Doubt(*row) for row in connection.execute(query.order_by(table.position)))


def erase(connection: Connection, run_id: int) -> None:
    """Delete a run's outputs, doubts and list of variables."""
    for table in _OF_A_RUN:
        connection.execute(table.delete().where(table.c.run_id == run_id))


def read(connection: Connection, run_id: int) -> Records:
    """Read every output of a run."""

    def rows_of(table: Table) -> Sequence[Row[Any]]:
        query = select(table).where(table.c.run_id == run_id).order_by(*table.primary_key)
        return connection.execute(query).all()

    surfaces = groupby(rows_of(schema.scale), lambda row: (row.name, row.label, row.sublabel))
    return read_without_paths(connection, run_id)._replace(
        series=tuple(_read_series(connection, head) for head in rows_of(schema.series)),
        surfaces=tuple(_read_surface(connection, key, list(rows)) for key, rows in surfaces),
        curves=tuple(_read_curve(connection, head) for head in rows_of(schema.curve)),
    )


def read_without_paths(connection: Connection, run_id: int) -> Records:
    """Read a run's parameters, tests and episodes."""
    return Records(
        **{kind: _read_small(connection, run_id, table, kept) for kind, table, kept in _SMALL}
    )


def _read_small(connection: Connection, run_id: int, table: Table, record_type: Any) -> Any:
    columns = [table.c[name] for name in record_type._fields]
    blanks = [math.nan if isinstance(column.type, Double) else None for column in columns]
    query = select(*columns).where(table.c.run_id == run_id).order_by(table.c.position)
    return tuple(
        record_type._make([b if v is None else v for v, b in zip(row, blanks, strict=True)])
        for row in connection.execute(query)
    )


def _read_series(connection: Connection, head: Row[Any]) -> Series:
    t, value, *bands = read_floats(
        connection, schema.point, ["t", "value", "lower", "upper"], head.id
    )
    lower, upper = map(frozen_band, bands)
    rows = frozen(t, np.int64)
    return Series(
        head.name, head.label, head.sublabel, rows, frozen(value), lower, upper, head.causal
    )


def _read_curve(connection: Connection, head: Row[Any]) -> Curve:
    columns = ["x", "value", "lower", "upper"]
    x, value, *bands = read_floats(connection, schema.curve_point, columns, head.id)
    lower, upper = map(frozen_band, bands)
    key = (head.name, head.label, head.sublabel)
    return Curve(*key, head.axis, frozen(x), frozen(value), lower, upper)


def _read_surface(
    connection: Connection, key: tuple[str, str, str], scales: Sequence[Row[Any]]
) -> Surface:
    columns = ["t", "value", "reliable"]
    cells = [read_floats(connection, schema.cell, columns, scale.id) for scale in scales]
    rows, values, reliable = zip(*cells, strict=True)
    return Surface(
        *key,
        t=frozen(rows[0], np.int64),
        period=frozen([scale.period for scale in scales]),
        value=frozen(values),
        threshold=frozen([scale.threshold for scale in scales]),
        reliable=frozen(reliable, np.bool_),
    )
