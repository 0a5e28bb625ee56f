"""An arm's results that are no look, as they now stand: on other outcomes, and after its stop."""

from dataclasses import dataclass
from datetime import date

from app.trial.deciding.inference import Effect
from app.trial.deciding.other_results import is_weaker
from app.trial.history.arm import Arm
from app.trial.history.events import FollowUpAdded, OtherResult, OutcomeDecided, Reported
from app.trial.input.fields import parts
from app.trial.readings.final_inference import FinalInference, inference_ending_in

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
    weaker = place in since_the_stop(arm) and is_weaker(arm, each)
    return FollowUpAt(
        **parts(each), seq=place, inference=plain_effect(each), weaker_than_boundary=weaker
    )


def plain_effect(result: OtherResult) -> Effect:
    estimate = result.result.estimate
    return Effect(estimate.value, estimate.interval()) if estimate else Effect()


def latest_results(arm: Arm) -> dict[int, Reported]:
    """By place: its last look, its latest follow-up since, and the last on each other outcome."""
    found: dict[int, Reported] = {arm.latest_place: arm.taken[-1]} if arm.taken else {}
    found.update(list(since_the_stop(arm).items())[-1:])
    found.update(arm.latest_on_outcomes)
    return found


def latest_cut_off(arm: Arm) -> date | None:
    days = (each.input.analysis_date for each in latest_results(arm).values())
    return max(filter(None, days), default=None)


def since_the_stop(arm: Arm) -> dict[int, FollowUpAdded]:
    """By place. Those from before the arm reopened are overtaken by its later course."""
    if arm.status == "open":
        return {}
    last_look = arm.latest_place if arm.taken else 0
    return {place: each for place, each in arm.follow_ups.items() if place > last_look}


def latest_follow_up(arm: Arm) -> FollowUpAdded | None:
    return next(reversed(since_the_stop(arm).values()), None)


def follow_up_inference(arm: Arm) -> FinalInference | None:
    """With the last look replaced by the latest follow-up, and the earlier boundaries as they were
    applied: the deletion method (Whitehead 1992), which is approximate."""
    latest = latest_follow_up(arm)
    if latest is None or latest.information_fraction is None or why_no_inference(arm, latest):
        return None
    return inference_ending_in(arm, latest, latest.information_fraction)


def why_no_inference(arm: Arm, follow_up: FollowUpAdded) -> str | None:
    if arm.status not in ("rejected", "retained"):
        return "the arm did not end by an efficacy boundary or a final analysis"
    if arm.plan.reassessable:
        return "the arm's size could be reassessed"
    if follow_up.information_fraction is None:
        return "the follow-up's information is not known"
    if follow_up.information_fraction < arm.information[-1]:
        return "the follow-up has less information than the last look"
    return None
