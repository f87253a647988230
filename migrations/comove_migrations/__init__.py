"""The Alembic environment and revisions of the catalog."""

VERSION_TABLE = "comove_schema_version"

REVISIONS = ("0001", "0002")
"""Oldest first. Listed here so that opening a current catalog need not import Alembic."""
