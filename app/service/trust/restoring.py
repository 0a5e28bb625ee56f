"""Puts a backup in the database's place, and enters that in every log."""

import shutil
import tempfile
from collections import ChainMap
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from app.audit.entries import ADMIN_LOG, entry_data
from app.errors import Conflict, InvalidInput, Unavailable
from app.service import clock
from app.service.access import Caller
from app.service.evidence import admin_log
from app.service.evidence.sights import add_access
from app.service.monitor import Monitor, connect
from app.service.people.directory import Directory
from app.service.settings import DATABASE_FILE, KEY_FILE, Settings
from app.service.startup import opened
from app.service.trust.checking import damaged_logs
from app.service.trust.heads import Damaged, Signed
from app.storage import accounts, keys, log, restoring
from app.storage.maintenance import back_up_sqlite
from app.trial.events import LogRestored
from app.whole_files import move


@dataclass(slots=True)
class _State:
    """As much of an installation as can be read and believed."""

    directory: Directory | None = None
    key_id: str | None = None
    trials: dict[str, Signed] = field(default_factory=dict)
    # Of damaged trials whose heads, at least, are ours.
    signed_only: dict[str, Signed] = field(default_factory=dict)

    @property
    def known(self) -> Mapping[str, Signed]:
        return ChainMap(self.trials, self.signed_only)


@dataclass(frozen=True, slots=True)
class Restored:
    kept: Path
    lost: list[str]
    valid_again: list[str]
    damaged: list[str]
    could_compare: bool


def restore(settings: Settings, backup: Path, operator: str, reason: str) -> Restored:
    """What is replaced is kept, beside the database or in the data folder."""
    if not backup.exists():
        raise InvalidInput(f"There is no backup at {backup}.")
    with closing(connect(settings).database) as database:
        if restoring.is_in_use(database):
            raise Conflict("A server is using this database; stop every replica, then restore.")
    before = _state_of(settings)
    stamp = clock.now()[:23].replace(":", "")
    try:
        if target := settings.sqlite_file:
            kept = target.with_name(f"before-restore-{stamp}")
            after, damaged = _into_sqlite(settings, backup, kept, before, operator, reason)
        else:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            kept = settings.data_dir / f"before-restore-{stamp}.dump"
            restoring.dump_postgresql(settings.url, kept)
            after, damaged = _into_postgresql(settings, backup, kept, before, operator, reason)
    except OSError as error:
        raise Unavailable(f"The restore failed: {error}.") from None
    lost, valid_again = _lost(before, after), _valid_again(before, after)
    return Restored(kept, lost, valid_again, damaged, before.directory is not None)


def _into_sqlite(
    settings: Settings, backup: Path, kept: Path, before: _State, operator: str, reason: str
) -> tuple[_State, list[str]]:
    """The backup is upgraded and marked in a draft, so that a failure changes nothing."""
    target, source = settings.sqlite_file, backup / DATABASE_FILE if backup.is_dir() else backup
    assert target is not None
    if not source.is_file() or source.resolve() == target.resolve():
        raise InvalidInput(f"{backup} is no backup: it holds no database besides the one in use.")
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".restore.") as folder:
        draft = Settings(data_dir=Path(folder), database_url=None, signing_key_file=None)
        back_up_sqlite(source, draft.data_dir / DATABASE_FILE)
        own_key = backup / KEY_FILE
        if signer := keys.read_file(own_key if own_key.is_file() else settings.key_file):
            keys.write_file(draft.key_file, signer)
        if _state_of(draft, may_upgrade=False).key_id is None:
            raise InvalidInput(f"{backup} is no backup of this service's database.")
        found = _mark(draft, before, operator, reason)
        back_up_sqlite(draft.data_dir / DATABASE_FILE, ready := draft.data_dir / "ready")
        kept.mkdir(mode=0o700)
        if settings.key_file.exists():
            shutil.copy2(settings.key_file, kept / KEY_FILE)
        for suffix in ("", "-wal", "-shm"):
            if (part := target.with_name(target.name + suffix)).exists():
                move(part, kept / (DATABASE_FILE + suffix))
        if signer and own_key.is_file():
            keys.write_file(settings.key_file, signer)
        move(ready, target)
    return found


def _into_postgresql(
    settings: Settings, backup: Path, kept: Path, before: _State, operator: str, reason: str
) -> tuple[_State, list[str]]:
    restoring.restore_postgresql(settings.url, backup)
    try:
        return _mark(settings, before, operator, reason)
    except Unavailable:
        # Most likely the backup is of another key. An unmarked restore must not stay.
        if before.key_id:
            restoring.restore_postgresql(settings.url, kept)
        raise


def _mark(
    settings: Settings, before: _State, operator: str, reason: str
) -> tuple[_State, list[str]]:
    with opened(settings) as monitor:
        after = _read_state(monitor)
        with monitor.database.writing(ADMIN_LOG) as connection:
            accounts.drop_sessions(connection)
            data = entry_data(LogRestored(reason, None), "operator")
            admin_log.append(monitor, connection, operator, LogRestored.TYPE, **data)
            for trial in after.trials:
                replaced = before.known.get(trial)
                own = data | {"replaced_seq": replaced.head.seq if replaced else None}
                head = monitor.heads.add_entry(connection, trial, LogRestored.TYPE, operator, own)
                acting = Caller(operator, admin=True, trial_id=trial, role="operator")
                with suppress(Damaged):
                    add_access(monitor, connection, acting, head.seq, "restore", reason)
        return after, damaged_logs(monitor)


def _state_of(settings: Settings, may_upgrade: bool = True) -> _State:
    """What is being replaced may well be broken."""
    state = _State()
    with suppress(Unavailable), closing((monitor := connect(settings)).database):
        with monitor.database.reading() as connection:
            state.key_id = keys.current_id(connection)
        if state.key_id and may_upgrade:
            with opened(settings) as upgraded:
                state = _read_state(upgraded)
    return state


def _read_state(monitor: Monitor) -> _State:
    with monitor.database.reading() as connection:
        state = _State(monitor.directories.current(connection), keys.current_id(connection))
        for trial in log.trial_ids(connection):
            try:
                state.trials[trial] = monitor.heads.signed(connection, trial)
            except Damaged as damage:
                state.signed_only |= {trial: damage.signed} if damage.signed else {}
    return state


def _lost(before: _State, after: _State) -> list[str]:
    found = []
    for trial, (head, _) in before.known.items():
        kept = after.known[trial].head.seq if trial in after.known else 0
        if head.seq > kept:
            found.append(f"entries {kept + 1} to {head.seq} of the trial {trial}")
    return found


def _valid_again(before: _State, after: _State) -> list[str]:
    """With nothing to compare, that is all that is valid now."""
    old, new = before.directory, after.directory or Directory()
    found = [
        f"the role {role} of {user} in the trial {trial}"
        for trial, (_, members) in after.known.items()
        for user, role in members.items()
        if trial not in before.known or before.known[trial].members.get(user) != role
    ]
    if before.key_id != after.key_id:
        found.append(f"the signing key {after.key_id}")
    found += [
        f"the {each.kind} {each.id} of {each.user}"
        for each in new.credentials.values()
        if each.is_live and not (old and old.credentials.get(each.id, each).is_live)
    ]
    return found + [
        f"the disabled user {user.name}"
        for key, user in new.users.items()
        if old and not user.disabled and old.users.get(key, user).disabled
    ]
