"""Writes the access logs. A view is stored before the data leaves, so none can go unrecorded."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Literal

from sqlalchemy import Connection

from app.audit.entries import Head, access_log_of, seal
from app.audit.records import ACCESS_RECORDED
from app.service import clock
from app.service.access import Caller
from app.service.evidence.sightings import Sightings, as_runs
from app.service.monitor import Monitor
from app.service.trust.heads import Damaged
from app.storage import accesses, log

AccessKind = Literal[
    "view", "export", "grant", "revoke", "sign_in", "refused", "credential", "account", "restore"
]
OWN_WRITE = "own write"


def is_recorded(monitor: Monitor, caller: Caller, head_hash: str | None) -> bool:
    return bool(monitor.recorded_views.get((caller.user, caller.token_id, head_hash)))


def record_view(
    monitor: Monitor, caller: Caller, head: Head, what: str, results: Iterable[int] | None = None
) -> None:
    """Records the first view of this state of the trial with the caller's credential, and any that
    shows it a result anew. `results` are their entries, or None if that is not known."""
    shown = None if results is None else set(results)
    if not shown and is_recorded(monitor, caller, head.hash):
        return

    def is_due(connection: Connection, news: str | None) -> bool:
        return bool(news) or not _has_seen(connection, caller, head.seq)

    with monitor.database.reading() as connection:
        due = is_due(connection, _news(monitor, connection, caller, shown))
    if due:
        with monitor.database.writing(caller.trial_id) as connection:
            news = _news(monitor, connection, caller, shown)
            if is_due(connection, news):
                add_access(monitor, connection, caller, head.seq, "view", what, results=news)
    monitor.recorded_views.put((caller.user, caller.token_id, head.hash), True)


def record_export(
    monitor: Monitor, caller: Caller, head: Head, what: str, results: Iterable[int] | None = None
) -> None:
    with monitor.database.writing(caller.trial_id) as connection:
        news = _news(monitor, connection, caller, None if results is None else set(results))
        add_access(monitor, connection, caller, head.seq, "export", what, results=news)


@contextmanager
def sightings_of(monitor: Monitor, connection: Connection, trial_id: str) -> Iterator[Sightings]:
    """Call it before the transaction adds a record, since what it reads is kept."""
    found = monitor.sightings.get(trial_id) or monitor.sightings.put(trial_id, Sightings())
    last = monitor.heads.signed(connection, access_log_of(trial_id)).head.seq
    with found.lock:
        found.catch_up(connection, trial_id, last)
        yield found


def _news(
    monitor: Monitor, connection: Connection, caller: Caller, shown: set[int] | None
) -> str | None:
    if not shown:
        return None if shown is None else ""
    with sightings_of(monitor, connection, caller.trial_id) as sightings:
        return as_runs(shown - sightings.by_credential[caller.token_id or None])


def record_in_trials_of(
    monitor: Monitor,
    connection: Connection,
    user: str,
    actor: Caller,
    action: AccessKind,
    detail: str,
) -> None:
    """Adds a record in each sound trial of the user. The caller holds the lock ADMIN_LOG."""
    about = {} if user == actor.user else {"about": user}
    for trial_id in log.roles_of(connection, user):
        monitor.database.also_lock(connection, trial_id)
        with suppress(Damaged):
            add_at_the_head(
                monitor, connection, replace(actor, trial_id=trial_id), action, detail, **about
            )


def add_access(
    monitor: Monitor,
    connection: Connection,
    caller: Caller,
    seq: int,
    action: AccessKind,
    detail: str,
    moment: str | None = None,
    **more: Any,
) -> None:
    """Adds a record, by default with the time now. The caller holds the trial's lock."""
    name = access_log_of(caller.trial_id)
    head = monitor.heads.signed(connection, name).head
    at, notes = clock.stamp(head, moment)
    record = {"role": capacity_of(caller), "seq": seq, "action": action, "detail": detail}
    record["credential"] = caller.token_id or None
    index = {"trial": caller.trial_id, "user_name": caller.user, "at": at, "entry": head.seq + 1}
    record["id"] = accesses.add(connection, **record, **index)
    origin = {"issued_by": caller.issued_by, "invited_by": caller.invited_by}
    entry = seal(name, head, ACCESS_RECORDED, at, caller.user, record | origin | more | notes)
    monitor.heads.append(connection, name, [entry])


def add_at_the_head(
    monitor: Monitor,
    connection: Connection,
    caller: Caller,
    action: AccessKind,
    detail: str,
    **more: Any,
) -> None:
    head, members = monitor.heads.signed(connection, caller.trial_id)
    caller = replace(caller, role=members.get(caller.user))
    add_access(monitor, connection, caller, head.seq, action, detail, **more)


def capacity_of(caller: Caller) -> str:
    return caller.role or ("administrator" if caller.admin else "no role")


def _has_seen(connection: Connection, caller: Caller, seq: int) -> bool:
    """Whether the log has this view. The index is not enough: a forged row would hide a view."""
    credential = caller.token_id or None
    place = accesses.views(connection, caller.trial_id, caller.user, seq).get(credential)
    found = log.read(connection, access_log_of(caller.trial_id), place, place) if place else []
    with suppress(ValueError, TypeError, LookupError):
        data = found[0].opened().data
        return (data["action"], data["seq"], data["credential"]) == ("view", seq, credential)
    return False
