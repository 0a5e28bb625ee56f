"""What is simulated: a design, the platform that it runs on, and the truth about the arms."""

from functools import cached_property
from itertools import pairwise, zip_longest
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from app.errors import InvalidInput
from app.simulation.courses import Course, nearest_whole, patients_at
from app.simulation.design import SimulatedDesign
from app.simulation.engine.platforms import Integers
from app.simulation.workload import check_size_for_http
from app.stats.spending import HaybittlePeto
from app.trial.acts.add_arm import plan_arm
from app.trial.input.fields import Count, Input, Number, optional
from app.trial.registration.betas import MOST_ARMS
from app.trial.registration.design import ArmPlan
from app.trial.registration.looks import MOST_INFORMATION, MOST_LOOKS
from app.trial.registration.spending import interims_take_too_much

__all__ = ["FixedBudget", "Scenario", "check_size_for_http", "nearest_whole"]

_MOST_PATIENTS = 100_000


def _rising(times: tuple[float, ...]) -> tuple[float, ...]:
    if any(later <= earlier for earlier, later in pairwise((0, *times, 1))):
        raise ValueError("the times must rise, between 0 and 1")
    return times


SpendingTimes = Annotated[tuple[Number, ...], Field(max_length=MOST_LOOKS), AfterValidator(_rising)]


