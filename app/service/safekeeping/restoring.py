"""Puts a backup in the database's place, and enters that in every log.

The backup is upgraded and marked in a draft, so that a failure changes nothing.
"""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection

from app.audit.entries import ADMIN_LOG, entry_data
from app.audit.signing import Signer
from app.errors import Conflict, InvalidInput, Unavailable
from app.service import clock
from app.service.access import Caller
from app.service.evidence import admin_log
from app.service.evidence.recording import add_access
from app.service.monitor import Monitor, connect
from app.service.safekeeping import losses
from app.service.safekeeping.losses import Inventory, inventory_of
from app.service.settings import DATABASE_FILE, KEY_FILE, Settings
from app.service.startup import opened
from app.service.trust import key_changes
from app.service.trust.checking import damaged_logs
from app.service.trust.heads import Damaged
from app.storage import accounts, dumps, keys, log, replacing, serving_role
from app.storage.maintenance import back_up_sqlite
from app.storage.presence import is_in_use
from app.trial.history.events import LogRestored
from app.trial.input.fields import Justification

_IN_USE = "A server is using this database; stop every replica, then restore."
_NEW_KEY = Justification(reason="A restored backup was signed with a key that is no longer held.")


@dataclass(frozen=True, slots=True)
class Restored:
    kept: Path
    lost: list[str]
    valid_again: list[str]
    damaged: list[str]
    could_compare: bool
    lost_records: Sequence[str] = ()
    # The backup's key, if another had to take its place.
    retired_key: str | None = None


def restore(
    settings: Settings, backup: Path, operator: str, reason: str, replace_key: bool = False
) -> Restored:
    """Restores the backup, and keeps what it replaces beside the database or in the data folder."""
    if not backup.exists():
        raise InvalidInput(f"There is no backup at {backup}.")
    with closing(connect(settings).database) as database:
        if not database.is_sqlite:
            with database.reading() as connection:
                serving_role.require_owner(connection, "A restore makes the tables anew", "restore")
        if is_in_use(database):
            raise Conflict(_IN_USE)
    home = settings.sqlite_file.parent if settings.sqlite_file else settings.data_dir
    with _draft_in(home) as draft:
        kept = home / f"before-restore-{clock.now()[:23].replace(':', '')}"
        roles = _load(backup, draft, settings)
        before, after = inventory_of(settings), inventory_of(draft)
        if not after.key_ids:
            raise InvalidInput(f"{backup} is no backup of this service's database.")
        signer = _key_for(after.key_ids, backup, settings, before, replace_key)
        retired = None if signer.key_id == after.key_ids[0] else after.key_ids[0]
        lost, lost_records = losses.lost(before, after)
        with opened(draft, with_key=False) as monitor:
            if retired:
                key_changes.replace_key(monitor, operator, _NEW_KEY, signer)
                after.key_ids.insert(0, signer.key_id)
            else:
                keys.write_file(draft.key_file, signer)
                key_changes.ensure_key(monitor)
            _mark(monitor, before, operator, reason)
            damaged = damaged_logs(monitor)
            kept = _swap(monitor, settings, kept, signer, roles, before)
    valid_again = losses.valid_again(before, after)
    return Restored(kept, lost, valid_again, damaged, bool(before.hashes), lost_records, retired)


@contextmanager
def _draft_in(home: Path) -> Iterator[Settings]:
    """A temporary installation. Any file error while it lasts is reported as a failed restore."""
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=home, prefix=".restore.") as folder:
            yield Settings(data_dir=Path(folder), database_url=None, signing_key_file=None)
    except OSError as error:
        raise Unavailable(f"The restore failed, and nothing was changed: {error}.") from None


def _load(backup: Path, draft: Settings, settings: Settings) -> list[str]:
    """Fills the draft from the backup. Returns the roles that served a dump's database."""
    source = backup / DATABASE_FILE if backup.is_dir() else backup
    live = settings.sqlite_file
    if not source.is_file() or (live and source.resolve() == live.resolve()):
        raise InvalidInput(f"{backup} is no backup: it holds no database besides the one in use.")
    with source.open("rb") as file:
        start = file.read(16)
    if start.startswith(b"PGDMP"):
        with closing(connect(draft).database) as empty:
            return dumps.load(source, empty)
    if not start.startswith(b"SQLite format 3"):
        raise InvalidInput(
            f"{backup} is {'no backup' if start else 'empty'}: give what gslond backup or "
            "pg_dump --format=custom wrote."
        )
    back_up_sqlite(source, draft.data_dir / DATABASE_FILE)
    return []


