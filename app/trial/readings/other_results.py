"""An arm's results that are no look, as they now stand: on other outcomes, and after its stop."""

from dataclasses import dataclass
from datetime import date

from app.trial.deciding.inference import Effect
from app.trial.deciding.other_results import is_weaker
from app.trial.history.arm import Arm
from app.trial.history.events import FollowUpAdded, OtherResult, OutcomeDecided, Reported
from app.trial.input.fields import parts

_SINCE_CORRECTED = {
    True: " After a correction the arm was open by then, so the outcome's rules apply.",
    False: " After a correction the arm was not open by then, so this only describes.",
}


@dataclass(frozen=True, slots=True)
class OutcomeResultAt(OutcomeDecided):
    """`inference` has the estimate and its plain 95% interval, which allow for nothing."""

    seq: int
    inference: Effect


@dataclass(frozen=True, slots=True)
class FollowUpAt(FollowUpAdded):
    """`weaker_than_boundary` is true if it falls short of the boundary that the arm crossed."""

    seq: int
    inference: Effect
    weaker_than_boundary: bool


def outcome_result_at(arm: Arm, place: int) -> OutcomeResultAt:
    each, decision = arm.outcome_results[place], arm.decision_on(place)
    fields = parts(each, decision=decision)
    if decision != each.decision:
        fields["explanation"] += _SINCE_CORRECTED[decision is not None]
    return OutcomeResultAt(**fields, seq=place, inference=plain_effect(each))


def follow_up_at(arm: Arm, place: int) -> FollowUpAt:
    each = arm.follow_ups[place]
    weaker = place in arm.since_its_stop and is_weaker(arm, each)
    return FollowUpAt(
        **parts(each), seq=place, inference=plain_effect(each), weaker_than_boundary=weaker
    )


def plain_effect(result: OtherResult) -> Effect:
    estimate = result.result.estimate
    return Effect(estimate.value, estimate.interval()) if estimate else Effect()


def latest_results(arm: Arm) -> dict[int, Reported]:
    """By place: its last look, its latest follow-up since, and the last on each other outcome."""
    found: dict[int, Reported] = {arm.latest_place: arm.taken[-1]} if arm.taken else {}
    found.update(list(arm.since_its_stop.items())[-1:])
    found.update(arm.latest_on_outcomes)
    return found


def latest_cut_off(arm: Arm) -> date | None:
    days = (each.input.analysis_date for each in latest_results(arm).values())
    return max(filter(None, days), default=None)
