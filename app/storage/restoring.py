"""Whether a server is using a database, and putting a dump in a PostgreSQL database's place."""

import os
import secrets
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import URL

from app.errors import InvalidInput, Unavailable
from app.storage.database import Database
from app.storage.tables import metadata

_OTHERS = (
    "SELECT count(DISTINCT pid) FROM pg_stat_activity WHERE datname = current_database() "
    "AND pid <> pg_backend_pid() AND usename IS NOT NULL "
    # Only a privileged role may see the type of another role's process.
    "AND coalesce(backend_type, 'client backend') = 'client backend'"
)


@contextmanager
def in_use(database: Database) -> Iterator[None]:
    """Held by each server for as long as it runs; it ends with the process, however that ends."""
    with ExitStack() as held:
        if database.is_sqlite:
            folder = _users_folder(database)
            folder.mkdir(mode=0o700, exist_ok=True)
            mark = folder / secrets.token_hex(8)
            held.callback(mark.unlink, missing_ok=True)
            held.enter_context(FileLock(mark))
        else:
            held.enter_context(database.reading())
        yield


def is_in_use(database: Database) -> bool:
    if not database.is_sqlite:
        with database.reading() as connection:
            return bool(connection.exec_driver_sql(_OTHERS).scalar())
    for mark in _users_folder(database).glob("*"):
        try:
            with FileLock(mark, timeout=0):
                pass
        except Timeout:
            return True
        with suppress(OSError):
            mark.unlink()
    return False


def dump_postgresql(url: URL, target: Path) -> None:
    target.touch(mode=0o600)
    _run(url, "pg_dump", "--format=custom", f"--file={target}", f"--dbname={_for_libpq(url)}")


def restore_postgresql(url: URL, dump: Path) -> None:
    """All or nothing."""
    tables = ", ".join([*metadata.tables, "alembic_version"])
    clear = f"DROP TABLE IF EXISTS {tables} CASCADE; DROP FUNCTION IF EXISTS refuse_change"
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "restore.sql")
        _run(url, "pg_restore", "--no-owner", f"--file={script}", str(dump.absolute()))
        if b".signing_keys (" not in (statements := script.read_bytes()):
            raise InvalidInput(f"{dump} is no dump of this service's database.")
        # Programs from version 17 on write this, and older servers refuse it.
        script.write_bytes(statements.replace(b"\nSET transaction_timeout = 0;", b"", 1))
        careful = "--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1"
        _run(url, "psql", *careful, f"--command={clear}", f"--file={script}", _for_libpq(url))


def _users_folder(database: Database) -> Path:
    return Path(f"{database.url.database}.in-use")


def _for_libpq(url: URL) -> str:
    """Without the password, which other users could read among a process's arguments."""
    return url._replace(drivername="postgresql", password=None).render_as_string()


def _run(url: URL, program: str, *arguments: str) -> None:
    if (path := shutil.which(program)) is None:
        raise Unavailable(f"PostgreSQL's {program} is not on the PATH; nothing was changed.")
    secret = {"PGPASSWORD": str(url.password)} if url.password else {}
    done = subprocess.run(
        [path, *arguments], env=os.environ | secret, capture_output=True, text=True, check=False
    )
    if done.returncode:
        cause = done.stderr.strip().partition("\n")[0]
        raise Unavailable(f"{program} failed, and nothing was changed: {cause}")
