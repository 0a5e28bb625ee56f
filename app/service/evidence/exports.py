"""Use cases that hand over a whole log or a report. Each is noted before it leaves."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from app.audit.checkpoints import Checkpoint, export_lines
from app.audit.entries import ADMIN_LOG, Entry, Sealed
from app.errors import InvalidInput
from app.reports.logs.rows import log_row
from app.reports.logs.tables import as_table
from app.service import clock, reading
from app.service.access import Caller
from app.service.evidence import stored_log
from app.service.evidence.recording import record_export
from app.service.monitor import Monitor
from app.service.trust.heads import Damaged, read_chain
from app.service.views import withdrawn_letters
from app.storage.maintenance import confirm_all_so_far
from app.trial.input.roles import Permission
from app.trial.readings.shown import whole_log

Format = Literal["jsonl", "csv", "xlsx", "pdf"]
ReportKind = Literal["closed", "open"]

_LINES_IN_A_PIECE = 500

MEDIA_TYPES = {
    "jsonl": "application/x-ndjson",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "pdf": "application/pdf",
}


@dataclass(frozen=True, slots=True)
class Download:
    """What may be large comes in pieces, which are made as they are sent."""

    name: str
    media_type: str
    pieces: bytes | Iterator[bytes]

    @property
    def content(self) -> bytes:
        return self.pieces if isinstance(self.pieces, bytes) else b"".join(self.pieces)


def export_log(monitor: Monitor, caller: Caller, form: Format) -> Download:
    caller.require(Permission.READ_CLOSED)
    content: bytes | Iterator[bytes]
    if form == "jsonl":
        signed, lines = stored_log.for_export(monitor, caller.trial_id)
        content = in_pieces(lines)
    else:
        snapshot = stored_log.whole_snapshot(monitor, caller.trial_id)
        with monitor.database.reading() as connection:
            signed = monitor.keyring.signer(connection).checkpoint(caller.trial_id, snapshot.head)
        entries = stored_log.as_signed(monitor, snapshot, 1, signed.seq)
        rows = (log_row(sealed.opened(), snapshot.trial) for sealed in entries)
        if form == "pdf":
            from app.reports.logs.pdf import as_pdf

            content = as_pdf(rows, signed, _made_by(caller))
        else:
            content = as_table(form, rows, signed)
    record_export(monitor, caller, signed.head, f"log as {form}", _results_up_to(monitor, signed))
    return Download(f"{caller.trial_id}-log-{signed.seq}.{form}", MEDIA_TYPES[form], content)


def _results_up_to(monitor: Monitor, signed: Checkpoint) -> list[int] | None:
    """Nobody can say what a damaged log holds."""
    with suppress(Damaged), monitor.database.reading() as connection:
        trial = monitor.snapshots.latest(connection, signed.trial).trial
        return [seq for seq in whole_log(trial) if seq <= signed.seq]
    return None


def export_administration_log(monitor: Monitor, caller: Caller) -> Download:
    caller.require_admin()
    chain, signed = signed_chain(monitor, ADMIN_LOG)
    confirm_all_so_far(monitor.database)
    content = in_pieces(export_lines((sealed for sealed, _ in chain), signed))
    return Download(f"administration-log-{signed.seq}.jsonl", MEDIA_TYPES["jsonl"], content)


def report(monitor: Monitor, caller: Caller, kind: ReportKind, as_of: str | None) -> Download:
    from app.reports.committee.closed_report import closed_report, in_the_closed_report
    from app.reports.committee.open_report import open_report

    if kind == "open":
        if as_of is not None:
            raise InvalidInput("The open report is always as of today; leave as_of out.")
        view, day = reading.open_view(monitor, caller), clock.today().isoformat()
        arms = [(arm, arm.label or arm.id, arm.released) for arm in view.arms]
        results = [(name, arm.results.paper) for arm, name, _ in arms if arm.results]
        withdrawn = withdrawn_letters(reading.for_open_data(monitor, caller))
        content = open_report(
            view.id,
            view.title,
            view.design,
            view.guarantee,
            arms,
            day,
            results,
            withdrawn,
            view.design_hash,
        )
        return Download(f"{view.id}-open-report.pdf", MEDIA_TYPES["pdf"], content)
    snapshot = reading.closed(monitor, caller, "closed report", as_of, in_the_closed_report)
    content = closed_report(snapshot.trial, snapshot.shown_head, snapshot.days, _made_by(caller))
    record_export(monitor, caller, snapshot.head, "closed report", ())
    name = f"{caller.trial_id}-closed-report-{snapshot.head.seq}.pdf"
    return Download(name, MEDIA_TYPES["pdf"], content)


def signed_chain(monitor: Monitor, name: str) -> tuple[Iterator[tuple[Sealed, Entry]], Checkpoint]:
    """A whole log, checked against its signed head, and a checkpoint of that head."""
    with monitor.database.reading() as connection:
        head = monitor.heads.signed(connection, name).head
        chain = read_chain(connection, name, head)
        return chain, monitor.keyring.signer(connection).checkpoint(name, head)


def in_pieces(lines: Iterator[str]) -> Iterator[bytes]:
    while batch := list(islice(lines, _LINES_IN_A_PIECE)):
        yield "".join(f"{line}\n" for line in batch).encode()


def _made_by(caller: Caller) -> str:
    return f"{clock.now()[:19]}Z by {caller.user} ({caller.role})"
