"""Use cases that record results: one analysis, a batch, a file, a correction."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import Field, field_validator

from app.audit.checkpoints import Checkpoint
from app.errors import TooLarge
from app.files.history import Pending, read_history
from app.files.options import ImportOptions
from app.files.table import read_table
from app.service import clock
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.views import DecisionAt, decision_at, parts
from app.service.writing.acting import Done, perform
from app.service.writing.transaction import Write, WriteOptions, record
from app.trial import actions, cautions, commands
from app.trial.analysis import Analysis, Correction
from app.trial.batch import MOST_ROWS, Row, submit_batch
from app.trial.corrections import Change
from app.trial.events import AnalysisCorrected, Decision
from app.trial.fields import Input
from app.trial.roles import Permission
from app.trial.state import Trial

# Each adjusted p-value costs about ten boundaries, which a long import should not wait for.
MOST_WITH_ADJUSTED_P = 100


class Batch(Input):
    analyses: tuple[Analysis, ...] = Field(min_length=1)

    @field_validator("analyses", mode="before")
    @classmethod
    def _within_limit(cls, rows: Any) -> Any:
        if isinstance(rows, list) and len(rows) > MOST_ROWS:
            raise TooLarge(f"analyses has {len(rows):,} items; the most is {MOST_ROWS:,}.")
        return rows


@dataclass(frozen=True, slots=True)
class Decided(DecisionAt):
    dry_run: bool
    receipt: Checkpoint | None


@dataclass(frozen=True, slots=True)
class BatchDecision(DecisionAt):
    already_recorded: bool


@dataclass(frozen=True, slots=True)
class BatchDecided:
    """`decisions` are in the order in which they take effect."""

    decisions: list[BatchDecision]
    recorded: int
    already_recorded: int
    not_yet_analysed: list[Pending]
    warnings: list[str]
    seq: int
    dry_run: bool
    receipt: Checkpoint | None


@dataclass(frozen=True, slots=True)
class Corrected:
    """`revised` also lists the analyses whose level or boundary moves without a new decision."""

    corrected: DecisionAt | None
    changed_decisions: list[Change]
    revised: list[Change]
    warnings: list[str]
    seq: int
    dry_run: bool
    receipt: Checkpoint | None


def submit(
    monitor: Monitor, caller: Caller, analysis: Analysis, options: WriteOptions
) -> tuple[Decided, bool]:
    """The decision, and whether it is new. A repeat gets the first answer, receipt and all."""

    def decide(write: Write) -> tuple[Decided, bool]:
        seq, decision, is_new = commands.submit(write.trial, analysis)
        if is_new:
            write.add(decision)
        fields = _answered(write.trial, seq, decision)
        return Decided(**fields, dry_run=write.dry_run, receipt=write.receipt(seq)), is_new

    return record(monitor, caller, Permission.RECORD, options, decide)


def submit_alone(
    monitor: Monitor, caller: Caller, analysis: Analysis, options: WriteOptions
) -> BatchDecided:
    """As `submit`, in the shape of a batch."""

    def decide(write: Write) -> BatchDecided:
        return _record(write, [commands.submit(write.trial, analysis)])

    return record(monitor, caller, Permission.RECORD, options, decide)


def submit_together(
    monitor: Monitor, caller: Caller, batch: Batch, options: WriteOptions
) -> BatchDecided:
    rows = [Row(number, analysis) for number, analysis in enumerate(batch.analyses, start=1)]

    def decide(write: Write) -> BatchDecided:
        return _record(write, submit_batch(write.trial, rows))

    return record(monitor, caller, Permission.RECORD, options, decide)


def import_file(
    monitor: Monitor, caller: Caller, raw: bytes, reading: ImportOptions, options: WriteOptions
) -> BatchDecided:
    caller.require(Permission.RECORD)
    table = read_table(raw, reading)

    def decide(write: Write) -> BatchDecided:
        found = read_history(table, write.trial)
        results = submit_batch(write.trial, found.rows, found.faults)
        return _record(write, results, found.not_yet_analysed, found.warnings)

    return record(monitor, caller, Permission.RECORD, options, decide)


def correct(
    monitor: Monitor, caller: Caller, correction: Correction, options: WriteOptions
) -> Corrected:
    done = perform(monitor, caller, actions.CORRECT, "", correction, options)
    trial, corrected, warnings = done.trial, None, done.warnings
    if recorded := _now_on_record(done, correction):
        corrected = DecisionAt(**_answered(trial, *recorded))
        warnings += [each for each in corrected.warnings if each not in warnings]
    changed = [change for change in done.changes if change.alters_a_decision]
    return Corrected(
        corrected, changed, done.changes, warnings, trial.seq, done.dry_run, done.receipt
    )


def _now_on_record(done: Done, correction: Correction) -> tuple[int, Decision] | None:
    if done.events and isinstance(first := done.events[0], AnalysisCorrected):
        return (first.original_seq, first.new) if first.new else None
    arm = done.trial.arm(correction.arm)
    return arm.recorded(arm.look_number(correction.look))


def _answered(trial: Trial, seq: int, decision: Decision, adjusted: bool = True) -> dict[str, Any]:
    """The rules know no clock, so the warning of a future date is in the answer and not the log."""
    found = parts(decision_at(trial.arm(decision.arm), decision, seq, adjusted))
    future = cautions.dated_in_the_future(decision.input, clock.today())
    return found | ({"warnings": (*decision.warnings, future)} if future else {})


def _record(
    write: Write,
    results: Sequence[commands.Submitted],
    pending: Sequence[Pending] = (),
    warnings: Sequence[str] = (),
) -> BatchDecided:
    new = [result.decision for result in results if result.is_new]
    write.add(*new)
    adjusted = len(results) <= MOST_WITH_ADJUSTED_P
    return BatchDecided(
        decisions=[
            BatchDecision(
                **_answered(write.trial, seq, decision, adjusted), already_recorded=not is_new
            )
            for seq, decision, is_new in results
        ],
        recorded=len(new),
        already_recorded=len(results) - len(new),
        not_yet_analysed=list(pending),
        warnings=list(warnings),
        seq=write.trial.seq,
        dry_run=write.dry_run,
        receipt=write.receipt(),
    )
