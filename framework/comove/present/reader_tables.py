"""A run's tables: those that its estimator declares, or else its outputs as they are stored."""

from __future__ import annotations

from typing import NamedTuple

from comove.contract import Estimator, PluginError, ReaderTable, Result
from comove.present.names import shortener
from comove.present.stored_tables import stored_tables
from comove.present.tables import Table, cells
from comove.present.typeset import Entry, Typeset, typeset


class RunTables(NamedTuple):
    """The tables to show. ``problem`` says why the declared ones could not be, if so."""

    tables: list[Typeset]
    declared: bool
    problem: str = ""


def declared_tables(result: Result, estimator: Estimator) -> list[ReaderTable]:
    """Return the tables that an estimator declares and that have rows. It may raise anything."""
    offered = estimator.tables(result)
    tables = [offered] if isinstance(offered, ReaderTable) else list(offered)
    for table in tables:
        if not isinstance(table, ReaderTable):
            raise PluginError(f"tables() must give ReaderTables, not a {type(table).__name__}.")
    return [table for table in tables if table.rows]


def run_tables(result: Result, estimator: Estimator | None) -> RunTables:
    """Return a result's tables for a reader. ``estimator`` is None if its plugin is gone."""
    problem = ""
    try:
        declared = declared_tables(result, estimator) if estimator else []
        shorten = shortener(result.sample.variables)
        written = [typeset(table, shorten) for table in declared]
        if tables := [table for table in written if table.rows]:
            return RunTables(tables, declared=True)
    except Exception as error:
        problem = (
            f"The tables of '{result.estimator}' failed ({type(error).__name__}: {error}), so its "
            "outputs are shown as they are stored."
        )
    return RunTables([as_typeset(table) for table in stored_tables(result)], False, problem)


def as_typeset(table: Table) -> Typeset:
    """Give a plain table the form of a declared one."""
    rows, numeric = cells(table)
    stubs = 2 if len(numeric) > 2 and not numeric[1] else 1
    entries = [[Entry(text) for text in row] for row in rows]
    return Typeset(table.title, table.columns, entries, numeric, stubs=stubs)
