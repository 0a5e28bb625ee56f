"""The triggers that keep the logs append-only, and older servers out. Each start checks them."""

from typing import NamedTuple

from sqlalchemy import Connection

from app.storage.revision import OUTDATED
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
_FENCED = ("entries", "accesses", "sessions", "probes")


class _Rule(NamedTuple):
    """Of a trigger on PostgreSQL. `tgtype` is the catalogue's number for `events`."""

    function: str
    events: str
    tgtype: int
    source: str


_NO_CHANGE = _Rule(
    "refuse_change",
    "UPDATE OR DELETE OR TRUNCATE",
    58,
    " BEGIN RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only'; END ",
)
_NO_OLDER_SERVER = _Rule(
    "refuse_older_server",
    "INSERT",
    6,
    " BEGIN IF coalesce(current_setting('gslond.schema', true), '') "
    "< (SELECT version_num FROM alembic_version) "
    f"THEN RAISE EXCEPTION '{OUTDATED}'; END IF; RETURN NULL; END ",
)
_WORKING_ON_POSTGRESQL = (
    "SELECT tgname, tgtype, prosrc FROM pg_trigger JOIN pg_proc ON pg_proc.oid = tgfoid "
    "WHERE tgenabled IN ('O', 'A') AND tgqual IS NULL AND pg_table_is_visible(tgrelid)"
)


def put_back(connection: Connection) -> list[str]:
    """Returns the names of the triggers that were dropped, disabled or changed, and makes them
    anew if this role owns the tables."""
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
    for table in _FENCED:
        wanted[f"{table}_no_older_server"] = (
            f"BEFORE INSERT ON {table} "
            "WHEN gslond_schema() < (SELECT version_num FROM alembic_version) "
            f"BEGIN SELECT RAISE(ABORT, '{OUTDATED}'); END"
        )
    found = set(connection.exec_driver_sql("SELECT sql FROM sqlite_master").scalars())
    lost = [name for name, rule in wanted.items() if f"CREATE TRIGGER {name} {rule}" not in found]
    for name in lost:
        connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS {name}")
        connection.exec_driver_sql(f"CREATE TRIGGER {name} {wanted[name]}")
    return lost


def _on_postgresql(connection: Connection) -> list[str]:
    wanted = {f"{table}_append_only": (table, _NO_CHANGE) for table in _APPEND_ONLY}
    wanted |= {f"{table}_no_older_server": (table, _NO_OLDER_SERVER) for table in _FENCED}
    found = {tuple(row) for row in connection.exec_driver_sql(_WORKING_ON_POSTGRESQL)}
    lost = [
        name for name, (_, rule) in wanted.items() if (name, rule.tgtype, rule.source) not in found
    ]
    if not is_owner(connection):
        return lost
    for name in lost:
        table, rule = wanted[name]
        connection.exec_driver_sql(
            f"CREATE OR REPLACE FUNCTION {rule.function}() RETURNS trigger LANGUAGE plpgsql AS "
            f"$${rule.source}$$;"
            f"DROP TRIGGER IF EXISTS {name} ON {table};"
            f"CREATE TRIGGER {name} BEFORE {rule.events} ON {table} "
            f"FOR EACH STATEMENT EXECUTE FUNCTION {rule.function}()"
        )
    return lost
