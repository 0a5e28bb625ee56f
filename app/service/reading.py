"""Use cases that read a trial. Closed data leaves only through `closed`, which logs the view."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from pydantic import TypeAdapter

from app.audit.checkpoints import Checkpoint
from app.audit.entries import EMPTY, Entry, timestamp
from app.errors import InvalidInput, shown
from app.reports.logs.rows import LogRow, log_row
from app.service import access, views
from app.service.access import Caller
from app.service.evidence.recording import record_view
from app.service.monitor import Monitor
from app.service.people.accounts import read_time
from app.service.snapshots import Snapshot, at_seq
from app.service.trust.heads import Damaged, read_chain
from app.storage.maintenance import confirm_all_so_far
from app.trial.history.state import Trial
from app.trial.input.roles import Permission, Role
from app.trial.readings import overview
from app.trial.readings.shown import Shows, in_entries, latest_looks, nothing

_LEVELS = TypeAdapter(overview.Levels)
_DATE_ALONE = re.compile(r"\d{4}-\d\d-\d\d")
# A '+' that was not escaped in the URL arrives as a space.
_SPACED_OFFSET = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$")


@dataclass(frozen=True, slots=True)
class Member:
    user: str
    role: Role


def closed(
    monitor: Monitor,
    caller: Caller,
    what: str,
    as_of: str | None = None,
    shows: Shows | None = None,
) -> Snapshot:
    """Without `shows`, the record cannot say which results were shown, so any could have been."""
    caller.require(Permission.READ_CLOSED)
    snapshot = _current(monitor, caller)
    if as_of is not None:
        snapshot = _past(monitor, snapshot, as_of)
    record_view(monitor, caller, snapshot.head, what, shows and shows(snapshot.trial))
    return snapshot


def open_view(monitor: Monitor, caller: Caller) -> views.TrialView:
    """What an observer sees, whoever asks."""
    return views.open_view(for_open_data(monitor, caller), str(caller.role))


def for_open_data(monitor: Monitor, caller: Caller) -> Trial:
    """No view is recorded, so only what has been released may be taken from it."""
    caller.require(Permission.READ_OPEN)
    return _current(monitor, caller).trial


def trial_view(monitor: Monitor, caller: Caller) -> views.TrialView:
    if not caller.may(Permission.READ_CLOSED):
        return open_view(monitor, caller)
    snapshot = closed(monitor, caller, "arm statuses", shows=latest_looks)
    return views.closed_view(snapshot.trial, str(caller.role), snapshot.registration.hash)


def in_each_trial(monitor: Monitor, caller: Caller) -> list[Caller]:
    with monitor.database.reading() as connection:
        return access.in_each_trial(monitor, connection, caller)


def as_now(monitor: Monitor, caller: Caller, trial_id: str) -> Caller:
    """The caller, with the role that they have in this trial by now."""
    with monitor.database.reading() as connection:
        return access.in_trial(monitor, connection, caller, trial_id)


def views_of_trials(monitor: Monitor, caller: Caller, *, open_only: bool) -> list[views.TrialView]:
    """One damaged trial must not take the list of the others with it."""
    found = []
    for each in in_each_trial(monitor, caller):
        with suppress(Damaged):
            found.append((open_view if open_only else trial_view)(monitor, each))
    return found


def levels_at_hand(monitor: Monitor, caller: Caller) -> bytes | None:
    """The current levels as JSON, if that needs neither the database nor any computing."""
    caller.require(Permission.READ_CLOSED)
    if not monitor.recorded_views.get(_levels_shown(caller, caller.head_hash)):
        return None
    return monitor.levels_json.get(caller.head_hash)


def levels_json(monitor: Monitor, caller: Caller, as_of: str | None) -> tuple[bytes, str]:
    """The levels as JSON, and the hash of the entry that they follow."""
    snapshot = closed(monitor, caller, "levels", as_of, latest_looks)
    key = snapshot.head.hash
    monitor.recorded_views.put(_levels_shown(caller, key), True)
    cache = monitor.levels_json
    return cache.get(key) or cache.put(key, _LEVELS.dump_json(overview.levels(snapshot.trial))), key


def _levels_shown(caller: Caller, head_hash: str | None) -> tuple[str | None, ...]:
    return "levels", caller.user, caller.token_id, head_hash


def entry_count(monitor: Monitor, caller: Caller) -> int:
    caller.require(Permission.READ_CLOSED)
    return _current(monitor, caller).head.seq


def entries(monitor: Monitor, caller: Caller, after: int, limit: int | None) -> list[Entry]:
    caller.require(Permission.READ_CLOSED)
    snapshot = _current(monitor, caller)
    heads = (EMPTY, *snapshot.heads)
    if not (span := heads[after : after + limit + 1 if limit else None])[1:]:
        return []
    with monitor.database.reading() as connection:
        chain = read_chain(connection, caller.trial_id, span[-1], span[0])
    record_view(
        monitor, caller, span[-1], "log", in_entries(snapshot.trial, (h.seq for h in span[1:]))
    )
    return [entry for _, entry in chain]


def log_rows(monitor: Monitor, caller: Caller, after: int, limit: int | None) -> list[LogRow]:
    found = entries(monitor, caller, after, limit)
    with monitor.database.reading() as connection:
        trial = monitor.snapshots.latest(connection, caller.trial_id).trial
    return [log_row(entry, trial) for entry in found]


def checkpoint(monitor: Monitor, caller: Caller, as_of: str | None = None) -> Checkpoint:
    head = closed(monitor, caller, "checkpoint", as_of, nothing).head
    confirm_all_so_far(monitor.database)
    with monitor.database.reading() as connection:
        return monitor.keyring.signer(connection).checkpoint(caller.trial_id, head)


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
    head = current.head
    with monitor.database.reading() as connection:
        if re.fullmatch(r"-?\d{1,30}", as_of, re.ASCII):
            seq = int(as_of)
            if not 1 <= seq <= head.seq:
                raise InvalidInput(f"as_of is {seq}, but the log has entries 1 to {head.seq}.")
        else:
            moment, times = _moment(as_of), enumerate(current.times, start=1)
            seq = max((seq for seq, time in times if time <= moment), default=0)
            if not seq:
                raise InvalidInput(
                    f"as_of is {shown(as_of)}, which is before the trial was registered "
                    f"({current.registration.at})."
                )
        return current if seq == head.seq else at_seq(connection, current, seq)


def _moment(as_of: str) -> str:
    try:
        moment = read_time(_SPACED_OFFSET.sub(r"\1+\2", as_of))
    except ValueError as error:
        raise InvalidInput(f"as_of is {shown(as_of)}: give an entry's seq, or {error}.") from None
    whole_day = timedelta(days=1, microseconds=-1) if _DATE_ALONE.fullmatch(as_of) else timedelta()
    return timestamp(moment + whole_day)
