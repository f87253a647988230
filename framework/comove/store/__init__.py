"""The catalog on SQLite or PostgreSQL: its schema, transactions, reads and writes."""
