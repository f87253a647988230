"""Stage 3: from a table to the roles of its columns."""
