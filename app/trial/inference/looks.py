"""What each look says of the effect, at the level that the platform gave the arm."""

import math
from dataclasses import asdict, dataclass

from app.stats.inference import repeated_p
from app.trial.arm import Arm
from app.trial.events import Decision
from app.trial.meaning.estimates import Range, estimate_of


@dataclass(frozen=True, slots=True)
class Effect:
    """`ci` is the plain 95% interval. `repeated_ci` is the one that matches the boundary, and
    `boundary_estimate` the estimate that would just have reached it."""

    estimate: float | None = None
    ci: Range | None = None
    repeated_ci: Range | None = None
    boundary_estimate: float | None = None


@dataclass(frozen=True, slots=True)
class Inference(Effect):
    """`repeated_p` is the least level at which this look would show efficacy, and `sequential_p`
    the least of those so far. Above 0.5 they are null."""

    repeated_p: float | None = None
    sequential_p: float | None = None


def effect(decision: Decision) -> Effect:
    estimate = estimate_of(decision.input, decision.endpoint)
    if estimate is None:
        return Effect()
    boundary = None if decision.decision == "superseded" else decision.boundary_z
    if boundary is None or estimate.standard_error is None:
        return Effect(estimate.value, estimate.interval())
    needed = estimate.endpoint.estimate_at(boundary * estimate.standard_error)
    return Effect(estimate.value, estimate.interval(), estimate.interval(boundary), needed)


def inference(arm: Arm, decision: Decision) -> Inference:
    """Costs a search over levels for each look so far, unlike `effect`."""
    figures = asdict(effect(decision))
    if decision.decision == "superseded":
        return Inference(**figures)
    so_far = [_repeated_p(arm, each) for each in arm.taken[: decision.look]]
    least = min((p for p in so_far if p is not None), default=None)
    return Inference(**figures, repeated_p=so_far[-1], sequential_p=least)


def estimate_needed(arm: Arm, information: float, boundary_z: float | None) -> float | None:
    """At a look to come."""
    endpoint = arm.plan.endpoint
    if endpoint is None or boundary_z is None or (error := full_standard_error(arm)) is None:
        return None
    return endpoint.estimate_at(boundary_z * error / math.sqrt(information))


def full_standard_error(arm: Arm) -> float | None:
    """What the latest standard error falls to at the planned information."""
    for decision in reversed(arm.taken):
        estimate = estimate_of(decision.input, decision.endpoint)
        if estimate and estimate.standard_error:
            return estimate.standard_error * math.sqrt(decision.information_fraction)
    return None


def _repeated_p(arm: Arm, decision: Decision) -> float | None:
    if decision.z is None:
        return None
    information = arm.information[: decision.look]
    return repeated_p(arm.plan.spending.function(), information, decision.final, decision.z)
