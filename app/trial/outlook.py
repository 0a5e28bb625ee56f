"""What may become of an arm: its conditional power, and its boundaries if another is rejected."""

import math
from dataclasses import dataclass
from typing import Literal

from app.stats.normal import z_of_tail
from app.stats.power import StoppingRule, power
from app.trial.arm import Arm
from app.trial.effects import AssumedArm
from app.trial.levels import LookBoundary, Standing, projected, standing
from app.trial.state import Trial

Place = Literal["earlier", "later"]

# Stands in for the z of a p-value of exactly 1.
_LOWEST_Z = -8.3


@dataclass(frozen=True, slots=True)
class IfRejectedFirst:
    """The arm's boundaries if any one of `arms` is rejected before its next look."""

    place: Place
    arms: list[str]
    nominal_level: float
    boundaries: list[LookBoundary]


@dataclass(frozen=True, slots=True)
class ConditionalPower:
    """The chance of showing efficacy at a look to come, if later futility stops are followed."""

    under_trend: float | None
    under_effect: float | None


def if_rejected_first(trial: Trial, arm: Arm) -> list[IfRejectedFirst]:
    if not arm.may_continue:
        return []

    def case(place: Place, others: list[Arm], at: Standing) -> IfRejectedFirst:
        ids = [other.id for other in others if other.status == "open"]
        return IfRejectedFirst(place, ids, at.level, projected(arm, at))

    cases = (
        case("earlier", trial.arms[: arm.position - 1], standing(trial, arm, more_earlier=1)),
        case("later", trial.arms[arm.position :], standing(trial, arm, more_later=1)),
    )
    return [case for case in cases if case.arms]


def conditional_power(trial: Trial, arm: Arm, assumed: AssumedArm | None) -> ConditionalPower:
    """At today's level. For a futile arm, as if that were overruled."""
    if not arm.may_continue:
        return ConditionalPower(None, None)
    rule = stopping_rule(projected(arm, standing(trial, arm)), arm.plan.futility_p)
    seen, under_trend, under_effect = (0.0, 0.0), None, None
    if arm.taken:
        latest = arm.taken[-1]
        z = _LOWEST_Z if latest.z is None else latest.z
        seen = (latest.information_fraction, z)
        under_trend = power(rule, z / math.sqrt(latest.information_fraction), seen)
    if assumed:
        under_effect = power(rule, assumed.comparison().drift(assumed.n_per_arm), seen)
    return ConditionalPower(under_trend, under_effect)


def stopping_rule(looks: list[LookBoundary], futility_p: float | None) -> StoppingRule:
    return StoppingRule(
        [look.information_fraction for look in looks],
        [math.inf if look.boundary_z is None else look.boundary_z for look in looks],
        -math.inf if futility_p is None else z_of_tail(futility_p),
    )
