"""The triggers that keep the logs append-only. Each start checks that they are all there."""

from sqlalchemy import Connection

from app.storage.serving_role import is_owner

# Each table, and the condition under which an insert would collide with one of its rows.
_APPEND_ONLY = {
    "entries": "trial = NEW.trial AND seq = NEW.seq",
    "accesses": (
        "trial = NEW.trial AND user_name = NEW.user_name AND seq = NEW.seq "
        "AND first_sight = NEW.first_sight"
    ),
    "signing_keys": "key_id = NEW.key_id",
}
_REFUSAL = " BEGIN RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END "
# 58 is BEFORE UPDATE OR DELETE OR TRUNCATE, for each statement.
_WORKING_ON_POSTGRESQL = (
    "SELECT tgname, prosrc FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
    "WHERE tgenabled IN ('O', 'A') AND tgtype = 58 AND tgqual IS NULL "
    "AND pg_table_is_visible(tgrelid)"
)


def put_back(connection: Connection) -> list[str]:
    """Returns the names of those that were dropped, disabled or changed. Their owner makes them
    anew."""
    mend = _on_sqlite if connection.dialect.name == "sqlite" else _on_postgresql
    return mend(connection)


def _on_sqlite(connection: Connection) -> list[str]:
    wanted = {}
    for table, collision in _APPEND_ONLY.items():
        refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        for action in ("update", "delete"):
            wanted[f"{table}_no_{action}"] = f"BEFORE {action} ON {table} {refuse}"
        wanted[f"{table}_no_replace"] = (
            f"BEFORE INSERT ON {table} WHEN EXISTS (SELECT 1 FROM {table} WHERE rowid = NEW.rowid) "
            f"OR EXISTS (SELECT 1 FROM {table} WHERE {collision}) {refuse}"
        )
    found = set(connection.exec_driver_sql("SELECT sql FROM sqlite_master").scalars())
    lost = [name for name, rule in wanted.items() if f"CREATE TRIGGER {name} {rule}" not in found]
    for name in lost:
        connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS {name}")
        connection.exec_driver_sql(f"CREATE TRIGGER {name} {wanted[name]}")
    return lost


def _on_postgresql(connection: Connection) -> list[str]:
    found = {tuple(row) for row in connection.exec_driver_sql(_WORKING_ON_POSTGRESQL)}
    lost = [table for table in _APPEND_ONLY if (f"{table}_append_only", _REFUSAL) not in found]
    names = [f"{table}_append_only" for table in lost]
    if not is_owner(connection):
        return names
    if lost:
        connection.exec_driver_sql(
            "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
            f"$${_REFUSAL}$$"
        )
    for table in lost:
        connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS {table}_append_only ON {table}")
        connection.exec_driver_sql(
            f"CREATE TRIGGER {table}_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
    return names
