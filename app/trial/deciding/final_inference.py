"""What a finished arm shows, by the stage-wise ordering of its possible ends."""

import math

from app.stats.inference import stagewise_p, stagewise_shift
from app.trial.history.arm import Arm
from app.trial.history.events import FollowUpAdded, Reported
from app.trial.results.estimates import around
from app.trial.results.published import FinalInference as FinalInference

# Stands in for the z of a p-value of exactly 1.
LOWEST_Z = -8.3


def final_inference(arm: Arm) -> FinalInference | None:
    if arm.status not in ("rejected", "retained") or arm.plan.reassessable:
        return None
    return inference_ending_in(arm, arm.taken[-1], arm.information[-1])


def inference_ending_in(arm: Arm, last: Reported, information: float) -> FinalInference:
    """With `last` in the place of the arm's last look."""
    earlier = arm.taken[:-1]
    applied = [math.inf if each.boundary_z is None else each.boundary_z for each in earlier]
    ending = (*arm.information[:-1], information), applied, LOWEST_Z if last.z is None else last.z
    p_value = stagewise_p(*ending) if earlier else last.p_value
    estimate = last.result.estimate
    if estimate is None or estimate.standard_error is None:
        return FinalInference(p_value, None, None)
    low, median, high = (
        stagewise_shift(*ending, chance) * estimate.standard_error for chance in (0.025, 0.5, 0.975)
    )
    interval = around(estimate.endpoint, (low + high) / 2, (high - low) / 2)
    return FinalInference(p_value, estimate.endpoint.estimate_at(median), interval)


def follow_up_inference(arm: Arm) -> FinalInference | None:
    """With the last look replaced by the latest follow-up, and the earlier boundaries as they were
    applied: the deletion method (Whitehead 1992), which is approximate."""
    latest = arm.latest_follow_up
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
