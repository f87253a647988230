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
    tables = [offered] if isinstance(offered, ReaderTable) else list(offered or ())
    for table in tables:
        if not isinstance(table, ReaderTable):
            raise PluginError(f"tables() must give ReaderTables, not a {type(table).__name__}.")
    # Writing them out here brings any fault in a cell to light.
    return [table for table in tables if typeset(table).rows]


def safely_declared(result: Result, estimator: Estimator | None) -> tuple[list[ReaderTable], str]:
    """Return the declared tables; or none, and a sentence on why they failed."""
    try:
        return declared_tables(result, estimator) if estimator else [], ""
    except (Exception, SystemExit) as error:
        return [], (
            f"The tables of '{result.estimator}' failed ({type(error).__name__}: {error}), so its "
            "outputs are shown as they are stored."
        )


def run_tables(result: Result, estimator: Estimator | None) -> RunTables:
    """Return a result's tables for a reader. ``estimator`` is None if its plugin is gone."""
    declared, problem = safely_declared(result, estimator)
    if not declared:
        return RunTables([as_typeset(table) for table in stored_tables(result)], False, problem)
    shorten = shortener(result.sample.variables)
    return RunTables([typeset(table, shorten) for table in declared], declared=True)


def as_typeset(table: Table) -> Typeset:
    """Give a plain table the form of a declared one."""
    rows, numeric = cells(table)
    stubs = 2 if len(numeric) > 2 and not numeric[1] else 1
    entries = [[Entry(text) for text in row] for row in rows]
    return Typeset(table.title, table.columns, entries, numeric, stubs=stubs)
