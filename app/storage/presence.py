"""Whether a server is using a database.

A server holds a lock for as long as it runs. On PostgreSQL a restart ends that lock, and a pooler
cannot hold one, so there it also changes a row every second.
"""

import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import URL, Connection, delete, exc, inspect, select, text

from app.storage.database import Database
from app.storage.tables import entries, running_servers

_BEAT_SECONDS = 1
_SILENT_SECONDS = 5
# By default, PgBouncer tries a PostgreSQL that was down again after 15 s.
_SECONDS_TO_RECONNECT = 20
_LOCK = 0x67736C6F6E64
# A pooler tells its client another process id, and would keep the lock after the server has gone.
_HOLD = text(f"SELECT pg_advisory_lock_shared({_LOCK}) WHERE pg_backend_pid() = :pid")
_IS_FREE = f"SELECT pg_try_advisory_xact_lock({_LOCK})"
# It waits for no standby.
_BEAT = text(
    "INSERT INTO running_servers (id, beat) "
    "SELECT :id, clock_timestamp() FROM set_config('synchronous_commit', 'local', true) "
    "ON CONFLICT (id) DO UPDATE SET beat = excluded.beat"
)
_UPTIME = "SELECT extract(epoch FROM now() - pg_postmaster_start_time())"
# Releases up to 1.1.0 show only as sessions with no name, of a role that may add to the logs.
_OLDER_SERVERS = (
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
    "AND pid <> pg_backend_pid() AND application_name = '' "
    "AND has_table_privilege(usesysid, 'entries', 'INSERT') "
    # Only a privileged role may see the type of another role's process.
    "AND coalesce(backend_type, 'client backend') = 'client backend'"
)


@contextmanager
def in_use(database: Database) -> Iterator[None]:
    """Held by each server for as long as it runs; it ends with the process, however that ends."""
    name = secrets.token_hex(8)
    if database.is_sqlite:
        (folder := _users_folder(database)).mkdir(mode=0o700, exist_ok=True)
        try:
            with FileLock(folder / name):
                yield
        finally:
            (folder / name).unlink(missing_ok=True)
        return
    with database.reading() as connection:
        connection.execute(_BEAT, {"id": name})
    ended = threading.Event()
    beating = threading.Thread(target=_beat, args=[database.url, name, ended], daemon=True)
    beating.start()
    try:
        yield
    finally:
        ended.set()
        beating.join(_BEAT_SECONDS / 2)


def is_in_use(database: Database) -> bool:
    """Whether a server runs on it. On PostgreSQL, this takes seconds if one was killed."""
    if not database.is_sqlite:
        with database.reading() as connection:
            return _is_served(connection)
    for mark in _users_folder(database).glob("*"):
        try:
            with FileLock(mark, timeout=0):
                pass
        except Timeout:
            return True
        with suppress(OSError):
            mark.unlink()
    return False


def _beat(url: URL, name: str, ended: threading.Event) -> None:
    """Holds the lock and renews this server's row. It leaves the requests to report an outage."""
    from app.storage.postgresql import Postgresql

    engine = Postgresql(url, isolation_level="AUTOCOMMIT").engine
    while not ended.is_set():
        with suppress(exc.SQLAlchemyError), engine.connect() as connection:
            driver = connection.connection.driver_connection
            assert driver is not None
            connection.execute(_HOLD, {"pid": driver.info.backend_pid})
            while not ended.is_set():
                connection.execute(_BEAT, {"id": name})
                ended.wait(_BEAT_SECONDS)
            connection.execute(delete(running_servers).where(running_servers.c.id == name))
        ended.wait(_BEAT_SECONDS)
    engine.dispose()


def _is_served(connection: Connection) -> bool:
    if not connection.exec_driver_sql(_IS_FREE).scalar():
        return True
    if not (tables := inspect(connection)).has_table(running_servers.name):
        return tables.has_table(entries.name) and bool(connection.scalar(text(_OLDER_SERVERS)))
    uptime = float(connection.exec_driver_sql(_UPTIME).scalar_one())
    deadline = time.monotonic() + max(_SILENT_SECONDS, _SECONDS_TO_RECONNECT - uptime)
    beats = first = set(connection.execute(select(running_servers)))
    while beats and beats <= first and time.monotonic() < deadline:
        time.sleep(_BEAT_SECONDS / 4)
        beats = set(connection.execute(select(running_servers)))
    return not beats <= first


def _users_folder(database: Database) -> Path:
    return Path(f"{database.url.database}.in-use")
