"""What is particular to SQLite."""

import logging
import sqlite3
import time
from contextlib import suppress
from pathlib import Path

from sqlalchemy import URL, Connection, create_engine, event, exc

from app.errors import Unavailable
from app.storage.revision import SCHEMA
from app.storage.statements import Statement

_BEGIN, _COMMIT = Statement("BEGIN IMMEDIATE"), Statement("COMMIT")
_WAL_BYTES = 4 * 2**20
_PRAGMAS = (
    *("journal_mode=WAL", "synchronous=FULL", "fullfsync=ON", "foreign_keys=ON"),
    *("wal_autocheckpoint=0", f"journal_size_limit={_WAL_BYTES}", "trusted_schema=ON"),
)

logger = logging.getLogger(__name__)


class Sqlite:
    writers = 1

    def __init__(self, url: URL, **options: object) -> None:
        sizes = {"pool_size": 8, "max_overflow": -1}
        self.engine = create_engine(url, connect_args={"timeout": 2}, **sizes, **options)
        event.listen(self.engine, "connect", _configure)
        self._path, self._wal = Path(str(url.database)), Path(f"{url.database}-wal")
        self._file = self._file_now()

    def check(self) -> None:
        """Refuses a moved or replaced file, to which an open connection would go on writing."""
        if self._file_now() != self._file:
            logger.error("alarm: the database file was moved or replaced; restart the server")
            raise Unavailable(
                "The database file was moved or replaced under the server; tell its operator.",
                cause="The database file was moved or replaced. Put it back, or restart.",
            )

    def begin(self, connection: Connection, name: str, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while True:
            try:
                _BEGIN.rows(connection, {})
                return
            except sqlite3.OperationalError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise

    def lock(self, connection: Connection, name: str) -> None:
        """Does nothing, since SQLite's one lock covers every name."""

    def commit(self, connection: Connection) -> None:
        _COMMIT.rows(connection, {})
        self.check()
        # The write is safe by now, so a failure here is not its own.
        with suppress(OSError, exc.DBAPIError):
            if self._wal.stat().st_size > _WAL_BYTES:
                self._checkpoint(connection)

    def _checkpoint(self, connection: Connection) -> None:
        """Under the write lock, which SQLite's own checkpoints do not take. Some versions can lose
        a commit that overlaps one: https://sqlite.org/wal.html#walresetbug"""
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        try:
            with self.engine.connect() as other:
                other.exec_driver_sql("PRAGMA wal_checkpoint(PASSIVE)").all()
        finally:
            connection.exec_driver_sql("ROLLBACK")

    def _file_now(self) -> tuple[int, int] | None:
        with suppress(OSError):
            found = self._path.stat()
            return found.st_dev, found.st_ino
        return None


def has_the_wal_reset_fault(version: tuple[int, ...] = sqlite3.sqlite_version_info) -> bool:
    mended_in = {(3, 44): (3, 44, 6), (3, 50): (3, 50, 7)}.get((version[0], version[1]), (3, 51, 3))
    return version < mended_in


def _configure(connection: sqlite3.Connection, _: object) -> None:
    # For the triggers that keep older servers out, which may call it only in a trusted schema.
    connection.create_function("gslond_schema", 0, lambda: SCHEMA, deterministic=True)
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
