"""What is particular to PostgreSQL."""

import hashlib
import time
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, create_engine, event

from app.storage.failures import DatabaseUnavailable
from app.storage.revision import EVERY_WRITE, SCHEMA

_USUAL_PATIENCE = 20.0
_DEFAULTS = {"connect_timeout": 5, "tcp_user_timeout": 30_000, "keepalives_idle": 30}
# A commit must wait for the disk, and for that of any synchronous standby. A replica that freezes
# while it holds a lock loses it.
_BEGIN = (
    "BEGIN ISOLATION LEVEL READ COMMITTED;"
    "SET LOCAL client_min_messages = warning;"
    f"SET LOCAL gslond.schema = '{SCHEMA}';"
    "SET LOCAL lock_timeout = {wait};"
    "SET LOCAL idle_in_transaction_session_timeout = {idle};"
    "SELECT set_config('synchronous_commit', 'on', true) "
    "WHERE current_setting('synchronous_commit') <> 'remote_apply';"
)


class _Impatient(psycopg.Connection[Any]):
    """No setting bounds a commit's wait for a standby. Cancelling it would show the write to others
    as if it were safe, so we hang up, and it stays hidden until a standby has it."""

    patience = _USUAL_PATIENCE
    was_warned = False

    def wait(self, gen: Any, interval: float = 0.1, timeout: float | None = None) -> Any:
        started = time.monotonic()
        try:
            return super().wait(gen, interval, timeout or self.patience)
        except Exception:
            if time.monotonic() - started < self.patience:
                raise
            self.pgconn.finish()
            raise psycopg.OperationalError(
                f"no answer within {self.patience:g} s; is a synchronous standby missing?"
            ) from None


class Postgresql:
    # Fewer than the pool holds, so that commits which hang leave connections to read with.
    writers = 8

    def __init__(self, url: URL, **options: object) -> None:
        settings = {name: value for name, value in _DEFAULTS.items() if name not in url.query}
        self.engine = create_engine(
            url,
            pool_size=10,
            max_overflow=5,
            pool_timeout=_USUAL_PATIENCE,
            pool_pre_ping=True,
            connect_args={**settings, "client_encoding": "utf8", "prepare_threshold": None},
            **options,
        )
        event.listen(self.engine, "do_connect", _connect)
        event.listen(self.engine, "checkin", _lose_patience)

    def check(self) -> None:
        """Does nothing: unlike a file, a server cannot be swapped under a connection."""

    def begin(self, connection: Connection, name: str, seconds: float) -> None:
        _driver(connection).patience = max(seconds + 2, _USUAL_PATIENCE)
        limits = {"wait": round(seconds * 1000), "idle": round(max(seconds * 2 / 3, 10) * 1000)}
        # The shared lock comes second, or two that wait to migrate would hold each other up.
        locks = f"{_lock(name)}; SELECT pg_advisory_xact_lock_shared({_key(EVERY_WRITE)})"
        connection.exec_driver_sql(_BEGIN.format(**limits) + locks)

    def lock(self, connection: Connection, name: str) -> None:
        connection.exec_driver_sql(_lock(name))

    def commit(self, connection: Connection) -> None:
        """Fails on a warning, which is all that shows if the wait for a standby was cancelled."""
        driver = _driver(connection)
        driver.was_warned = False
        connection.exec_driver_sql("COMMIT")
        if driver.was_warned:
            raise DatabaseUnavailable("a commit was not confirmed by the standby")


def _lock(name: str) -> str:
    return f"SELECT pg_advisory_xact_lock({_key(name)})"


def _key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.lower().encode()).digest()[:8], signed=True)


def _driver(connection: Connection) -> _Impatient:
    driver = connection.connection.driver_connection
    assert isinstance(driver, _Impatient)
    return driver


def _connect(_: object, __: object, arguments: list[Any], options: dict[str, Any]) -> _Impatient:
    connection = _Impatient.connect(*arguments, **options)

    def notice(message: psycopg.errors.Diagnostic) -> None:
        connection.was_warned |= message.severity_nonlocalized == "WARNING"

    connection.add_notice_handler(notice)
    return connection


def _lose_patience(connection: _Impatient | None, _: object) -> None:
    if connection:
        connection.patience = _USUAL_PATIENCE
