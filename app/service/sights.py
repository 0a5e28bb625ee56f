"""Who saw what. A sight is stored before the data leaves, so none can go unrecorded."""

from sqlalchemy import Connection

from app.audit.entries import Head
from app.service import clock
from app.service.access import Caller
from app.service.monitor import Monitor
from app.storage import accesses


def is_noted(monitor: Monitor, caller: Caller, head_hash: str | None) -> bool:
    return bool(monitor.sights.get((caller.user, head_hash)))


def note_sight(monitor: Monitor, caller: Caller, head: Head, what: str) -> None:
    """Records the caller's first sight of this state of the trial."""
    if is_noted(monitor, caller, head.hash):
        return
    sight = caller.trial_id, caller.user, head.seq
    with monitor.database.reading() as connection:
        seen = accesses.has_seen(connection, *sight)
    if not seen:
        with monitor.database.writing(caller.trial_id) as connection:
            if not accesses.has_seen(connection, *sight):
                add_access(connection, caller, head.seq, "view", what)
    monitor.sights.put((caller.user, head.hash), True)


def note_export(monitor: Monitor, caller: Caller, head: Head, what: str) -> None:
    with monitor.database.writing(caller.trial_id) as connection:
        add_access(connection, caller, head.seq, "export", what)


def add_access(
    connection: Connection, caller: Caller, seq: int, action: accesses.Action, detail: str
) -> None:
    accesses.add(
        connection,
        caller.trial_id,
        at=clock.now(),
        user=caller.user,
        role=caller.role or "administrator",
        seq=seq,
        action=action,
        detail=detail,
    )
