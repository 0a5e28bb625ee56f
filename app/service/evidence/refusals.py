"""Records refused requests in the access logs. A series that goes on is thinned out."""

from contextlib import suppress

from sqlalchemy import Connection

from app.audit.entries import access_log_of
from app.errors import Unavailable
from app.service.access import Caller, in_each_trial
from app.service.evidence.recording import add_at_the_head, capacity_of
from app.service.evidence.repeats import EVERY_ROUTE, FEW_KINDS, REMEMBERED, Recorded, is_due
from app.service.monitor import Monitor
from app.storage import accesses


def record_refusal(monitor: Monitor, caller: Caller, what: str) -> None:
    """Records it in the trial that the request names, or else in the user's own trials. A failure
    to record is ignored, so that the refusal is still answered."""
    callers = [caller] if caller.head_hash else []
    if not caller.trial_id:
        with suppress(Unavailable), monitor.database.reading() as connection:
            callers = in_each_trial(monitor, connection, caller)
    for each in callers:
        with suppress(Unavailable):
            _note(monitor, each, what)


def _note(monitor: Monitor, caller: Caller, what: str) -> None:
    # A stranger has one series, since anyone can make themselves more tokens.
    credential = caller.token_id if caller.role else None
    series = accesses.Series(caller.trial_id, caller.user, capacity_of(caller), credential)
    kind, most_kinds = (caller.token_id, what), EVERY_ROUTE if caller.role else FEW_KINDS
    if not is_due(kind, monitor.refusals.get(series) or [], most_kinds):
        return
    with monitor.database.writing(caller.trial_id, seconds=3) as connection:
        earlier = _recorded(monitor, connection, series)
        if is_due(kind, earlier, most_kinds):
            add_at_the_head(monitor, connection, caller, "refused", what)
    monitor.refusals.put(series, earlier)


def _recorded(monitor: Monitor, connection: Connection, series: accesses.Series) -> list[Recorded]:
    """The series' latest refusals, from the log: a forged row in the index would hide one."""
    name = access_log_of(series.trial)
    head = monitor.heads.signed(connection, name).head
    places = [seq for seq in accesses.refusals(connection, series, REMEMBERED) if seq <= head.seq]
    return [
        Recorded((entry.data["credential"], entry.data["detail"]), entry.time)
        for entry in monitor.excerpts.read(connection, name, head, places)
        if (entry.actor, entry.data["action"]) == (series.user, "refused")
    ]
