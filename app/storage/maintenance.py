"""Writes that only prove something, and SQLite's online backup."""

import secrets
import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import delete, insert

from app.errors import Unavailable
from app.storage.database import Database
from app.storage.tables import probes
from app.whole_files import written_whole


def probe(database: Database) -> None:
    """Commits a write, since a full disk still answers reads."""
    # After a failure, a write that fits in a page's spare room would prove nothing.
    filler = secrets.token_hex(128 * 1024 if database.last_write_failed else 8)
    with database.writing("(probe)", seconds=5) as connection:
        connection.execute(insert(probes).values(filler=filler))
        connection.execute(delete(probes).where(probes.c.filler != filler))


def confirm_all_so_far(database: Database) -> None:
    """Commits a dummy write, before a receipt that has no write of its own. A restarted primary
    shows commits which no standby has; a later commit, once confirmed, vouches for them all."""
    if not database.is_sqlite:
        with database.writing("(confirmation)") as connection:
            connection.execute(insert(probes).values(filler=(filler := secrets.token_hex(8))))
            connection.execute(delete(probes).where(probes.c.filler == filler))


def back_up_sqlite(source: Path, target: Path) -> None:
    """One consistent snapshot in a single file, without holding up writers."""
    try:
        with (
            written_whole(target) as draft,
            closing(sqlite3.connect(source)) as live,
            closing(sqlite3.connect(draft)) as copy,
        ):
            live.backup(copy)
            copy.execute("PRAGMA journal_mode=DELETE")
            (verdict,) = copy.execute("PRAGMA integrity_check").fetchone()
            if verdict != "ok":
                raise sqlite3.DatabaseError(verdict)
    except sqlite3.Error as error:
        raise Unavailable(f"No backup was written: {error}.") from None
