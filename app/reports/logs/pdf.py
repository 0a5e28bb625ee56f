"""The whole log as a PDF that an inspector can read."""

from collections.abc import Iterable

from app.audit.checkpoints import Checkpoint
from app.reports.charts.shapes import MUTED
from app.reports.logs.rows import LogRow
from app.reports.pdf.document import Document


def as_pdf(rows: Iterable[LogRow], head: Checkpoint, made: str) -> bytes:
    footer = f"{head.trial} · entry {head.seq} · head hash {head.head_hash}"
    document = Document(f"Audit log of {head.trial}", "CONFIDENTIAL: closed data", footer)
    document.heading(f"Audit log of {head.trial}", 17)
    document.facts(
        [
            ("Entries", f"1 to {head.seq}, the last written at {head.at}"),
            ("Exported", made),
            ("Head hash", head.head_hash),
            ("Signing key", head.key_id),
            ("Signature", head.signature),
        ]
    )
    document.paragraph(
        "Times are UTC. Results are printed as they were sent, and computed figures to six digits. "
        "This is a copy for reading: the evidence is the JSONL export with the same head hash, "
        "which gslond verify checks offline.",
        colour=MUTED,
    )
    for row in rows:
        entry, decided = row.entry, row.decided
        subject = (f": {row.arm}" if row.arm else "") + (f", look {row.look}" if row.look else "")
        document.rule(keep=60)
        document.paragraph(f"{entry.seq}. {row.what}{subject}", bold=True, gap=1)
        facts = [
            ("By", f"{entry.actor} ({entry.actor_role}) at {entry.time}"),
            ("Reason", row.reason),
            ("Old", row.old),
            ("New" if row.old else "Recorded", row.new),
            ("Why", decided.explanation if decided else ""),
            *(("Warning", warning) for warning in row.warnings),
            ("Hash", entry.hash),
        ]
        document.facts([fact for fact in facts if fact[1]], size=8, indent=50)
    return document.finish()
