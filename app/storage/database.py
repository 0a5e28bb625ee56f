"""Connections and write transactions, alike on SQLite and PostgreSQL. Every wait has an end."""

import logging
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from sqlalchemy import URL, Connection, exc

from app.storage.failures import DatabaseUnavailable, Outdated
from app.storage.revision import OUTDATED
from app.storage.sqlite import Sqlite
from app.storage.turns import Turns

if TYPE_CHECKING:
    from app.storage.postgresql import Postgresql

LOCK_SECONDS = 15
# For work that computes under its lock, such as an upgrade.
LONG_SECONDS = 3_600
_WAITING = "steps that wait for the commit"

logger = logging.getLogger(__name__)


class Database:
    def __init__(self, url: URL) -> None:
        self.url = url
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self._backend = _backend(url)
        # Writers queue here, without a connection, rather than at the database's lock.
        self._turns = Turns(self._backend.writers)
        self.last_write_failed = False

    def close(self) -> None:
        self._backend.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Each statement sees every commit made before it."""
        self._backend.check()
        try:
            with self._backend.engine.connect() as connection:
                yield connection
        except (exc.DBAPIError, exc.TimeoutError, sqlite3.Error) as error:
            original = getattr(error, "orig", None) or error
            if OUTDATED in str(original):
                raise Outdated from None
            if isinstance(error, exc.IntegrityError | sqlite3.IntegrityError):
                raise
            logger.error("database unavailable", extra={"error": type(original).__name__})
            raise DatabaseUnavailable(str(original).partition("\n")[0]) from None

    @contextmanager
    def writing(self, name: str, seconds: float = LOCK_SECONDS) -> Iterator[Connection]:
        """One durable transaction, alone among those of this name in any process."""
        deadline = time.monotonic() + seconds
        waiting: list[Callable[[], object]] = []
        try:
            with self._turns.of(name, seconds), self.reading() as connection:
                connection.info[_WAITING] = waiting
                try:
                    self._backend.begin(connection, name, max(deadline - time.monotonic(), 1))
                    yield connection
                    self._backend.commit(connection)
                except BaseException:
                    # SQLite may have rolled back by itself, and a lost connection needs nothing.
                    with suppress(exc.SQLAlchemyError):
                        connection.exec_driver_sql("ROLLBACK")
                    raise
                finally:
                    if not connection.invalidated:
                        del connection.info[_WAITING]
                for step in waiting:
                    step()
            self.last_write_failed = False
        except DatabaseUnavailable:
            self.last_write_failed = True
            raise

    def also_lock(self, connection: Connection, name: str) -> None:
        """Widens a write transaction to a second name."""
        self._backend.lock(connection, name)


def once_committed(connection: Connection, step: Callable[[], object]) -> None:
    """Runs `step` after this write commits, and never if it fails. Outside a write, at once."""
    if _WAITING in connection.info:
        connection.info[_WAITING].append(step)
    else:
        step()


def _backend(url: URL) -> "Sqlite | Postgresql":
    # Parameters hold results, which must never reach an error message or a server log.
    options = {"isolation_level": "AUTOCOMMIT", "hide_parameters": True}
    if url.get_backend_name() == "sqlite":
        return Sqlite(url, **options)
    from app.storage.postgresql import Postgresql

    return Postgresql(url, **options)
