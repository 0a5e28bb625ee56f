"""Connections and write transactions, alike on SQLite and PostgreSQL."""

import hashlib
import logging
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, text

from app.errors import Unavailable

LOCK_SECONDS = 60
_WAITING = "steps that wait for the commit"
_POSTGRES_LOCK = text("SELECT pg_advisory_xact_lock(:key)")
# A server tuned to acknowledge before it flushes would lose decisions in a crash.
_POSTGRES_BEGIN = (
    "BEGIN ISOLATION LEVEL READ COMMITTED;"
    f"SET LOCAL lock_timeout = '{LOCK_SECONDS}s';"
    "SELECT set_config('synchronous_commit', 'on', true) "
    "WHERE current_setting('synchronous_commit') = 'off'"
)

logger = logging.getLogger(__name__)


class DatabaseUnavailable(Unavailable):
    def __init__(self, cause: str) -> None:
        super().__init__(
            "The database is down, full or busy. Try again later: a submission that was stored "
            "after all is not stored twice.",
            cause=f"The database cannot be used: {cause}",
        )


class Database:
    def __init__(self, url: URL) -> None:
        self.url = url
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self._engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        # Writers queue here, without a connection, rather than poll the database's lock.
        self._queues = [threading.Lock() for _ in range(1 if self.is_sqlite else 64)]
        self.last_write_failed = False
        self._file = self._file_now()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Each statement sees every commit made before it."""
        self._check_same_file()
        try:
            with self._engine.connect() as connection:
                yield connection
        except exc.IntegrityError:
            raise
        except (exc.DBAPIError, exc.TimeoutError) as error:
            original = getattr(error, "orig", None) or error
            logger.error("database unavailable", extra={"error": type(original).__name__})
            raise DatabaseUnavailable(str(original).partition("\n")[0]) from None

    @contextmanager
    def writing(self, name: str) -> Iterator[Connection]:
        """One durable transaction, alone among those of this name in any process."""
        queue = self._queues[_lock_key(name) % len(self._queues)]
        if not queue.acquire(timeout=LOCK_SECONDS):
            raise DatabaseUnavailable("timed out waiting for another write")
        try:
            with self.reading() as connection:
                waiting: list[Callable[[], None]] = []
                connection.info[_WAITING] = waiting
                try:
                    self._begin(connection, name)
                    yield connection
                    connection.exec_driver_sql("COMMIT")
                except BaseException:
                    # SQLite may have rolled back by itself, and a lost connection needs nothing.
                    with suppress(exc.SQLAlchemyError):
                        connection.exec_driver_sql("ROLLBACK")
                    raise
                finally:
                    if not connection.invalidated:
                        del connection.info[_WAITING]
            self._check_same_file()
            for step in waiting:
                step()
            self.last_write_failed = False
        except DatabaseUnavailable:
            self.last_write_failed = True
            raise
        finally:
            queue.release()

    def also_lock(self, connection: Connection, name: str) -> None:
        """Widens a write transaction to a second name. SQLite's one lock covers them all."""
        if not self.is_sqlite:
            connection.execute(_POSTGRES_LOCK, {"key": _lock_key(name)})

    def _file_now(self) -> tuple[int, int] | None:
        if self.is_sqlite:
            with suppress(OSError):
                found = Path(str(self.url.database)).stat()
                return found.st_dev, found.st_ino
        return None

    def _check_same_file(self) -> None:
        """An open connection would go on writing to a file that is no longer the database."""
        if self._file_now() != self._file:
            logger.error("alarm: the database file was moved or replaced; restart the server")
            raise Unavailable(
                "The database file was moved or replaced under the server; tell its operator.",
                cause="The database file was moved or replaced. Put it back, or restart.",
            )

    def _begin(self, connection: Connection, name: str) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else _POSTGRES_BEGIN)
        self.also_lock(connection, name)


def once_committed(connection: Connection, step: Callable[[], None]) -> None:
    """At once, outside a write; never, if the write is rolled back."""
    if _WAITING in connection.info:
        connection.info[_WAITING].append(step)
    else:
        step()


def _lock_key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.lower().encode()).digest()[:8], signed=True)


def _engine(url: URL, **options: Any) -> Engine:
    # Parameters hold results, which must never reach an error message or a server log.
    return create_engine(url, isolation_level="AUTOCOMMIT", hide_parameters=True, **options)


def _sqlite_engine(url: URL) -> Engine:
    engine = _engine(url, pool_size=8, max_overflow=-1, connect_args={"timeout": LOCK_SECONDS})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "fullfsync=ON", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgres_engine(url: URL) -> Engine:
    defaults = {"connect_timeout": 5, "tcp_user_timeout": 30_000, "keepalives_idle": 30}
    settings = {name: value for name, value in defaults.items() if name not in url.query}
    return _engine(
        url,
        pool_size=10,
        max_overflow=5,
        pool_pre_ping=True,
        connect_args={**settings, "client_encoding": "utf8", "prepare_threshold": None},
    )
