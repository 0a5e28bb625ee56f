"""Use cases that record results: one analysis, a batch, a correction."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Any

from pydantic import Field

from app.audit.checkpoints import Checkpoint
from app.errors import Conflict
from app.files.history import Pending, Skipped
from app.service import clock
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.writing.acting import Done, perform
from app.service.writing.transaction import Write, WriteOptions, record
from app.trial.acts.batch import AnySubmitted, Batch, OtherSubmitted, submit_batch
from app.trial.acts.correct import CORRECT, Change
from app.trial.acts.correct_other import CORRECT_OTHER, series_of
from app.trial.acts.submit import SUBMIT, Submitted, dated_in_the_future
from app.trial.acts.submit import submit as submit_one
from app.trial.deciding.inference import effect, inference
from app.trial.deciding.other_results import weaker_in_words
from app.trial.history.arm import Arm
from app.trial.history.events import AnalysisCorrected, Decision, FollowUpAdded
from app.trial.history.state import Trial
from app.trial.input.fields import IfUsed, parts
from app.trial.readings.guarantee.doubts import doubts_of_results
from app.trial.readings.guarantee.statement import in_a_warning
from app.trial.readings.other_results import (
    FollowUpAt,
    OutcomeResultAt,
    follow_up_at,
    outcome_result_at,
)
from app.trial.readings.overview import DecisionAt
from app.trial.readings.unconfirmed import open_to
from app.trial.results.analysis import Analysis, Correction, LookName

# Each adjusted p-value costs about ten boundaries, which a long import should not wait for.
MOST_WITH_ADJUSTED_P = 100
_TO_CONFIRM = (
    "Another statistician sent this look, and sending it again records no check. To check it, "
    "send your figures as a confirmation."
)


@dataclass(frozen=True, slots=True)
class Decided(DecisionAt):
    dry_run: bool
    receipt: Checkpoint | None


@dataclass(frozen=True, slots=True)
class BatchDecision(DecisionAt):
    already_recorded: bool


@dataclass(frozen=True, slots=True)
class BatchOutcomeResult(OutcomeResultAt):
    already_recorded: bool


@dataclass(frozen=True, slots=True)
class BatchFollowUp(FollowUpAt):
    already_recorded: bool


@dataclass(frozen=True, slots=True)
class BatchDecided:
    """`decisions` are in the order in which they take effect. For a file, `layout` is the one that
    read it. If that is only a proposal, it cannot be saved without the fields in `missing`.
    `decisions` are the looks alone; the two counts include `outcome_results` and `follow_ups`."""

    decisions: list[BatchDecision]
    recorded: int
    already_recorded: int
    not_yet_analysed: list[Pending]
    warnings: list[str]
    seq: int
    dry_run: bool
    receipt: Checkpoint | None
    skipped: IfUsed[list[Skipped]] = None
    layout: IfUsed[dict[str, Any]] = None
    missing: IfUsed[list[str]] = None
    outcome_results: IfUsed[list[BatchOutcomeResult]] = None
    follow_ups: IfUsed[list[BatchFollowUp]] = None


@dataclass(frozen=True, slots=True)
class Corrected:
    """`revised` also lists the analyses whose level or boundary moves without a new decision.
    A result that is no look is given as `corrected_result`."""

    corrected: DecisionAt | None
    changed_decisions: list[Change]
    revised: list[Change]
    warnings: list[str]
    seq: int
    dry_run: bool
    receipt: Checkpoint | None
    corrected_result: IfUsed[OutcomeResultAt | FollowUpAt] = None
    stored: Annotated[bool, Field(exclude=True)] = False


def submit(
    monitor: Monitor, caller: Caller, analysis: Analysis, options: WriteOptions
) -> tuple[Decided, bool]:
    """The decision, and whether it is new. A repeat gets the first answer, receipt and all."""
    done = submit_alone(monitor, caller, analysis, options)
    fields = parts(done.decisions[0])
    is_new = not fields.pop("already_recorded")
    return Decided(**fields, dry_run=done.dry_run, receipt=done.receipt), is_new


def submit_alone(
    monitor: Monitor, caller: Caller, analysis: Analysis, options: WriteOptions
) -> BatchDecided:
    """As `submit`, in the shape of a batch."""

    def decide(write: Write) -> BatchDecided:
        result = _pointing_to_confirming(write, analysis)
        return entered(write, [result], receipt_for=result.seq)

    return record(monitor, caller, SUBMIT.permission, options, decide)


def _pointing_to_confirming(write: Write, analysis: Analysis) -> Submitted:
    """A colleague's look that is sent again may be meant as a check, which this is not."""
    try:
        return submit_one(write.trial, analysis)
    except Conflict as conflict:
        if conflict.code != "result_differs":
            raise
        arm = write.trial.arm(analysis.arm)
        theirs = {each.look for each in open_to(write.trial, write.caller.user, [arm])}
        advice = f" {_TO_CONFIRM}" if arm.look_number(analysis.look) in theirs else ""
        raise Conflict(conflict.detail + advice, conflict.code, **conflict.extra) from None


