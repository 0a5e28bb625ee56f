"""SQL for SQLite and PostgreSQL, and the signing key's file."""
