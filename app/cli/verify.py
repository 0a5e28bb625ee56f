"""`gslond verify`. It opens no database and no connection."""

import gc
import math
import sys
import time
from collections.abc import Generator
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from app.errors import InvalidInput
from app.strict_json import marked_encoding

_SECONDS_BEFORE_PROGRESS = 1.0
# How the files begin that are most easily given in place of the export.
_NOT_THE_EXPORT = {
    "%PDF": "a PDF",
    "PK\x03\x04": "a workbook or a zip archive",
    "seq,at,": "the CSV export",
    "id,at,": "the CSV export",
    '{"entries":': "a page of the log, which has no signature",
    '{"type":"urn:gslond:problem:': "an error that the server answered",
}


def verify(
    file: Annotated[
        Path, typer.Argument(help="A trial's log or an access log, exported as JSONL.")
    ],
    key: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help="The public key, in PEM; repeat for old keys."),
    ],
    receipt: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A receipt kept from a write; repeat for more."),
    ] = None,
) -> None:
    """Check an exported log offline: its chain, its signature, and every decision again.

    Exits with 0 if it is sound, 1 if it is not, and 2 for a wrong call.
    """
    from app.audit import verify as audit
    from app.audit.checkpoints import read_public_keys
    from app.audit.entries import is_a_trials_log
    from app.audit.findings import Unsound
    from app.trial.input.wording import counted

    keys = {}
    receipts = []
    for path in key:
        try:
            keys.update(read_public_keys(_read(path)))
        except ValueError as error:
            raise InvalidInput(f"{path} is not the service's public key: {error}.") from None
    for path in receipt or ():
        try:
            receipts.append(audit.read_receipt(_read(path)))
        except Unsound as error:
            raise InvalidInput(f"{path} is no receipt: {error}") from None

    # A replay makes objects that stay, and the default would search them again and again.
    gc.set_threshold(50_000)
    with closing(_with_progress(_export_lines(file))) as lines:
        verdict = audit.verify(lines, keys, receipts)
    if verdict.finding:
        typer.echo(f"NOT SOUND. {verdict.finding}")
        raise typer.Exit(1)
    head = verdict.head
    held = (
        f"{counted(len(receipts), 'receipt')} held"
        if receipts
        else "none given, so a rewrite or rollback by the key's holder would not show"
    )
    size = f"{verdict.trial}: {counted(head.seq, 'entry', 'entries')}"
    found = f"Log {size}"
    if is_a_trials_log(verdict.trial):
        found = f"Trial {size}, {counted(verdict.decisions, 'decision')} derived again"
    typer.echo(
        f"Sound. {found}.\n"
        f"  head hash: {head.hash}\n  written:   {head.at}\n  signed by: key {verdict.key_id}\n"
        f"  receipts:  {held}"
    )
    for seq, flag in verdict.flagged:
        typer.echo(f"  look at entry {seq}: {flag}")
    if guarantee := verdict.guarantee:
        typer.echo(f"Guarantee: {guarantee.verdict}")
        lines_of = [f"not covered: {gap}" for gap in guarantee.gaps]
        lines_of += [f"doubt at entry {each.seq}: {each.text}" for each in guarantee.doubts]
        for line in lines_of:
            # A reason's own line breaks could pass for lines of this report.
            typer.echo(f"  {' '.join(line.split())}")


def _with_progress(lines: list[str]) -> Generator[str, None, None]:
    """Once it has taken a while, a bar appears on standard error, if that is a terminal."""
    due = time.monotonic() + _SECONDS_BEFORE_PROGRESS if sys.stderr.isatty() else math.inf
    done = 0
    while done < len(lines) and time.monotonic() < due:
        yield lines[done]
        done += 1
    if done < len(lines):
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("Verifying", total=len(lines), completed=done)
            for line in lines[done:]:
                yield line
                bar.advance(task)


def _export_lines(path: Path) -> list[str]:
    text = _read(path)
    for start, what in _NOT_THE_EXPORT.items():
        if text.startswith(start):
            raise InvalidInput(f"{path} is {what}; give the log as exported with format=jsonl.")
    return text.replace("\r", "\n").split("\n")


def _read(path: Path) -> str:
    """A byte that is not text is replaced, so that the hash of its entry fails and names it."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InvalidInput(f"Cannot read {path}: {error.strerror}.") from None
    return raw.decode(marked_encoding(raw) or "utf-8", errors="replace")