def _one_message(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
    try:
        return handler(value)
    except ValidationError:
        raise ValueError("give a number from -10 to 10, or a list of 1 to 100 of them") from None


InStandardDeviations = Annotated[Number, Field(ge=-10, le=10)]
Effects = Annotated[
    InStandardDeviations
    | Annotated[tuple[InStandardDeviations, ...], Field(min_length=1, max_length=100)],
    WrapValidator(_one_message),
]


class FixedBudget(Input):
    """When an arm stops at an interim, a new one starts if the planned observations cover it."""

    added_effect: Effects | None = Field(
        None, description="The effect of an added alternative; by default, the scenario's."
    )
    null_share_step: Number = Field(
        0.0,
        ge=-1,
        le=1,
        description="The j-th added arm is null with probability null_share + j * this.",
    )


class Reassessment(Input):
    """At its last interim, a reassessable arm grows to the size that gives it this conditional
    power under the trend, at its level of the time. It never shrinks."""

    conditional_power: Number = Field(0.8, gt=0, lt=1)
    max_information_fraction: Number = Field(2.0, ge=1, le=MOST_INFORMATION)
    promising_from: Number = Field(
        0.0, ge=0, lt=1, description="It grows only if its conditional power is at least this."
    )


class SimulatedArm(ArmPlan):
    """What it leaves out comes from the design and the scenario."""

    start: Annotated[Count, Field(ge=0, le=10**8)] | None = optional(
        "Control patients before it starts; by default, `entry_gap` after the arm before it."
    )
    n_per_arm: Annotated[Count, Field(ge=2, le=_MOST_PATIENTS)] | None = optional("Its size.")
    effect: InStandardDeviations | None = optional("Its true effect, in every run.")
    spending_times: SpendingTimes | None = optional("If it spends by a reported time.")


class Scenario(Input):
    """Time is the index of control patients. Outcomes are normal with standard deviation 1."""

    design: SimulatedDesign = Field(description="As a trial would register it.")
    arms: Count = Field(ge=1, le=MOST_ARMS, description="The planned treatment arms.")
    null_share: Number = Field(ge=0, le=1, description="The share of arms that have no effect.")
    effect: Effects = Field(
        description="An alternative's mean over control, in standard deviations, or a list that "
        "each draws from with equal chance. An arm whose effect is 0 or less counts as null."
    )
    order: Literal["random", "first", "last"] = Field(
        "random",
        description="Each arm is null with probability null_share, or the alternatives stand "
        "first or last.",
    )
    controls: Literal["concurrent", "all"] = Field(
        "concurrent", description="The controls recruited beside the arm, or every one so far."
    )
    n_per_arm: Count = Field(
        ge=2,
        le=_MOST_PATIENTS,
        description="An arm's patients at its final look. Looks fall on the nearest patient.",
    )
    entry_gap: Count = Field(
        ge=0, le=_MOST_PATIENTS, description="Control patients from one arm's start to the next."
    )
    time_trend: InStandardDeviations = Field(
        0.0,
        description="The linear rise in every group's mean from the first planned control patient "
        "to the last, in standard deviations.",
    )
    fixed_budget: FixedBudget | None = Field(
        None, description="Spend what early stops save on further arms; {} switches it on."
    )
    arm_plans: tuple[SimulatedArm, ...] | None = optional(
        "For the first arms, in their order: how each differs in start, size, effect or plan."
    )
    spending_times: SpendingTimes | None = optional("Of each interim, if they are 'reported'.")
    reassessment: Reassessment | None = optional("How reassessable arms change their size.")
    runs: Count = Field(5_000, ge=1, le=10**9, description="How many platforms to simulate.")
    seed: Count = Field(1, ge=0, le=2**53 - 1, description="The same seed gives the same result.")

    @field_validator("arms")
    @classmethod
    def _within_bound(cls, arms: int, info: ValidationInfo) -> int:
        if (design := info.data.get("design")) and arms > design.most_arms:
            raise ValueError(
                f"the betas' bound allows at most {design.most_arms:,}; raise the bound, or plan "
                "fewer arms"
            )
        return arms

    @field_validator("n_per_arm")
    @classmethod
    def _enough_for_the_looks(cls, n_per_arm: int, info: ValidationInfo) -> int:
        if design := info.data.get("design"):
            patients_at(design.looks, n_per_arm)
        return n_per_arm

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.arm_plans or ()) > self.arms:
            raise ValueError(f"arm_plans has more items than the {self.arms:,} arms")
        if self.fixed_budget and (self.arm_plans or self.reassessment):
            raise ValueError(
                "fixed_budget adds arms that are all alike, so it takes neither arm_plans nor "
                "reassessment"
            )
        if any(later < earlier for earlier, later in pairwise(self.starts)):
            raise ValueError("arm_plans has an arm that starts before the one ahead of it")
        if not any(course.is_weighted for course in self.courses) and self.reassessment:
            raise ValueError("reassessment needs an arm, or the design, to be reassessable")
        return self

    @model_validator(mode="after")
    def _room_at_every_place(self) -> Self:
        """Arms that share a course do not share a beta."""
        own = [arm.spending for arm in self.arm_plans or ()]
        for place, (course, shape) in enumerate(zip_longest(self.courses, own), start=1):
            if isinstance(course.spending, HaybittlePeto):
                tested = sum(map(bool, course.timing.times[:-1]))
                least = self.beta(place), f"the least level of arm {place:,}"
                if fault := interims_take_too_much(shape or self.design.spending, tested, *least):
                    raise ValueError(fault)
        return self

    @cached_property
    def courses(self) -> tuple[Course, ...]:
        """The course of every arm that can enter."""
        own = [self._course(at, arm) for at, arm in enumerate(self.arm_plans or (), start=1)]
        if others := self.most_arms - len(own):
            own += [self._course(len(own) + 1, SimulatedArm())] * others
        return tuple(own)

    def _course(self, position: int, own: SimulatedArm) -> Course:
        try:
            plan = plan_arm(self.design, str(position), own, position)
        except InvalidInput as refusal:
            raise ValueError(refusal.detail.rstrip(".")) from None
        size, times = own.n_per_arm or self.n_per_arm, own.spending_times or self.spending_times
        return Course.of(plan, size, times)

    @cached_property
    def starts(self) -> tuple[int, ...]:
        """When each planned arm starts, in control patients."""
        own = [arm.start for arm in self.arm_plans or ()]
        found: list[int] = []
        for start in own + [None] * (self.arms - len(own)):
            by_default = found[-1] + self.entry_gap if found else 0
            found.append(by_default if start is None else start)
        return tuple(found)

    @property
    def patients_at_looks(self) -> tuple[int, ...]:
        """The patients at each look of an arm with no plan of its own."""
        return patients_at(self.design.looks, self.n_per_arm)

    @property
    def information(self) -> tuple[float, ...]:
        """As observed, which is what a live trial would report."""
        return tuple(patients / self.n_per_arm for patients in self.patients_at_looks)

    @cached_property
    def most_looks(self) -> int:
        return max(len(course.patients) for course in self.courses)

    @property
    def patients_by_look(self) -> Integers:
        """As [look, arm]. An arm with fewer looks stays at its final size."""
        looks = self.most_looks
        return np.array([(c.patients + c.patients[-1:] * looks)[:looks] for c in self.courses]).T

    @cached_property
    def planned_patients(self) -> int:
        return sum(course.patients[-1] for course in self.courses[: self.arms])

    @cached_property
    def planned_controls(self) -> int:
        arms = zip(self.starts, self.courses, strict=False)
        return max(start + course.patients[-1] for start, course in arms)

    @property
    def has_one_timetable(self) -> bool:
        """Whether the runs' looks all fall at the same times, as no result moves any."""
        return not (self.fixed_budget or any(course.is_weighted for course in self.courses))

    @property
    def trend_per_patient(self) -> float:
        return self.time_trend / (self.planned_controls - 1)

    @property
    def most_arms(self) -> int:
        """The most that can enter: on a fixed budget, if all but the last stop at once."""
        if self.fixed_budget is None:
            return self.arms
        affordable = (self.arms - 1) * self.n_per_arm // self.patients_at_looks[0] + 1
        return min(affordable, self.design.most_arms)

    def beta(self, position: int) -> float:
        """The arm's share of alpha. Under a comparator, which counts nothing, it is its level."""
        if self.design.procedure == "bonferroni":
            return self.design.alpha / self.arms
        return self.design.beta(position)
