"""A consistent copy of an SQLite installation, taken while it serves."""

from contextlib import closing
from pathlib import Path

from app.audit.signing import Signer
from app.errors import Conflict, InvalidInput, Unavailable
from app.service.monitor import Monitor, connect
from app.service.settings import DATABASE_FILE, KEY_FILE, Settings
from app.service.trust.checking import damaged_logs
from app.service.trust.sealing import is_unsealed
from app.storage import keys
from app.storage.heads import has_signed_heads
from app.storage.maintenance import back_up_sqlite

DATABASE_SUFFIXES = (".sqlite3", ".sqlite", ".db")


def back_up(settings: Settings, target: Path) -> list[str]:
    """A folder gets the database and the key, and is itself a data folder; a file, the former.
    Damage is copied too, as evidence, and returned in sentences."""
    if (source := settings.sqlite_file) is None:
        raise InvalidInput(
            "gslond backup copies SQLite. For PostgreSQL run: pg_dump --format=custom "
            f'--file=gslond.dump "$GSLOND_DATABASE_URL", and keep a copy of {settings.key_file}.'
        )
    settings.require_database()
    with closing((monitor := connect(settings)).database):
        try:
            if target.exists() and not _is_empty(target):
                raise Conflict(f"{target} exists already, and a backup overwrites nothing.")
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.suffix in DATABASE_SUFFIXES:
                back_up_sqlite(source, target)
            else:
                _into_folder(monitor, source, target.resolve())
        except OSError as error:
            raise Unavailable(f"No backup was written to {target}: {error.strerror}.") from None
        return _damage_in(monitor)


def _damage_in(monitor: Monitor) -> list[str]:
    """The logs of release 1.0.0 are not signed yet, and a backup must not upgrade them."""
    with monitor.database.reading() as connection:
        if not has_signed_heads(connection) or is_unsealed(connection):
            return []
    try:
        return damaged_logs(monitor)
    except Unavailable as refusal:
        return [f"The logs could not be checked. {refusal.cause or refusal.detail}"]


def _into_folder(monitor: Monitor, source: Path, target: Path) -> None:
    """The folder may be a mount, which cannot be replaced. Until the database is in it, last, it is
    no backup."""
    is_new = not target.exists()
    target.mkdir(mode=0o700, exist_ok=True)
    try:
        if signer := _signer(monitor):
            keys.write_file(target / KEY_FILE, signer)
        back_up_sqlite(source, target / DATABASE_FILE)
        if _signer(monitor) is not signer:
            raise Conflict("The signing key was replaced during the backup; run it again.")
    except BaseException:
        for name in (DATABASE_FILE, KEY_FILE):
            (target / name).unlink(missing_ok=True)
        if is_new:
            target.rmdir()
        raise


def _is_empty(folder: Path) -> bool:
    return folder.is_dir() and all(each.name == "lost+found" for each in folder.iterdir())


def _signer(monitor: Monitor) -> Signer | None:
    with monitor.database.reading() as connection:
        return monitor.keyring.signer(connection) if keys.current_id(connection) else None
