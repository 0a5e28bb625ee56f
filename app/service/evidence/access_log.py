"""Reads a trial's access log: its records, a page at a time, and its exports."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal

from sqlalchemy import Connection

from app.audit.checkpoints import export_lines
from app.audit.entries import Entry, Head, access_log_of
from app.reports.logs.sheets import WRITERS
from app.service.access import Caller
from app.service.evidence.exports import MEDIA_TYPES, Download, in_pieces, signed_chain
from app.service.evidence.recording import AccessKind, record_export
from app.service.monitor import Monitor
from app.storage import accesses
from app.storage.accesses import OWN_EXPORT
from app.storage.accesses import Filter as Filter
from app.trial.input.roles import Permission

Format = Literal["jsonl", "csv", "xlsx"]


@dataclass(frozen=True, slots=True)
class AccessRecord:
    """`seq` is the state of the trial at the time. `issued_by` names someone else who issued the
    `credential` that was used, and `invited_by` someone who sent the invitation behind it. `about`
    is the member whom the record concerns. A grant lists in `held` that member's credentials
    that came from others. `results` has the entries, such as `3-7 9`, of the results that a view
    or an export was the first to show under that credential; null means that it does not say."""

    id: int
    at: str
    user: str
    role: str
    seq: int
    action: AccessKind
    detail: str
    credential: str | None = None
    issued_by: str | None = None
    invited_by: str | None = None
    about: str | None = None
    held: str | None = None
    sealed_at_upgrade: bool = False
    results: str | None = None

    @classmethod
    def of(cls, entry: Entry) -> "AccessRecord":
        return cls(at=entry.time, user=entry.actor, **entry.content)


def records(
    monitor: Monitor, caller: Caller, wanted: Filter, after: int = 0, limit: int | None = None
) -> list[AccessRecord]:
    """Oldest first, from the id `after` on."""
    with monitor.database.reading() as connection:
        head = signed_head(monitor, connection, caller)

        def id_at(place: int) -> int:
            return records_at(monitor, connection, caller.trial_id, head, [place])[0].id

        among = range(1, head.seq + 1)
        if after:
            among = among[bisect_right(among, after, key=id_at) :]
        places = accesses.places(connection, caller.trial_id, wanted, among, most=limit)
        return records_at(monitor, connection, caller.trial_id, head, places)


def newest(
    monitor: Monitor, caller: Caller, wanted: Filter, most: int, skip: int = 0
) -> list[AccessRecord]:
    with monitor.database.reading() as connection:
        head = signed_head(monitor, connection, caller)
        among = range(head.seq, 0, -1)
        places = accesses.places(connection, caller.trial_id, wanted, among, skip, most)
        return records_at(monitor, connection, caller.trial_id, head, places)[::-1]


def count(monitor: Monitor, caller: Caller, wanted: Filter) -> int:
    with monitor.database.reading() as connection:
        among = range(1, signed_head(monitor, connection, caller).seq + 1)
        return accesses.count(connection, caller.trial_id, wanted, among)


def users(monitor: Monitor, caller: Caller) -> list[str]:
    """The users who have a record in the access log."""
    caller.require(Permission.READ_CLOSED)
    with monitor.database.reading() as connection:
        return sorted(accesses.records_by_user(connection, caller.trial_id))


def signed_head(monitor: Monitor, connection: Connection, caller: Caller) -> Head:
    """The access log's signed head, if the caller may read that log."""
    caller.require(Permission.READ_CLOSED)
    return monitor.heads.signed(connection, access_log_of(caller.trial_id)).head


def records_at(
    monitor: Monitor, connection: Connection, trial_id: str, head: Head, places: Sequence[int]
) -> list[AccessRecord]:
    entries = monitor.excerpts.read(connection, access_log_of(trial_id), head, places)
    return list(map(AccessRecord.of, entries))


def export(monitor: Monitor, caller: Caller, form: Format) -> Download:
    """The whole access log. The export is recorded first, so that it is never empty."""
    caller.require(Permission.READ_CLOSED)
    with monitor.database.reading() as connection:
        trial_head = monitor.heads.signed(connection, caller.trial_id).head
    record_export(monitor, caller, trial_head, f"{OWN_EXPORT} as {form}", ())
    chain, signed = signed_chain(monitor, access_log_of(caller.trial_id))
    if form == "jsonl":
        content = in_pieces(export_lines((sealed for sealed, _ in chain), signed))
    else:
        names = [each.name for each in fields(AccessRecord)]
        rows = (
            [*_cells(AccessRecord.of(entry), names), entry.hash, signed.head_hash]
            for _, entry in chain
        )
        content = WRITERS[form]([*names, "hash", "head_hash"], rows, signed)
    return Download(f"{caller.trial_id}-access-log-{signed.seq}.{form}", MEDIA_TYPES[form], content)


def _cells(record: AccessRecord, names: list[str]) -> list[Any]:
    values = (getattr(record, name) for name in names)
    return [str(value).lower() if isinstance(value, bool) else value for value in values]