def _key_for(
    key_ids: list[str], backup: Path, settings: Settings, before: Inventory, replace_key: bool
) -> Signer:
    """The key to sign with: the backup's if we hold it, or else one that replaces it."""
    wanted, current = key_ids[0], _read_key(settings.key_file)
    for signer in (current, _read_key(backup / KEY_FILE) if backup.is_dir() else None):
        if signer and signer.key_id == wanted:
            return signer
    if current and current.key_id not in key_ids:
        earlier = before.key_ids if before.key_ids[:1] == [current.key_id] else []
        if replace_key or wanted in (*current.replaces, *earlier):
            return current
    if replace_key:
        return Signer.generate(replaces=key_ids)
    state = f"is another ({current.key_id})" if current else "is missing or unreadable"
    raise Conflict(
        f"Nothing was changed: the backup is signed with key {wanted}, and {settings.key_file} "
        f"{state}. If you have that key, put it there. If it is lost or was replaced, check that "
        "your auditors hold a public key of that id, and add --replace-key."
    )


def _read_key(path: Path) -> Signer | None:
    with suppress(Unavailable):
        return keys.read_file(path)
    return None


def _mark(monitor: Monitor, before: Inventory, operator: str, reason: str) -> None:
    with monitor.database.writing(ADMIN_LOG) as connection:
        accounts.drop_sessions(connection)
        data = entry_data(LogRestored(reason, None), "operator")
        admin_log.append(monitor, connection, operator, LogRestored.TYPE, **data)
        for trial in log.trial_ids(connection):
            with suppress(Damaged):
                own = data | {"replaced_seq": before.last_seq(trial)}
                head = monitor.heads.add_entry(connection, trial, LogRestored.TYPE, operator, own)
                acting = Caller(operator, admin=True, trial_id=trial, role="operator")
                add_access(monitor, connection, acting, head.seq, "restore", reason)


def _swap(
    draft: Monitor,
    settings: Settings,
    kept: Path,
    signer: Signer,
    roles: list[str],
    before: Inventory,
) -> Path:
    """Puts the draft and its key in place. Returns where the old database is kept."""

    def refuse_if_written_to(connection: Connection) -> None:
        if losses.hashes_in(connection) != before.hashes:
            raise Conflict(_IN_USE)

    with ExitStack() as undo:
        if target := settings.sqlite_file:
            ready = draft.settings.data_dir / "ready"
            back_up_sqlite(draft.settings.data_dir / DATABASE_FILE, ready)
            kept.mkdir(mode=0o700)
            undo.callback(_remove_unless_it_has_a_database, kept)
            _install_key(signer, settings.key_file, kept / KEY_FILE, undo)
            replacing.replace_file(target, ready, kept / DATABASE_FILE)
        else:
            kept = Path(f"{kept}.dump")
            undo.callback(kept.unlink, missing_ok=True)
            with closing(connect(settings).database) as database:
                dumps.write(database, kept)
                if _id_in(settings.key_file) != signer.key_id:
                    aside = Path(f"{settings.key_file}.{kept.stem}")
                    undo.callback(aside.unlink, missing_ok=True)
                    _install_key(signer, settings.key_file, aside, undo)
                replacing.replace_tables(database, draft.database, roles, refuse_if_written_to)
        undo.pop_all()
    return kept


def _install_key(signer: Signer, path: Path, aside: Path, undo: ExitStack) -> None:
    if path.exists():
        shutil.copy2(path, aside)
    if _id_in(path) != signer.key_id:
        if aside.exists():
            undo.callback(shutil.copy2, aside, path)
        else:
            undo.callback(path.unlink, missing_ok=True)
        keys.write_file(path, signer)


def _id_in(key_file: Path) -> str | None:
    return signer.key_id if (signer := _read_key(key_file)) else None


def _remove_unless_it_has_a_database(kept: Path) -> None:
    if not (kept / DATABASE_FILE).exists():
        shutil.rmtree(kept)
