"""Records the results in a file, by a saved layout, a new one, or the one that is proposed."""

from dataclasses import replace
from typing import Any

from app.errors import InvalidInput, Refusal
from app.files.history import History, read_history
from app.files.options import ImportOptions
from app.files.table import Table, read_table
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.writing.results import BatchDecided, entered
from app.service.writing.transaction import Write, WriteOptions, record
from app.trial.acts.action import Act
from app.trial.acts.batch import AnySubmitted, submit_batch
from app.trial.acts.catalogue import warnings_of
from app.trial.acts.save_layout import SAVE_LAYOUT, NewLayout
from app.trial.acts.submit import SUBMIT
from app.trial.history.arm import FOLLOW_IT_UP
from app.trial.results.layout import Layout

_OF_A_GUESS = ("benefit", "sides", "scale", "ignore_columns")


def import_file(
    monitor: Monitor,
    caller: Caller,
    raw: bytes,
    reading: ImportOptions,
    options: WriteOptions,
    layout: str | NewLayout | None = None,
) -> BatchDecided:
    """A new layout is saved with its results, or not at all."""
    caller.require(SUBMIT.permission)
    if layout is not None and (given := [name for name in _OF_A_GUESS if getattr(reading, name)]):
        raise InvalidInput(
            f"{given[0]} is for a file without a layout; with one, the layout alone says what the "
            "table means."
        )
    table = read_table(raw, reading) if layout is None else None

    def decide(write: Write) -> BatchDecided:
        nonlocal table
        warnings = _save(write, layout) if isinstance(layout, NewLayout) else []
        saved = (
            None
            if layout is None
            else write.trial.layout(layout if isinstance(layout, str) else layout.name)
        )
        # A second attempt need not read the file again, unless its layout was replaced meanwhile.
        if table is None or table.layout != saved:
            table = read_table(raw, reading, saved)
        history = read_history(table, write.trial)
        try:
            results = submit_batch(write.trial, history.rows, history.faults)
        except Refusal as refusal:
            raise _with_proposal(_with_follow_up(refusal), history) from None
        if saved:
            results = [_from_file(each, saved, table) for each in results]
        used, missing = _layout_used(history, saved)
        return replace(
            entered(write, results),
            not_yet_analysed=history.not_yet_analysed,
            warnings=warnings + history.warnings,
            skipped=history.skipped,
            layout=used,
            missing=missing or None,
        )

    return record(monitor, caller, SUBMIT.permission, options, decide)


def _save(write: Write, layout: NewLayout) -> list[str]:
    before = write.trial.copy()
    events = SAVE_LAYOUT.decide(before, "", layout)
    write.add(*events)
    return warnings_of(SAVE_LAYOUT, Act(layout, before, write.trial, events, [], write.dry_run))


def _from_file(result: AnySubmitted, layout: Layout, table: Table) -> AnySubmitted:
    if not result.is_new:
        return result
    decision: Any = replace(result.decision, layout=layout.name, file_sha256=table.sha256)
    return result._replace(decision=decision)


def _with_follow_up(refusal: Refusal) -> Refusal:
    """Says how a file does what the rules advise."""
    errors = refusal.extra.get("errors", ())
    if not (pointed := [each for each in errors if FOLLOW_IT_UP in each["message"]]):
        return refusal
    advice = " Send follow-ups by a layout that has follow_up."
    for each in pointed:
        each["message"] += advice
    return type(refusal)(refusal.detail + advice, refusal.code, **refusal.extra)


def _layout_used(history: History, saved: Layout | None) -> tuple[dict[str, Any] | None, list[str]]:
    if history.proposal:
        return history.proposal.offered()
    return saved.model_dump(mode="json") if saved else None, []


def _with_proposal(refusal: Refusal, history: History) -> Refusal:
    if history.proposal is None:
        return refusal
    layout, missing = history.proposal.offered()
    detail = refusal.detail
    if missing or history.proposal.doubts:
        lacks = f" It lacks {', '.join(missing)}." if missing else ""
        if layout.get("contrast") or layout["columns"].get("p_value") not in (None, "p_value"):
            lacks += " Which way its contrast runs, and whether a p is one-sided, are only assumed."
        detail += (
            " To say what the table means, check the proposed layout, save it, and send the file "
            f"by its name.{lacks}"
        )
    return type(refusal)(detail, refusal.code, **refusal.extra, layout=layout, missing=missing)
