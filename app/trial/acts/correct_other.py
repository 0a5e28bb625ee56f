"""Correcting or voiding a follow-up, or a result on another outcome. No look depends on them."""

from dataclasses import replace
from typing import Any

from app.errors import Conflict
from app.trial.acts.action import Action
from app.trial.acts.correct import merged_figures, review_correction
from app.trial.deciding.other_results import decide_outcome, read_follow_up
from app.trial.history.arm import Arm
from app.trial.history.events import OtherResult, OtherResultCorrected, OutcomeDecided
from app.trial.history.state import Trial
from app.trial.input.validation import parse
from app.trial.results.analysis import Correction, Figures


def correct_other(trial: Trial, correction: Correction) -> list[OtherResultCorrected]:
    """Gives no event if the record already agrees."""
    arm = trial.arm(correction.arm)
    series = series_of(arm, correction)
    number = correction.stage or correction.follow_up or 0
    if not 1 <= number <= len(series):
        raise Conflict(
            f"Arm {arm.id!r} has no such result on record to correct.", "no_analysis", arm=arm.id
        )
    place, old = list(series.items())[number - 1]
    new = None
    if not correction.void:
        figures = parse(Figures, merged_figures(old.input, correction))
        if figures == old.input:
            return []
        new = _read_again(arm, place, old, figures)
    elif number < len(series):
        raise Conflict(
            f"{old.name.capitalize()} is not the latest of its kind on arm {arm.id!r}; void the "
            "later ones first.",
            code="later_analyses",
            arm=arm.id,
        )
    return [OtherResultCorrected(arm.id, place, correction.reason, old, new)]


def series_of(arm: Arm, correction: Correction) -> dict[int, OtherResult]:
    """By place, the results among which it names one."""
    if correction.outcome:
        return {**arm.results_on(arm.outcome(correction.outcome).name)}
    return {**arm.follow_ups}


def _read_again(arm: Arm, place: int, old: OtherResult, figures: Figures) -> OtherResult:
    then = arm.before(place)
    if isinstance(old, OutcomeDecided):
        if old.decision and then.is_stopped_by_a_rule:
            # Only a correction put that stop before it, so it stands, and so do its new figures.
            then = replace(then, status="open")
        return decide_outcome(then, arm.outcome(old.outcome), old.stage, figures)
    # By today's endpoint, which may have come after the follow-up.
    return read_follow_up(replace(then, plan=arm.plan), old.follow_up, figures)


def _recall(_: Trial, event: OtherResultCorrected) -> dict[str, Any]:
    asked: dict[str, Any] = dict(event.new.input) if event.new else {"void": True}
    if isinstance(old := event.old, OutcomeDecided):
        asked |= {"outcome": old.outcome, "stage": old.stage}
    else:
        asked["follow_up"] = old.follow_up
    return asked | {"arm": event.arm, "reason": event.reason}


CORRECT_OTHER = Action(
    (OtherResultCorrected,),
    Correction,
    lambda trial, _, correction: correct_other(trial, correction),
    subject=None,
    recall=_recall,
    warnings=lambda _, event: list(event.new.warnings) if event.new else [],
    review=review_correction,
)
