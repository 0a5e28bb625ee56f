"""Sample size, or power, for the next arm at the levels that the trial can offer it."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.errors import Conflict
from app.stats.sample_size import power_for_size, size_for_power
from app.trial.arm import Arm
from app.trial.commands import next_arm
from app.trial.design import ArmPlan
from app.trial.effects import AssumedEffect, Patients
from app.trial.fields import Count, Number
from app.trial.levels import LookBoundary, Standing, projected, standing
from app.trial.outlook import stopping_rule
from app.trial.state import Trial

_SMALLEST_DIFFERENCE = 1e-6


class SizeQuestion(AssumedEffect, ArmPlan):
    """Give `power` to get a size, or `n_per_arm` to get a power. The plan is the design's."""

    power: Annotated[Number, Field(gt=0.5, le=0.9999)] | None = None
    n_per_arm: Patients | None = Field(None, description="Treated patients at the final analysis.")
    more_rejections: Annotated[Count, Field(ge=0, le=20)] = Field(
        3, description="Also answer for up to this many further rejections among the open arms."
    )

    @model_validator(mode="after")
    def _one_unknown(self) -> Self:
        if (self.power is None) == (self.n_per_arm is None):
            raise ValueError("give either power, to get a size, or n_per_arm, to get a power")
        if self.comparison().difference < _SMALLEST_DIFFERENCE:
            raise ValueError("the effect must be positive, or the two rates must differ")
        return self


@dataclass(frozen=True, slots=True)
class Sizing:
    """`n_per_arm` is unrounded; `n_treated` and `n_control` are whole patients, rounded up."""

    more_rejections: int
    nominal_level: float
    power: float
    n_per_arm: float
    n_treated: int
    n_control: int
    boundaries: list[LookBoundary]


@dataclass(frozen=True, slots=True)
class NextArmSizes:
    position: int
    beta: float
    sizes: list[Sizing]


def size_next_arm(trial: Trial, question: SizeQuestion) -> NextArmSizes:
    arm = next_arm(trial, question)
    if arm is None:
        raise Conflict("The trial has reached its bound, so there is no next arm to plan.")
    if arm.plan.beta == 0:
        raise Conflict(f"Place {arm.position} has a beta of 0, so no size gives it any power.")
    possible = min(question.more_rejections, sum(other.may_continue for other in trial.arms))
    sizes = [
        _sizing(arm, standing(trial, arm, more_earlier=more), more, question)
        for more in range(possible + 1)
    ]
    return NextArmSizes(arm.position, arm.plan.beta, sizes)


def _sizing(arm: Arm, at: Standing, more_rejections: int, question: SizeQuestion) -> Sizing:
    boundaries = projected(arm, at)
    test = stopping_rule(boundaries, arm.plan.futility_p), at.level, question.comparison()
    treated = question.n_per_arm or size_for_power(*test, question.power or 0)
    return Sizing(
        more_rejections=more_rejections,
        nominal_level=at.level,
        power=question.power or power_for_size(*test, treated),
        n_per_arm=treated,
        n_treated=math.ceil(treated),
        n_control=math.ceil(round(treated / question.allocation_ratio, 9)),
        boundaries=boundaries,
    )
