"""Puts a finished draft in a database's place, all or nothing."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from sqlalchemy import Connection, text

from app.storage import copying, schema, serving_role
from app.storage.database import LONG_SECONDS, Database
from app.storage.revision import EVERY_WRITE
from app.storage.tables import metadata
from app.whole_files import move

_TABLES = [*metadata.tables, "alembic_version"]
_GRANTS = text(
    "SELECT format('GRANT %s ON %I TO %s', privilege_type, relname, "
    "CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) "
    "FROM pg_class, aclexplode(relacl) WHERE relname = ANY(:names) "
    "AND pg_table_is_visible(pg_class.oid) AND grantee <> relowner"
)
_OWNER = "SELECT relowner::regrole::text FROM pg_class WHERE oid = to_regclass('entries')"


def replace_file(target: Path, draft: Path, kept: Path) -> None:
    """Moves an SQLite database to `kept`, with its recent commits."""
    with ExitStack() as undo:
        for suffix in ("", "-wal", "-shm"):
            if (part := Path(f"{target}{suffix}")).exists():
                move(part, aside := Path(f"{kept}{suffix}"))
                undo.callback(move, aside, part)
        move(draft, target)
        undo.pop_all()


def replace_tables(
    target: Database, draft: Database, roles: list[str], check: Callable[[Connection], None]
) -> None:
    """On PostgreSQL. The owner and all rights stay, and those of `roles` that exist may serve.
    `check` runs once nothing else can write, and may refuse."""
    with target.writing("(schema)", LONG_SECONDS) as connection:
        target.also_lock(connection, EVERY_WRITE)
        check(connection)
        names = [*_TABLES, *serving_role.SEQUENCES]
        grants = connection.scalars(_GRANTS, {"names": names}).all()
        owner = connection.exec_driver_sql(_OWNER).scalar()
        connection.exec_driver_sql(
            f"DROP TABLE IF EXISTS {', '.join(_TABLES)} CASCADE;"
            "DROP FUNCTION IF EXISTS refuse_change, refuse_older_server CASCADE"
        )
        schema.upgrade(connection)
        copying.copy_rows(draft, connection)
        if owner:
            owned = [f"TABLE {name}" for name in _TABLES]
            for each in (*owned, "FUNCTION refuse_change", "FUNCTION refuse_older_server"):
                connection.exec_driver_sql(f"ALTER {each} OWNER TO {owner}")
        for grant in grants:
            connection.exec_driver_sql(grant)
        serving_role.extend_to_new_tables(connection, roles)
