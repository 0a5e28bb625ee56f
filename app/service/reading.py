"""Use cases that read a trial. Closed data leaves only through `closed`, which notes the sight."""

import re
from dataclasses import dataclass, replace
from datetime import timedelta

from pydantic import TypeAdapter

from app.audit.checkpoints import Checkpoint
from app.audit.entries import Entry, timestamp
from app.errors import InvalidInput, shown
from app.service import views
from app.service.access import Caller
from app.service.accounts import read_time
from app.service.monitor import Monitor
from app.service.sights import is_noted, note_sight
from app.service.snapshots import Snapshot, at_seq
from app.storage import accesses, log
from app.trial import overview
from app.trial.roles import Permission, Role
from app.trial.state import Trial

_LEVELS = TypeAdapter(overview.Levels)
_DATE_ALONE = re.compile(r"\d{4}-\d\d-\d\d")
# A '+' that was not escaped in the URL arrives as a space.
_SPACED_OFFSET = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$")


@dataclass(frozen=True, slots=True)
class Member:
    user: str
    role: Role


def closed(monitor: Monitor, caller: Caller, what: str, as_of: str | None = None) -> Snapshot:
    caller.require(Permission.READ_CLOSED)
    snapshot = _current(monitor, caller)
    if as_of is not None:
        snapshot = _past(monitor, snapshot, as_of)
    note_sight(monitor, caller, snapshot.head, what)
    return snapshot


def open_view(monitor: Monitor, caller: Caller) -> views.TrialView:
    """What an observer sees, whoever asks."""
    return views.open_view(for_open_data(monitor, caller), str(caller.role))


def for_open_data(monitor: Monitor, caller: Caller) -> Trial:
    """No sight is noted, so only what has been released may be taken from it."""
    caller.require(Permission.READ_OPEN)
    return _current(monitor, caller).trial


def trial_view(monitor: Monitor, caller: Caller) -> views.TrialView:
    if not caller.may(Permission.READ_CLOSED):
        return open_view(monitor, caller)
    snapshot = closed(monitor, caller, "arm statuses")
    return views.closed_view(snapshot.trial, str(caller.role), snapshot.registration.hash)


def in_each_trial(monitor: Monitor, caller: Caller) -> list[Caller]:
    with monitor.database.reading() as connection:
        roles = log.roles_of(connection, caller.user)
    return [replace(caller, trial_id=trial_id, role=role) for trial_id, role in roles.items()]


def levels_at_hand(monitor: Monitor, caller: Caller) -> bytes | None:
    """The current levels as JSON, if that needs neither the database nor any computing."""
    caller.require(Permission.READ_CLOSED)
    if not is_noted(monitor, caller, caller.head_hash):
        return None
    return monitor.levels_json.get(caller.head_hash)


def levels_json(monitor: Monitor, caller: Caller, as_of: str | None) -> tuple[bytes, str]:
    """The levels as JSON, and the hash of the entry that they follow."""
    snapshot = closed(monitor, caller, "levels", as_of)
    key = snapshot.head.hash
    cache = monitor.levels_json
    return cache.get(key) or cache.put(key, _LEVELS.dump_json(overview.levels(snapshot.trial))), key


def entries(monitor: Monitor, caller: Caller, after: int, limit: int | None) -> list[Entry]:
    caller.require(Permission.READ_CLOSED)
    last = after + limit if limit else log.HIGHEST_SEQ
    with monitor.database.reading() as connection:
        found = log.read(connection, caller.trial_id, after + 1, last)
    if found:
        note_sight(monitor, caller, found[-1].head, "log")
    return [entry.opened() for entry in found]


def checkpoint(monitor: Monitor, caller: Caller, as_of: str | None = None) -> Checkpoint:
    head = closed(monitor, caller, "checkpoint", as_of).head
    with monitor.database.reading() as connection:
        return monitor.keyring.signer(connection).checkpoint(caller.trial_id, head)


def access_log(
    monitor: Monitor, caller: Caller, after: int = 0, limit: int | None = None
) -> list[accesses.AccessRecord]:
    caller.require(Permission.READ_CLOSED)
    with monitor.database.reading() as connection:
        return accesses.read(connection, caller.trial_id, after, limit)


def members(monitor: Monitor, caller: Caller) -> list[Member]:
    if not caller.may(Permission.READ_CLOSED):
        caller.require(Permission.GRANT)
    return [Member(*member) for member in sorted(_current(monitor, caller).trial.members.items())]


def _current(monitor: Monitor, caller: Caller) -> Snapshot:
    if snapshot := monitor.snapshots.cached(caller.trial_id, caller.head_hash):
        return snapshot
    with monitor.database.reading() as connection:
        return monitor.snapshots.latest(connection, caller.trial_id)


def _past(monitor: Monitor, current: Snapshot, as_of: str) -> Snapshot:
    trial_id, head = current.trial.id, current.head
    with monitor.database.reading() as connection:
        if re.fullmatch(r"-?\d{1,30}", as_of, re.ASCII):
            seq = int(as_of)
            if not 1 <= seq <= head.seq:
                raise InvalidInput(f"as_of is {seq}, but the log has entries 1 to {head.seq}.")
        else:
            seq = log.last_seq_at(connection, trial_id, _moment(as_of)) or 0
            if not seq:
                raise InvalidInput(
                    f"as_of is {shown(as_of)}, which is before the trial was registered "
                    f"({current.registration.at})."
                )
        return current if seq == head.seq else at_seq(connection, trial_id, seq)


def _moment(as_of: str) -> str:
    try:
        moment = read_time(_SPACED_OFFSET.sub(r"\1+\2", as_of))
    except ValueError as error:
        raise InvalidInput(f"as_of is {shown(as_of)}: give an entry's seq, or {error}.") from None
    whole_day = timedelta(days=1, microseconds=-1) if _DATE_ALONE.fullmatch(as_of) else timedelta()
    return timestamp(moment + whole_day)
