"""What only someone at the database can do."""

from app.storage import heads


def edit(monitor, table, statement):
    drops = [f"{table}_append_only ON {table}"]
    if monitor.database.is_sqlite:
        drops = [f"{table}_no_update", f"{table}_no_delete"]
    with monitor.database.writing("test") as connection:
        for each in (*(f"DROP TRIGGER IF EXISTS {drop}" for drop in drops), statement):
            connection.exec_driver_sql(each)


def append_unsigned(monitor, name, write):
    """Leaves the log's head where it was, as release 1.0.0 does."""
    with monitor.database.reading() as connection:
        head = heads.read(connection, name)
    written = write()
    with monitor.database.writing("test") as connection:
        heads.write(connection, name, head.body, head.signature)
    return written
