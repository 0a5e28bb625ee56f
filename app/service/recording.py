"""The path of every write: authorise, lock the trial, decide, append, commit."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sqlalchemy import Connection

from app.audit.checkpoints import Checkpoint
from app.audit.entries import ADMIN_LOG, EMPTY, Sealed, entry_data, seal
from app.errors import Conflict
from app.service import clock
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.people.directory import Directory
from app.service.sights import OWN_WRITE, Action, add_access, note_sight
from app.service.snapshots import Snapshot, extended
from app.storage import log
from app.trial.events import Event, RoleGranted, RoleRevoked, TrialRegistered
from app.trial.roles import Permission
from app.trial.state import Trial


@dataclass(frozen=True, slots=True)
class WriteOptions:
    """With `if_seq`, the write happens only if the log still ends there."""

    dry_run: bool = False
    if_seq: int | None = None


class Write:
    """A trial under its lock. What is added reaches the log only if the block ends well."""

    trial: Trial

    def __init__(
        self,
        monitor: Monitor,
        connection: Connection,
        caller: Caller,
        capacity: str,
        base: Snapshot | None,
        dry_run: bool,
    ) -> None:
        self.connection, self.dry_run = connection, dry_run
        self._monitor, self._caller, self._capacity, self._base = monitor, caller, capacity, base
        self._head = base.head if base else EMPTY
        self._at, self._of_the_clock = clock.stamp(self._head)
        self._added: list[tuple[Event, Sealed]] = []
        if base:
            self.trial = base.trial.copy()

    @property
    def directory(self) -> Directory:
        return self._monitor.directories.current(self.connection)

    def add(self, *events: Event) -> None:
        caller = self._caller
        for event in events:
            if isinstance(event, TrialRegistered):
                self.trial = Trial(caller.trial_id, event)
            else:
                self.trial.apply(event)
            if not self.dry_run:
                data = entry_data(event, self._capacity) | self._of_the_clock
                entry = seal(caller.trial_id, self._head, event.TYPE, self._at, caller.user, data)
                self._added.append((event, entry))
                self._head = entry.head

    def receipt(self, seq: int | None = None) -> Checkpoint | None:
        """For the head, or for an earlier entry. A dry run has none."""
        if self.dry_run:
            return None
        trial_id, head = self._caller.trial_id, self._head
        if self._base and seq is not None and seq != head.seq:
            head = self._base.heads[seq - 1]
        return self._monitor.keyring.signer(self.connection).checkpoint(trial_id, head)

    def store(self) -> Snapshot | None:
        if not self._added:
            return None
        entries = [entry for _, entry in self._added]
        for event, entry in self._added:
            self._index(event, entry.seq)
        self._monitor.heads.append(
            self.connection, self.trial.id, entries, dict(self.trial.members)
        )
        if self._caller.may(Permission.READ_CLOSED):
            self._note(self._head.seq, "view", OWN_WRITE)
        return extended(self._base, self.trial, entries)

    def _index(self, event: Event, seq: int) -> None:
        connection, trial_id = self.connection, self.trial.id
        match event:
            case TrialRegistered():
                log.add_trial(connection, trial_id)
                log.set_role(connection, trial_id, event.statistician, "statistician")
            case RoleGranted():
                log.set_role(connection, trial_id, event.user, event.role)
                held = self._held_by_others(event.user)
                self._note(seq, "grant", f"{event.role}: {event.user}", about=event.user, held=held)
            case RoleRevoked():
                log.set_role(connection, trial_id, event.user, None)
                self._note(seq, "revoke", f"{event.old_role}: {event.user}", about=event.user)

    def _note(self, seq: int, action: Action, detail: str, **more: str | None) -> None:
        add_access(self._monitor, self.connection, self._caller, seq, action, detail, **more)

    def _held_by_others(self, user: str) -> str | None:
        found = self.directory.from_others(user, in_use="")
        return (
            "; ".join(f"{c.kind} {c.id} from {c.issued_by or c.invited_by}" for c in found) or None
        )


@contextmanager
def recording(
    monitor: Monitor, caller: Caller, permission: Permission, options: WriteOptions
) -> Iterator[Write]:
    caller.require(permission)
    base = stored = None
    try:
        with _transaction(monitor, caller.trial_id, options.dry_run) as connection:
            base = monitor.snapshots.latest(connection, caller.trial_id)
            # The role may have changed while this request waited for the lock.
            caller = replace(caller, role=base.trial.members.get(caller.user))
            capacity = caller.require(permission)
            _check_unchanged(base, options.if_seq)
            write = Write(monitor, connection, caller, capacity, base, options.dry_run)
            yield write
            stored = write.store()
    except Conflict:
        _note_glimpse(monitor, caller, base, "refused write")
        raise
    if stored:
        monitor.snapshots.remember(stored)
    else:
        _note_glimpse(monitor, caller, base, "preview" if options.dry_run else "repeated write")


@contextmanager
def registering(monitor: Monitor, caller: Caller, trial_id: str, dry_run: bool) -> Iterator[Write]:
    caller = replace(caller, trial_id=trial_id, role="statistician")
    # Under this lock, no replacement of the key can overlook the new trial.
    with _transaction(monitor, ADMIN_LOG, dry_run) as connection:
        if (
            log.id_is_taken(connection, trial_id)
            or monitor.heads.signed(connection, trial_id).head.seq
        ):
            raise Conflict(
                f"id is {trial_id!r}, which is taken (in some letter case). A registration can "
                "never change; choose another id.",
                code="name_taken",
            )
        write = Write(monitor, connection, caller, "statistician", None, dry_run)
        yield write
        stored = write.store()
    if stored:
        monitor.snapshots.remember(stored)


@contextmanager
def _transaction(monitor: Monitor, trial_id: str, dry_run: bool) -> Iterator[Connection]:
    database = monitor.database
    with database.reading() if dry_run else database.writing(trial_id) as connection:
        yield connection


def _check_unchanged(base: Snapshot, if_seq: int | None) -> None:
    if if_seq not in (None, base.head.seq):
        raise Conflict(
            f"The log now ends at entry {base.head.seq}, not {if_seq}: the trial has changed "
            "since you looked. Nothing was stored; look again first.",
            code="trial_changed",
        )


def _note_glimpse(monitor: Monitor, caller: Caller, base: Snapshot | None, what: str) -> None:
    """Previews, repeats and refusals store nothing, but they too reveal the trial's state."""
    if base and caller.may(Permission.READ_CLOSED):
        note_sight(monitor, caller, base.head, what)
