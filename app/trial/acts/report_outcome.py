"""Reporting a result on an outcome beside the endpoint."""

from typing import Any

from pydantic import Field

from app.errors import Conflict
from app.trial.acts.action import Act, Action
from app.trial.acts.submit import with_its_file
from app.trial.deciding.decide import check_started
from app.trial.deciding.other_results import decide_outcome
from app.trial.history.arm import Arm
from app.trial.history.events import OutcomeDecided
from app.trial.history.state import Trial
from app.trial.input.fields import Title
from app.trial.input.validation import parse
from app.trial.results.agreement import read_result
from app.trial.results.analysis import Figures, Stage
from app.trial.results.repeats import difference, not_stored


class OutcomeResult(Figures):
    """It has no `information_fraction` and no `spending_time`."""

    outcome: Title = Field(description="Its name in the arm's plan.")
    stage: Stage


def report_outcome(trial: Trial, arm: Arm, asked: OutcomeResult) -> list[OutcomeDecided]:
    """Gives no event if that result is on record already."""
    outcome = arm.outcome(asked.outcome)
    if recorded := arm.result_at(outcome.name, asked.stage):
        place, first = recorded
        if found := difference(read_result(asked, first.endpoint), first.result):
            raise Conflict(
                f"Stage {first.stage} of {outcome.name!r} on arm {arm.id!r} is on record with "
                f"{found} (entry {place}), which differs from what you sent. Later data are the "
                "next stage; to change this one, send a correction with a reason.",
                code="result_differs",
                arm=arm.id,
            )
        return []
    if asked.stage != (following := len(arm.results_on(outcome.name)) + 1):
        raise Conflict(
            f"stage is {asked.stage}, but the next result of arm {arm.id!r} on {outcome.name!r} is "
            f"stage {following}. Stages count that outcome's own results, and not the arm's looks.",
            code="stage_out_of_order",
            arm=arm.id,
        )
    if arm.may_continue:
        check_started(trial, arm)
    return [decide_outcome(arm, outcome, asked.stage, asked.figures)]


def _replay(trial: Trial, logged: OutcomeDecided) -> OutcomeDecided:
    named: dict[str, Any] = {"outcome": logged.outcome, "stage": logged.stage}
    asked = parse(OutcomeResult, dict(logged.input) | named)
    if not (found := report_outcome(trial, trial.arm(logged.arm), asked)):
        raise ValueError("that result is on record already")
    return with_its_file(trial, found[0], logged)


def _review(act: Act[OutcomeResult]) -> list[str]:
    asked = act.asked
    recorded = act.trial.arm(act.subject).result_at(asked.outcome, asked.stage)
    assert recorded is not None
    place, first = recorded
    return [*first.warnings, *not_stored(asked, first.input, place), *act.warnings]


REPORT_OUTCOME = Action(
    (OutcomeDecided,),
    OutcomeResult,
    report_outcome,
    replay=_replay,
    review=_review,
    repeats=lambda arm, asked: arm.result_at(asked.outcome, asked.stage),
)
