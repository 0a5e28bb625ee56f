"""The path of every write: authorise, decide, and then lock the trial, append and commit."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from sqlalchemy import Connection

from app.audit.checkpoints import Checkpoint
from app.audit.entries import ADMIN_LOG, EMPTY, Sealed, entry_data, seal
from app.audit.signing import Signer
from app.errors import Conflict
from app.progress import through
from app.service import clock, snapshots
from app.service.access import Caller
from app.service.evidence.recording import OWN_WRITE, AccessKind, add_access, record_view
from app.service.evidence.sightings import as_runs
from app.service.monitor import Monitor
from app.service.snapshots import Snapshot
from app.storage import log
from app.storage.database import once_committed
from app.storage.maintenance import confirm_all_so_far
from app.trial.history.events import Event, RoleGranted, RoleRevoked, TrialRegistered
from app.trial.history.state import Trial
from app.trial.input.roles import Permission
from app.trial.readings.shown import at_places, in_entries, latest_looks

Answer = TypeVar("Answer")

_TURN_SECONDS = 45
# A write that other workers overtake this often is then decided under the lock, so that it ends.
_TRIES_WITHOUT_THE_LOCK = 2


@dataclass(frozen=True, slots=True)
class WriteOptions:
    """With `if_seq`, the write happens only if the log still ends there. A dry run tells
    `foresee` the events that it would add."""

    dry_run: bool = False
    if_seq: int | None = None
    foresee: Callable[[Sequence[Event]], None] | None = None


class Write:
    """What is added reaches the log only if that still ends at `base`, and all ends well.
    `repeated` are the places of the results on record that its answer holds."""

    trial: Trial

    def __init__(
        self, caller: Caller, capacity: str, base: Snapshot | None, signer: Signer, dry_run: bool
    ) -> None:
        self.caller, self.base, self.signer, self.dry_run = caller, base, signer, dry_run
        self.added: list[tuple[Event, Sealed]] = []
        self.repeated: list[int] = []
        self._capacity, self._head = capacity, base.head if base else EMPTY
        self._at, self._of_the_clock = clock.stamp(self._head)
        self._time = str(self._of_the_clock.get("clock_time", self._at))
        if base:
            self.trial = base.trial.copy()

    def add(self, *events: Event) -> None:
        caller = self.caller
        for event in through(events, "Entering"):
            if isinstance(event, TrialRegistered):
                self.trial = Trial(caller.trial_id, event)
            else:
                self.trial.apply(event, caller.user, self._time)
            if not self.dry_run:
                data = entry_data(event, self._capacity)
                data.update(self._of_the_clock)
                entry = seal(caller.trial_id, self._head, event.TYPE, self._at, caller.user, data)
                self.added.append((event, entry))
                self._head = entry.head

    def shown(self) -> list[int]:
        """The entries of the results that its answer holds. A dry run's own never will exist."""
        base = self.base.head.seq if self.base else 0
        found = in_entries(self.trial, range(base + 1, self.trial.seq + 1))
        found += at_places(self.trial, self.repeated) if self.repeated else []
        return [seq for seq in found if seq <= base or not self.dry_run]

    def receipt(self, seq: int | None = None) -> Checkpoint | None:
        """For the head, or for an earlier entry. A dry run has none."""
        if self.dry_run:
            return None
        head = self._head
        if self.base and seq is not None and seq != head.seq:
            head = self.base.heads[seq - 1]
        return self.signer.checkpoint(self.caller.trial_id, head)


def record(
    monitor: Monitor,
    caller: Caller,
    permission: Permission,
    options: WriteOptions,
    decide: Callable[[Write], Answer],
) -> Answer:
    """`decide` holds up no other trial, and is called again if this one changes meanwhile."""
    caller.require(permission)

    def attempt(base: Snapshot, signer: Signer) -> tuple[Write, Answer | Conflict]:
        # The role may have changed since the request was let in.
        acting = replace(caller, role=base.trial.members.get(caller.user))
        write = Write(acting, acting.require(permission), base, signer, options.dry_run)
        try:
            _check_unchanged(base, options.if_seq)
            return write, decide(write)
        except Conflict as conflict:
            write.added.clear()
            return write, conflict

    if options.dry_run:
        write, answer = attempt(*_as_it_stands(monitor, caller.trial_id))
    else:
        with monitor.turns.of(caller.trial_id, _TURN_SECONDS):
            write, answer = _until_stored(monitor, caller.trial_id, attempt)
    if isinstance(answer, Conflict):
        _record_view(monitor, write, "refused write", _quoted(write, answer))
        raise answer
    if options.dry_run:
        _record_view(monitor, write, "preview", write.shown())
        if options.foresee and write.base:
            options.foresee(write.trial.events[write.base.head.seq :])
    elif not write.added:
        _record_view(monitor, write, "repeated write", write.shown())
        confirm_all_so_far(monitor.database)
    return answer


