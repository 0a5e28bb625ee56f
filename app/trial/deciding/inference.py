"""What each look says of the effect, at the level that the platform gave the arm."""

import math
from dataclasses import dataclass

from app.stats.inference import repeated_p
from app.stats.weighted import weighted_z, weights
from app.trial.deciding.timing import timing_so_far
from app.trial.history.arm import Arm
from app.trial.history.events import Decision
from app.trial.input.fields import parts
from app.trial.registration.looks import far_enough
from app.trial.results.estimates import Range, around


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
    the least of those so far. They are null above 0.5, and at a Haybittle-Peto interim."""

    repeated_p: float | None = None
    sequential_p: float | None = None


_NO_EFFECT = Effect()


def effect(arm: Arm, decision: Decision) -> Effect:
    # A long import of tests alone is spared two objects for each.
    if decision.input.estimate is None or (estimate := decision.result.estimate) is None:
        return _NO_EFFECT
    boundary = None if decision.decision == "superseded" else decision.boundary_z
    if boundary is None or (error := estimate.standard_error) is None:
        return Effect(estimate.value, estimate.interval())
    repeated = estimate.interval(boundary)
    if arm.plan.reassessable:
        planned, observed = arm.foreseen[: decision.look], arm.information[: decision.look]
        z = [*_plain_z(arm)[: decision.look - 1], estimate.gain / error]
        # An effect of one standard error would give each look this z.
        unit = weighted_z(planned, observed, [math.sqrt(t / observed[-1]) for t in observed])
        centre = weighted_z(planned, observed, z)
        repeated = around(estimate.endpoint, centre * error / unit, boundary * error / unit)
    needed = estimate_that_reaches(arm, decision, boundary)
    return Effect(estimate.value, estimate.interval(), repeated, needed)


def estimate_that_reaches(arm: Arm, decision: Decision, z: float) -> float | None:
    """The one that would have given the statistic `z` at a look that was taken."""
    estimate, look = decision.result.estimate, decision.look
    if estimate is None or estimate.standard_error is None:
        return None
    if arm.plan.reassessable:
        z = _z_that_reaches(
            z, arm.foreseen[:look], arm.information[:look], _plain_z(arm)[: look - 1]
        )
    return estimate.endpoint.estimate_at(z * estimate.standard_error)


def inference(arm: Arm, decision: Decision) -> Inference:
    """Costs a search over levels for each look so far, unlike `effect`."""
    figures = parts(effect(arm, decision))
    if decision.decision == "superseded":
        return Inference(**figures)
    so_far = [_repeated_p(arm, each) for each in arm.taken[: decision.look]]
    least = min((p for p in so_far if p is not None), default=None)
    return Inference(**figures, repeated_p=so_far[-1], sequential_p=least)


def estimate_needed(arm: Arm, planned: float, z: float) -> float | None:
    """For the statistic to reach `z` at a look to come."""
    endpoint = arm.plan.endpoint
    if endpoint is None or math.isinf(z) or (error := full_standard_error(arm)) is None:
        return None
    information = planned
    if arm.plan.reassessable:
        information = information_to_come(arm, planned, expected_final(arm))
        looks = (*arm.foreseen, planned), (*arm.information, information)
        z = _z_that_reaches(z, *looks, _plain_z(arm))
    return endpoint.estimate_at(z * error / math.sqrt(information))


def expected_final(arm: Arm) -> float:
    """A reassessable arm ends at its planned size or, once past it, after its planned stages."""
    if not arm.taken or far_enough(arm.information[-1], 1):
        return 1.0
    return arm.information[-1] + 1 - arm.foreseen[-1]


def information_to_come(arm: Arm, planned: float, final: float) -> float:
    """At a look of an analysed reassessable arm, if its remaining stages are scaled alike."""
    seen, foreseen = arm.information[-1], arm.foreseen[-1]
    return seen + (final - seen) * (planned - foreseen) / (1 - foreseen)


def full_standard_error(arm: Arm) -> float | None:
    """What the latest standard error falls to at the planned information."""
    for decision in reversed(arm.taken):
        estimate = decision.result.estimate
        if estimate and estimate.standard_error:
            return estimate.standard_error * math.sqrt(decision.information_fraction)
    return None


def _plain_z(arm: Arm) -> list[float]:
    return [decision.z or 0.0 for decision in arm.taken]


def _z_that_reaches(
    weighted: float, planned: tuple[float, ...], observed: tuple[float, ...], earlier: list[float]
) -> float:
    rest = weighted_z(planned, observed, [*earlier, 0.0])
    return (weighted - rest) / weights(planned, observed)[-1]


def _repeated_p(arm: Arm, decision: Decision) -> float | None:
    if decision.tested_z is None:
        return None
    information, times = timing_so_far(arm).first(decision.look)
    spending = arm.plan.spending.function()
    return repeated_p(spending, information, decision.final, decision.tested_z, times)
