"""Use cases that hand over a whole log or a report. Each is noted before it leaves."""

from dataclasses import dataclass
from typing import Literal

from app.audit.checkpoints import Checkpoint, read_public_keys
from app.audit.entries import Head, Sealed, digest
from app.audit.verify import Verdict, verify
from app.errors import InvalidInput
from app.reports.logs.rows import LogRow, log_row
from app.reports.logs.tables import as_table
from app.service import accounts, clock, reading
from app.service.access import Caller
from app.service.keys import public_keys
from app.service.monitor import Monitor
from app.service.sights import note_export, note_sight
from app.service.trust.heads import Damaged, read_chain
from app.storage import log
from app.storage.maintenance import confirm_all_so_far
from app.trial.roles import Permission

Format = Literal["jsonl", "csv", "xlsx", "pdf"]
ReportKind = Literal["closed", "open"]

MEDIA_TYPES = {
    "jsonl": "application/x-ndjson",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}


@dataclass(frozen=True, slots=True)
class Download:
    name: str
    media_type: str
    content: bytes


def export_log(monitor: Monitor, caller: Caller, form: Format) -> Download:
    entries, head = _signed_log(monitor, caller)
    if form == "jsonl":
        # As stored, unchecked: if the log is damaged, this is how an auditor finds where.
        content = signed_lines(entries, head)
    else:
        with monitor.database.reading() as connection:
            chain = read_chain(connection, caller.trial_id, _head_of(head))
        rows = (log_row(entry) for _, entry in chain)
        if form == "pdf":
            from app.reports.logs.pdf import as_pdf

            content = as_pdf(rows, head, _made_by(caller))
        else:
            content = as_table(form, rows, head)
    note_export(monitor, caller, _head_of(head), f"log as {form}")
    return Download(f"{caller.trial_id}-log-{head.seq}.{form}", MEDIA_TYPES[form], content)


def export_administration_log(monitor: Monitor, caller: Caller) -> Download:
    chain, head = accounts.signed_administration_log(monitor, caller)
    confirm_all_so_far(monitor.database)
    content = signed_lines([sealed for sealed, _ in chain], head)
    return Download(f"administration-log-{head.seq}.jsonl", MEDIA_TYPES["jsonl"], content)


def report(monitor: Monitor, caller: Caller, kind: ReportKind, as_of: str | None) -> Download:
    from app.reports.committee.closed_report import closed_report
    from app.reports.committee.open_report import open_report

    if kind == "open":
        if as_of is not None:
            raise InvalidInput("The open report is always as of today; leave as_of out.")
        view, day = reading.open_view(monitor, caller), clock.today().isoformat()
        arms = [(arm, arm.label or arm.id, arm.released) for arm in view.arms]
        content = open_report(view.id, view.title, view.design, view.guarantee, arms, day)
        return Download(f"{view.id}-open-report.pdf", MEDIA_TYPES["pdf"], content)
    snapshot = reading.closed(monitor, caller, "closed report", as_of)
    content = closed_report(snapshot.trial, snapshot.shown_head, snapshot.days, _made_by(caller))
    note_export(monitor, caller, snapshot.head, "closed report")
    name = f"{caller.trial_id}-closed-report-{snapshot.head.seq}.pdf"
    return Download(name, MEDIA_TYPES["pdf"], content)


def checked_log(monitor: Monitor, caller: Caller) -> tuple[list[LogRow], Verdict]:
    """The server's own check, and the entries that passed it."""
    entries, head = _signed_log(monitor, caller)
    lines = _lines(entries, head)
    # Keyed by every byte, not by the head alone: damage to an old entry leaves the head as it was.
    key = digest("\n".join(lines).encode())
    if (verdict := monitor.verdicts.get(key)) is None:
        keys = read_public_keys(public_keys(monitor, retired_too=True))
        verdict = monitor.verdicts.put(key, verify(lines, keys))
    note_sight(monitor, caller, _head_of(head), "log")
    return [log_row(entry.opened()) for entry in entries[: verdict.head.seq]], verdict


def signed_lines(entries: list[Sealed], head: Checkpoint) -> bytes:
    return "".join(f"{line}\n" for line in _lines(entries, head)).encode()


def _signed_log(monitor: Monitor, caller: Caller) -> tuple[list[Sealed], Checkpoint]:
    """The checkpoint is of the head that we signed, whatever entries are stored now."""
    caller.require(Permission.READ_CLOSED)
    with monitor.database.reading() as connection:
        try:
            head = monitor.heads.signed(connection, caller.trial_id).head
            entries = log.read(connection, caller.trial_id, last=head.seq)
        except Damaged as damage:
            if damage.signed is None:
                raise
            head, entries = damage.signed.head, log.read(connection, caller.trial_id)
        # After the entries, so that the key is never one that they have retired.
        return entries, monitor.keyring.signer(connection).checkpoint(caller.trial_id, head)


def _head_of(checkpoint: Checkpoint) -> Head:
    return Head(checkpoint.seq, checkpoint.head_hash, checkpoint.at)


def _lines(entries: list[Sealed], head: Checkpoint) -> list[str]:
    return [*(entry.line() for entry in entries), f'{{"checkpoint":{head.model_dump_json()}}}']


def _made_by(caller: Caller) -> str:
    return f"{clock.now()[:19]}Z by {caller.user} ({caller.role})"