def submit_together(
    monitor: Monitor, caller: Caller, batch: Batch, options: WriteOptions
) -> BatchDecided:
    def decide(write: Write) -> BatchDecided:
        return entered(write, submit_batch(write.trial, batch.rows))

    return record(monitor, caller, SUBMIT.permission, options, decide)


def entered(
    write: Write, results: Sequence[AnySubmitted], receipt_for: int | None = None
) -> BatchDecided:
    """The one path by which results reach the log."""
    new = [result.decision for result in results if result.is_new]
    write.add(*new)
    write.repeated += [result.seq for result in results if not result.is_new]
    today, adjusted = clock.today(), len(results) <= MOST_WITH_ADJUSTED_P
    results = _with_warnings_of_today(write, results)
    looks = [each for each in results if isinstance(each, Submitted)]
    others = [_other(write.trial, it, today) for it in results if isinstance(it, OtherSubmitted)]
    return BatchDecided(
        decisions=[
            BatchDecision(
                **_answered(write.trial, seq, decision, today, adjusted),
                already_recorded=not is_new,
            )
            for seq, decision, is_new in looks
        ],
        recorded=len(new),
        already_recorded=len(results) - len(new),
        not_yet_analysed=[],
        warnings=[],
        seq=write.trial.seq,
        dry_run=write.dry_run,
        receipt=write.receipt(receipt_for),
        outcome_results=[each for each in others if isinstance(each, BatchOutcomeResult)] or None,
        follow_ups=[each for each in others if isinstance(each, BatchFollowUp)] or None,
    )


def _with_warnings_of_today(write: Write, results: Sequence[AnySubmitted]) -> list[AnySubmitted]:
    """In the answer alone, as they follow from the whole log and from who is asking."""
    trial, cast = write.trial, defaultdict(list)
    arms = map(trial.arm, {each.decision.arm: None for each in results})
    for doubt in doubts_of_results(trial, arms):
        cast[doubt.seq].append(in_a_warning(doubt))
    repeated = {each.decision.arm: None for each in results if not each.is_new}
    for look in open_to(trial, write.caller.user, [*map(trial.arm, repeated)]):
        cast[look.seq].append(_TO_CONFIRM)
    found = list(results)
    for index, each in enumerate(found):
        if each.seq in cast:
            warned = replace(each.decision, warnings=(*each.decision.warnings, *cast[each.seq]))
            found[index] = each._replace(decision=warned)  # type: ignore[arg-type]
    return found


def _other(trial: Trial, result: OtherSubmitted, today: date) -> BatchOutcomeResult | BatchFollowUp:
    seq, event, is_new = result
    arm, warnings = trial.arm(event.arm), [*event.warnings, dated_in_the_future(event.input, today)]

    def fields(found: OutcomeResultAt | FollowUpAt) -> dict[str, Any]:
        return parts(found, warnings=tuple(filter(None, warnings)), already_recorded=not is_new)

    if not isinstance(event, FollowUpAdded):
        return BatchOutcomeResult(**fields(outcome_result_at(arm, seq)))
    if (found := follow_up_at(arm, seq)).weaker_than_boundary:
        warnings.insert(0, weaker_in_words(arm, event))
    return BatchFollowUp(**fields(found))


def correct(
    monitor: Monitor, caller: Caller, correction: Correction, options: WriteOptions
) -> Corrected:
    done = perform(
        monitor, caller, CORRECT if correction.look else CORRECT_OTHER, "", correction, options
    )
    trial, corrected, warnings = done.trial, None, done.warnings
    if correction.look and (recorded := _now_on_record(done, correction.look)):
        corrected = DecisionAt(**_answered(trial, *recorded, clock.today()))
        warnings += [each for each in corrected.warnings if each not in warnings]
    revised = done.changes
    changed = [change for change in revised if change.alters_a_decision]
    return Corrected(
        corrected,
        changed,
        revised,
        warnings,
        trial.seq,
        done.dry_run,
        done.receipt,
        _other_result(trial.arm(correction.arm), correction),
        done.stored,
    )


def _other_result(arm: Arm, correction: Correction) -> OutcomeResultAt | FollowUpAt | None:
    if correction.look or correction.void:
        return None
    place = list(series_of(arm, correction))[(correction.stage or correction.follow_up or 0) - 1]
    return outcome_result_at(arm, place) if correction.outcome else follow_up_at(arm, place)


def _now_on_record(done: Done[Correction], look: LookName) -> tuple[int, Decision] | None:
    if done.events and isinstance(first := done.events[0], AnalysisCorrected):
        return (first.original_seq, first.new) if first.new else None
    arm = done.trial.arm(done.asked.arm)
    return arm.recorded(arm.look_number(look))


def _answered(
    trial: Trial, seq: int, decision: Decision, today: date, adjusted: bool = True
) -> dict[str, Any]:
    """The fields of a `DecisionAt`."""
    figures = (inference if adjusted else effect)(trial.arm(decision.arm), decision)
    found = parts(decision)
    found.update(seq=seq, inference=figures)
    if future := dated_in_the_future(decision.input, today):
        found["warnings"] = (*decision.warnings, future)
    return found
