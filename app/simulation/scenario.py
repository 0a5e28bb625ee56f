"""What is simulated: a design, the platform that it runs on, and the truth about the arms."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import (
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
)

from app.simulation.design import SimulatedDesign
from app.simulation.workload import check_size_for_http
from app.trial.betas import MOST_ARMS
from app.trial.fields import Count, Input, Number

__all__ = ["FixedBudget", "Scenario", "check_size_for_http", "nearest_whole"]

_MOST_PATIENTS = 100_000


def nearest_whole(value: float) -> int:
    """Halves round up, also those that are a hair under a half in binary."""
    return math.floor(value + 0.5 + 1e-9)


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
            patients = [nearest_whole(look * n_per_arm) for look in design.looks]
            if any(later <= earlier for earlier, later in pairwise([1, *patients])):
                raise ValueError(
                    f"the looks would fall at {patients} patients, but the first needs at least 2 "
                    "and each further look 1 more; raise it, or space the looks out"
                )
        return n_per_arm

    @property
    def patients_at_looks(self) -> tuple[int, ...]:
        return tuple(nearest_whole(look * self.n_per_arm) for look in self.design.looks)

    @property
    def information(self) -> tuple[float, ...]:
        """As observed, which is what a live trial would report."""
        return tuple(patients / self.n_per_arm for patients in self.patients_at_looks)

    @property
    def planned_controls(self) -> int:
        return (self.arms - 1) * self.entry_gap + self.n_per_arm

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
        """A comparator's is its level, as it counts no rejections."""
        if self.design.procedure == "unadjusted":
            return self.design.alpha
        if self.design.procedure == "bonferroni":
            return self.design.alpha / self.arms
        return self.design.beta(position)
