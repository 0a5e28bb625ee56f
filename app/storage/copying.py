"""Every row of one database, as of one moment, into another."""

from sqlalchemy import Connection, insert, select

from app.storage.database import Database
from app.storage.tables import metadata

_COUNTERS = {"accesses": "id", "signing_keys": "number"}
LASTING_TABLES = [
    table for table in metadata.sorted_tables if table.name not in ("probes", "running_servers")
]


def is_empty(connection: Connection) -> bool:
    return not any(connection.execute(select(table).limit(1)).first() for table in LASTING_TABLES)


def copy_rows(source: Database, target: Connection) -> None:
    with source.reading() as origin:
        origin.exec_driver_sql(
            "BEGIN" if source.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ"
        )
        try:
            for table in LASTING_TABLES:
                for rows in origin.execute(select(table)).mappings().partitions(1_000):
                    target.execute(insert(table), [dict(row) for row in rows])
        finally:
            origin.exec_driver_sql("ROLLBACK")
    if target.dialect.name != "sqlite":
        for name, column in _COUNTERS.items():
            counter = f"pg_get_serial_sequence('{name}', '{column}')"
            target.exec_driver_sql(f"SELECT setval({counter}, max({column})) FROM {name}")
