"""What a team needs of PostgreSQL: one catalog for all its roles, and rights that last."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import Connection, Row

from comove.contract import CatalogError
from comove_migrations import VERSION_TABLE

_OWN_SCHEMA = "$user"
_CATALOGS = f"""
    SELECT n.nspname AS schema, has_schema_privilege(n.oid, 'USAGE') AS usable,
        has_table_privilege(c.oid, 'SELECT') AS readable,
        EXISTS (SELECT FROM pg_roles WHERE rolname = n.nspname) AS personal,
        current_user AS role, current_setting('search_path') AS path
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relname = '{VERSION_TABLE}' AND c.relkind = 'r'
    ORDER BY 1"""
_RELATIONS = """
    SELECT c.oid, c.relname AS name, c.oid::regclass::text AS quoted, c.relkind = 'v' AS is_view,
        c.relowner::regrole::text AS owner, pg_has_role(c.relowner, 'USAGE') AS owned
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v') AND pg_table_is_visible(c.oid)
        AND n.nspname NOT IN ('pg_catalog', 'information_schema')
        AND NOT EXISTS (
            SELECT FROM pg_depend d
            WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')
    ORDER BY is_view, name"""
_GRANTS = """
    SELECT c.relname, a.privilege_type,
        CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END
    FROM pg_class c, aclexplode(c.relacl) a
    WHERE pg_table_is_visible(c.oid) AND a.grantee <> c.relowner"""


class Place(NamedTuple):
    """The schema of the catalog, if there is one, and those of others that may have been meant."""

    schema: str | None = None
    readable: bool = True
    others: tuple[str, ...] = ()


def find_catalog(connection: Connection, label: str) -> Place:
    """Take the first catalog on the search path; by default, else the one that a colleague made.

    With the default path, each user who has a schema would otherwise start a catalog there.
    """
    found = {row.schema: row for row in connection.exec_driver_sql(_CATALOGS)}
    if not found:
        return Place()
    session = next(iter(found.values()))
    path = next(csv.reader([session.path], skipinitialspace=True), [])
    by_default = _OWN_SCHEMA in path
    named = [session.role if schema == _OWN_SCHEMA else schema for schema in path]
    chosen = next((found[schema] for schema in named if schema in found), None)
    personal = [row for row in found.values() if row.personal]
    if chosen is None and by_default and len(personal) == 1:
        (chosen,) = personal
    others = tuple(row.schema for row in found.values() if by_default and row is not chosen)
    if chosen is None:
        return Place(others=others)
    if not chosen.usable:
        raise CatalogError(
            f"The catalog {label} is in schema '{chosen.schema}', which you may not use. Ask its "
            "owner for USAGE on that schema, and for the rights of a reader or a writer."
        )
    return Place(chosen.schema, chosen.readable, others)


def relations(connection: Connection) -> list[Row[Any]]:
    """List the tables, then the views, on the search path, without those of extensions."""
    return list(connection.exec_driver_sql(_RELATIONS))


def require_owner(connection: Connection, label: str, command: str) -> str:
    """Return the catalog's owner, or refuse a role that cannot act as it."""
    stamp = next(row for row in relations(connection) if row.name == VERSION_TABLE)
    if not stamp.owned:
        raise CatalogError(
            f"Only its owner, {stamp.owner}, can {command} the catalog {label}, and nothing was "
            f"changed. Ask them to run 'comove db {command}'."
        )
    return str(stamp.owner)


@contextmanager
def keeping_rights(connection: Connection, label: str) -> Iterator[None]:
    """Give each table or view that an upgrade adds the owner and the grants that all others had."""
    from comove_migrations.versions.r0001_initial import VIEWS

    owner, before = require_owner(connection, label, "upgrade"), relations(connection)
    grants: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for name, privilege, role in connection.exec_driver_sql(_GRANTS):
        grants[name].add((privilege, role))
    on_views = set.intersection(*(grants[name] for name in VIEWS))
    on_tables = set.intersection(*(grants[row.name] for row in before if is_stored(row)))
    yield
    old_ids = {row.oid for row in before}
    driver: Any = connection.connection.driver_connection
    for row in relations(connection):
        if row.oid in old_ids:
            continue
        driver.execute(f"ALTER TABLE {row.quoted} OWNER TO {owner}")
        for privilege, role in on_views if row.is_view else on_tables:
            driver.execute(f"GRANT {privilege} ON {row.quoted} TO {role}")


def is_stored(relation: Row[Any]) -> bool:
    """Tell whether this is one of the catalog's private tables."""
    return relation.name.startswith("stored_") and not relation.is_view
