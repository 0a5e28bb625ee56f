"""Use cases that record a result that is no look: on another outcome, or a follow-up."""

from dataclasses import dataclass

from app.audit.checkpoints import Checkpoint
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.writing.acting import perform
from app.service.writing.transaction import WriteOptions
from app.trial.acts.follow_up import FOLLOW_UP, same_follow_up
from app.trial.acts.report_outcome import REPORT_OUTCOME, OutcomeResult
from app.trial.deciding.final_inference import FinalInference, follow_up_inference
from app.trial.history.events import Status
from app.trial.input.fields import parts
from app.trial.readings.other_results import (
    FollowUpAt,
    OutcomeResultAt,
    follow_up_at,
    outcome_result_at,
)
from app.trial.results.analysis import Figures


@dataclass(frozen=True, slots=True)
class OutcomeWritten(OutcomeResultAt):
    """`status` is the arm's, after it."""

    status: Status
    dry_run: bool
    receipt: Checkpoint | None


@dataclass(frozen=True, slots=True)
class FollowUpWritten(FollowUpAt):
    """`follow_up_inference` is the arm's, by its latest follow-up."""

    status: Status
    follow_up_inference: FinalInference | None
    dry_run: bool
    receipt: Checkpoint | None


def report_outcome(
    monitor: Monitor, caller: Caller, arm_id: str, asked: OutcomeResult, options: WriteOptions
) -> tuple[OutcomeWritten, bool]:
    """The answer, and whether anything was stored."""
    done = perform(monitor, caller, REPORT_OUTCOME, arm_id, asked, options)
    arm = done.trial.arm(arm_id)
    recorded = arm.result_at(asked.outcome, asked.stage)
    assert recorded is not None
    fields = parts(outcome_result_at(arm, recorded[0]), warnings=tuple(done.warnings))
    answer = OutcomeWritten(**fields, status=arm.status, dry_run=done.dry_run, receipt=done.receipt)
    return answer, done.stored


def add_follow_up(
    monitor: Monitor, caller: Caller, arm_id: str, sent: Figures, options: WriteOptions
) -> tuple[FollowUpWritten, bool]:
    """The answer, and whether anything was stored."""
    done = perform(monitor, caller, FOLLOW_UP, arm_id, sent, options)
    arm = done.trial.arm(arm_id)
    recorded = same_follow_up(arm, sent)
    assert recorded is not None
    answer = FollowUpWritten(
        **parts(follow_up_at(arm, recorded[0]), warnings=tuple(done.warnings)),
        status=arm.status,
        follow_up_inference=follow_up_inference(arm),
        dry_run=done.dry_run,
        receipt=done.receipt,
    )
    return answer, done.stored
