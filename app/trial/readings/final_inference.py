"""What a finished arm shows, by the stage-wise ordering of its possible ends."""

import math
from dataclasses import dataclass

from app.stats.inference import stagewise_p, stagewise_shift
from app.trial.history.arm import Arm
from app.trial.history.events import Reported
from app.trial.results.estimates import Range, around

# Stands in for the z of a p-value of exactly 1.
LOWEST_Z = -8.3


@dataclass(frozen=True, slots=True)
class FinalInference:
    """A one-sided p-value, the median-unbiased estimate and its 95% interval. They allow for the
    arm's own looks, and not for the other arms."""

    p_value: float
    estimate: float | None
    ci: Range | None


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