def register(monitor: Monitor, caller: Caller, trial_id: str, event: Event, dry_run: bool) -> Write:
    caller, database = replace(caller, trial_id=trial_id, role="statistician"), monitor.database
    with database.reading() as connection:
        _check_id_is_free(monitor, connection, trial_id)
        write = Write(caller, "statistician", None, monitor.keyring.signer(connection), dry_run)
    write.add(event)
    if not dry_run:
        # Under this lock, no replacement of the key can overlook the new trial.
        with database.writing(ADMIN_LOG) as connection:
            _check_id_is_free(monitor, connection, trial_id)
            write.signer = monitor.keyring.signer(connection)
            _store(monitor, connection, write)
    return write


def _as_it_stands(monitor: Monitor, trial_id: str) -> tuple[Snapshot, Signer]:
    with monitor.database.reading() as connection:
        return _latest(monitor, connection, trial_id)


def _latest(monitor: Monitor, connection: Connection, trial_id: str) -> tuple[Snapshot, Signer]:
    """In this order, the key is never one that the log has retired."""
    return monitor.snapshots.latest(connection, trial_id), monitor.keyring.signer(connection)


def _until_stored(
    monitor: Monitor, trial_id: str, attempt: Callable[[Snapshot, Signer], tuple[Write, Answer]]
) -> tuple[Write, Answer]:
    for _ in range(_TRIES_WITHOUT_THE_LOCK):
        base, signer = _as_it_stands(monitor, trial_id)
        write, answer = attempt(base, signer)
        if not write.added:
            return write, answer
        with monitor.database.writing(trial_id) as connection:
            if monitor.heads.signed(connection, trial_id).head == base.head:
                _store(monitor, connection, write)
                return write, answer
    with monitor.database.writing(trial_id, _TURN_SECONDS) as connection:
        write, answer = attempt(*_latest(monitor, connection, trial_id))
        if write.added:
            _store(monitor, connection, write)
    return write, answer


def _store(monitor: Monitor, connection: Connection, write: Write) -> None:
    trial, entries = write.trial, [entry for _, entry in write.added]

    def note(seq: int, action: AccessKind, detail: str, **more: str | None) -> None:
        add_access(monitor, connection, write.caller, seq, action, detail, **more)

    for event, entry in write.added:
        if isinstance(event, TrialRegistered):
            log.add_trial(connection, trial.id)
            log.set_role(connection, trial.id, event.statistician, "statistician")
        elif isinstance(event, RoleGranted):
            log.set_role(connection, trial.id, event.user, event.role)
            held = _held_by_others(monitor, connection, event.user)
            note(entry.seq, "grant", f"{event.role}: {event.user}", about=event.user, held=held)
        elif isinstance(event, RoleRevoked):
            log.set_role(connection, trial.id, event.user, None)
            note(entry.seq, "revoke", f"{event.old_role}: {event.user}", about=event.user)
    monitor.heads.append(connection, trial.id, entries, dict(trial.members))
    if write.caller.may(Permission.READ_CLOSED):
        note(trial.seq, "view", OWN_WRITE, results=as_runs(write.shown()))
    once_committed(
        connection,
        lambda: monitor.snapshots.remember(
            snapshots.extended(write.base, trial, entries, [write.caller.user] * len(entries))
        ),
    )


def _held_by_others(monitor: Monitor, connection: Connection, user: str) -> str | None:
    found = monitor.directories.current(connection).from_others(user, in_use="")
    return "; ".join(f"{c.kind} {c.id} from {c.issued_by or c.invited_by}" for c in found) or None


def _check_id_is_free(monitor: Monitor, connection: Connection, trial_id: str) -> None:
    if log.id_is_taken(connection, trial_id) or monitor.heads.signed(connection, trial_id).head.seq:
        raise Conflict(
            f"id is {trial_id!r}, which is taken (in some letter case). A registration can "
            "never change; choose another id.",
            code="name_taken",
        )


def _check_unchanged(base: Snapshot, if_seq: int | None) -> None:
    if if_seq not in (None, base.head.seq):
        raise Conflict(
            f"The log now ends at entry {base.head.seq}, not {if_seq}: the trial has changed "
            "since you looked. Nothing was stored; look again first.",
            code="trial_changed",
        )


def _quoted(write: Write, conflict: Conflict) -> list[int]:
    """A refusal may tell the latest decision of each arm that it names, and one that a result
    differs from quotes that, with its entry."""
    if write.base is None:
        return []
    trial, extra = write.base.trial, conflict.extra
    named = [extra.get("arm"), *(each.get("arm") for each in extra.get("errors", ()))]
    found = latest_looks(trial, filter(None, map(trial.arm_like, filter(None, named))))
    for fault in ({"code": conflict.code, "message": conflict.detail}, *extra.get("errors", ())):
        if fault.get("code") == "result_differs":
            quoted = map(int, re.findall(r"\(entry (\d{1,9})\), which differs", fault["message"]))
            found += at_places(trial, (place for place in quoted if place <= trial.seq))
    return found + at_places(trial, (each.seq for each in extra.get("changed_decisions", ())))


def _record_view(monitor: Monitor, write: Write, what: str, results: list[int]) -> None:
    """Previews, repeats and refusals store nothing, but they too reveal the trial's state."""
    if write.base and write.caller.may(Permission.READ_CLOSED):
        record_view(monitor, write.caller, write.base.head, what, results)
