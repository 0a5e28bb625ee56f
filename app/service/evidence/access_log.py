"""Reads a trial's access log: its records, who first saw which results, and its exports."""

from bisect import bisect_right
from dataclasses import dataclass, fields
from typing import Any, Literal

from app.audit.checkpoints import export_lines
from app.audit.entries import Entry, Head, Sealed, access_log_of
from app.reports.logs.sheets import WRITERS
from app.service import reading
from app.service.access import Caller
from app.service.evidence.exports import MEDIA_TYPES, Download, in_pieces
from app.service.evidence.sights import Action, note_export
from app.service.monitor import Monitor
from app.service.trust.heads import read_chain
from app.trial.events import AnalysisMoved, Decision, Event
from app.trial.roles import Permission

Format = Literal["jsonl", "csv", "xlsx"]
# The one export that holds no result.
_OWN_EXPORT = "access log"


@dataclass(frozen=True, slots=True)
class AccessRecord:
    """`seq` is the state of the trial at the time. `issued_by` names someone else who issued the
    `credential` that was used, and `invited_by` someone who sent the invitation behind it. `about`
    is the member whom the record concerns. A grant lists in `held` that member's credentials
    that came from others."""

    id: int
    at: str
    user: str
    role: str
    seq: int
    action: Action
    detail: str
    credential: str | None = None
    issued_by: str | None = None
    invited_by: str | None = None
    about: str | None = None
    held: str | None = None
    sealed_at_upgrade: bool = False

    @classmethod
    def of(cls, entry: Entry) -> "AccessRecord":
        return cls(at=entry.time, user=entry.actor, **entry.content)


@dataclass(frozen=True, slots=True)
class Filter:
    """`since` and `until` are UTC days, and both count."""

    user: str | None = None
    action: str | None = None
    since: str | None = None
    until: str | None = None

    def passes(self, record: AccessRecord) -> bool:
        return (
            self.user in (None, record.user, record.about, record.issued_by)
            and self.action in (None, record.action)
            and (self.since or "") <= record.at[:10] <= (self.until or "9999")
        )


@dataclass(frozen=True, slots=True)
class FirstSight:
    """The first time that a user had closed data which held this result, the entry at `seq`."""

    arm: str
    name: str
    look: int
    seq: int
    record: AccessRecord


def records(
    monitor: Monitor, caller: Caller, wanted: Filter, after: int = 0, limit: int | None = None
) -> list[AccessRecord]:
    found = (AccessRecord.of(entry) for _, entry in _chain(monitor, caller)[1])
    return [record for record in found if record.id > after and wanted.passes(record)][:limit]


def first_sights(monitor: Monitor, caller: Caller) -> list[FirstSight]:
    """By arm, look and time. A result that was voided or moved since has been seen all the same."""
    caller.require(Permission.READ_CLOSED)
    # This names looks and no figure, so it is not itself a sight of any result.
    trial = reading.for_open_data(monitor, caller)
    results = [
        (seq, decision)
        for seq, event in enumerate(trial.events, start=1)
        if (decision := _result_in(event))
    ]
    found, seen = [], dict[str, int]()
    for record in records(monitor, caller, Filter()):
        if record.action in ("view", "export") and not record.detail.startswith(_OWN_EXPORT):
            upto = bisect_right(results, record.seq, key=lambda result: result[0])
            new = results[seen.get(record.user, 0) : upto]
            found += [
                FirstSight(each.arm, trial.arm(each.arm).name, each.look, seq, record)
                for seq, each in new
            ]
            seen[record.user] = max(upto, seen.get(record.user, 0))
    return sorted(found, key=lambda s: (trial.arm(s.arm).position, s.seq, s.record.id))


def export(monitor: Monitor, caller: Caller, form: Format) -> Download:
    """It holds the record of its own export, so that it is never empty."""
    caller.require(Permission.READ_CLOSED)
    with monitor.database.reading() as connection:
        trial_head = monitor.heads.signed(connection, caller.trial_id).head
    note_export(monitor, caller, trial_head, f"{_OWN_EXPORT} as {form}")
    head, chain = _chain(monitor, caller)
    with monitor.database.reading() as connection:
        signed = monitor.keyring.signer(connection).checkpoint(access_log_of(caller.trial_id), head)
    if form == "jsonl":
        content = in_pieces(export_lines((sealed for sealed, _ in chain), signed))
    else:
        names = [each.name for each in fields(AccessRecord)]
        rows = (
            [*_cells(AccessRecord.of(entry), names), entry.hash, head.hash] for _, entry in chain
        )
        content = WRITERS[form]([*names, "hash", "head_hash"], rows, signed)
    return Download(f"{caller.trial_id}-access-log-{head.seq}.{form}", MEDIA_TYPES[form], content)


def _cells(record: AccessRecord, names: list[str]) -> list[Any]:
    values = (getattr(record, name) for name in names)
    return [str(value).lower() if isinstance(value, bool) else value for value in values]


def _result_in(event: Event) -> Decision | None:
    if isinstance(event, AnalysisMoved):
        return event.new
    return event if isinstance(event, Decision) else None


def _chain(monitor: Monitor, caller: Caller) -> tuple[Head, list[tuple[Sealed, Entry]]]:
    caller.require(Permission.READ_CLOSED)
    name = access_log_of(caller.trial_id)
    with monitor.database.reading() as connection:
        head = monitor.heads.signed(connection, name).head
        return head, list(read_chain(connection, name, head))
