"""What is evaluated: a design as it would be registered, what is assumed, and the true effects."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from app.errors import TooLarge
from app.trial.input.fields import ArmId, Count, Input, Number, Title, optional
from app.trial.registration.design import Design, NewArm, Registration
from app.trial.registration.endpoint import Figure

MOST_ARMS, MOST_SCENARIOS = 100, 12

Months = Annotated[Number, Field(ge=0, le=1200)]
Patients = Annotated[Count, Field(ge=4, le=10**7)]
# Told apart first, so that a fault is not reported once for each.
MostPatients = Annotated[
    Annotated[Patients, Tag("one")] | Annotated[dict[ArmId, Patients], Tag("by arm")],
    Discriminator(lambda given: "by arm" if isinstance(given, Mapping) else "one"),
]


class Control(Input):
    """The outcome on control: one of the three."""

    median_months: Annotated[Number, Field(ge=0.01, le=12_000)] | None = optional(
        "For a hazard ratio: the median time to an event."
    )
    rate: Annotated[Number, Field(ge=1e-4, le=1 - 1e-4)] | None = optional(
        "For a binary endpoint: the share of patients with the event."
    )
    sd: Annotated[Number, Field(ge=1e-12, le=1e12)] | None = optional(
        "For a mean difference: the standard deviation, in the endpoint's unit."
    )

    @model_validator(mode="after")
    def _one(self) -> Self:
        if sum(each is not None for each in (self.median_months, self.rate, self.sd)) != 1:
            raise ValueError("give one of median_months, rate and sd")
        return self


class Assumptions(Input):
    patients_per_month: Annotated[Number, Field(ge=0.01, le=1e6)] = Field(
        description="On the whole platform, controls too, while any arm recruits."
    )
    opens: dict[ArmId, Months] = Field({}, description="By arm, its month; 0 unless it is named.")
    control: Control
    most_patients: MostPatients | None = optional(
        "Where events time the looks: in an arm and its controls together. One figure, or by arm."
    )
    dropout_per_year: Annotated[Number, Field(ge=0, le=0.95)] = Field(
        0.0, description="For a hazard ratio: the share that would leave within a year."
    )
    outcome_months: Months = Field(
        0.0, description="For a binary or continuous endpoint: from randomisation to its outcome."
    )

    def most_patients_of(self, arm_id: str) -> int | None:
        given = self.most_patients
        return given.get(arm_id) if isinstance(given, Mapping) else given


class Truth(Input):
    name: Title
    effects: dict[ArmId, Figure] = Field(
        {}, description="By arm, on its endpoint's scale. An arm that is not named has no effect."
    )


class Question(Input):
    title: Title | None = optional("For the design document.")
    design: Design
    arms: tuple[NewArm, ...] = Field(min_length=1, description="As in a registration.")
    assumptions: Assumptions
    scenarios: tuple[Truth, ...] = Field(min_length=1)
    runs: Annotated[Count, Field(ge=2, le=10**8)] = 10_000
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 1

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for name, most in (("arms", MOST_ARMS), ("scenarios", MOST_SCENARIOS)):
            if (count := len(getattr(self, name))) > most:
                raise TooLarge(f"{name} has {count:,} items; an evaluation takes at most {most}.")
        return self

    def registration(self, trial_id: str = "design") -> Registration:
        """Of exactly what is evaluated."""
        title = self.title or "Design"
        return Registration(id=trial_id, title=title, design=self.design, arms=self.arms)
