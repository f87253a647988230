"""Runs revisions on the caller's connection, inside the caller's transaction."""

from alembic import context

from comove_migrations import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    version_table=VERSION_TABLE,
    transactional_ddl=True,
)
context.run_migrations()
