"""What an arm measures, and which way is better."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.trial.input.fields import Count, Input, Number, Title, optional

Measure = Literal[
    "mean_difference", "risk_difference", "hazard_ratio", "odds_ratio", "risk_ratio", "rate_ratio"
]
Benefit = Literal["higher", "lower"]
Figure = Annotated[Number, Field(ge=-1e12, le=1e12)]
Size = Annotated[Count, Field(ge=1, le=10**9)]

_LARGEST_EXPONENT = 700.0


class Endpoint(Input):
    name: Title
    measure: Measure = Field(description="Of the treatment against control.")
    benefit: Benefit = Field(description="Which way the estimate lies if the treatment works.")
    unit: Annotated[Title, Field(max_length=40)] | None = optional("Of a mean difference.")
    margin: Figure | None = optional("The estimate to beat; by default 0, or 1 for a ratio.")
    planned_events: Size | None = optional("At the final analysis, in both groups together.")
    planned_patients: Size | None = optional("At the final analysis, in both groups together.")
    planned_control_events: Size | None = optional("At the final analysis, among its controls.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.planned_events and self.planned_patients:
            raise ValueError(
                "give planned_events or planned_patients: the one that times the looks"
            )
        if self.planned_control_events and (self.planned_events or self.planned_patients):
            raise ValueError(
                "give planned_control_events or a size of both groups: the one that times the looks"
            )
        if self.margin is not None and (fault := self.impossible(self.margin)):
            raise ValueError(f"margin is {self.margin:g}, but {fault}")
        return self

    @property
    def is_ratio(self) -> bool:
        return self.measure.endswith("_ratio")

    @property
    def measure_name(self) -> str:
        return self.measure.replace("_", " ")

    @property
    def no_effect(self) -> float:
        return 1.0 if self.is_ratio else 0.0

    @property
    def null(self) -> float:
        """The estimate that the test must beat."""
        return self.no_effect if self.margin is None else self.margin

    @property
    def sign(self) -> int:
        return 1 if self.benefit == "higher" else -1

    @property
    def has_margin(self) -> bool:
        return self.null != self.no_effect

    @property
    def is_non_inferiority(self) -> bool:
        return self.gain(self.no_effect) > 0

    @property
    def events_recur(self) -> bool:
        return self.measure == "rate_ratio"

    @property
    def is_per_time(self) -> bool:
        """Whether it compares events in time at risk, so that events give its precision."""
        return self.measure in ("hazard_ratio", "rate_ratio")

    @property
    def counts(self) -> Literal["events", "events_control", "patients"]:
        """The field of a result that its information is counted in."""
        if self.planned_control_events:
            return "events_control"
        by_events = self.is_per_time and not self.planned_patients
        return "events" if self.planned_events or by_events else "patients"

    @property
    def counts_in_words(self) -> str:
        return "control events" if self.planned_control_events else self.counts

    @property
    def planned_size(self) -> int | None:
        return self.planned_events or self.planned_control_events or self.planned_patients

    def impossible(self, value: float) -> str | None:
        """Why no figure of this measure can have the value."""
        if self.is_ratio and value <= 0:
            return f"a {self.measure_name} is above 0; give the ratio, and not its logarithm"
        if self.measure == "risk_difference" and abs(value) > 1:
            return "a risk difference lies between -1 and 1; write 5 percentage points as 0.05"
        return None

    def working(self, value: float) -> float:
        """On the scale where estimates are normal, which is that of a standard error."""
        return math.log(value) if self.is_ratio else value

    def natural(self, working: float) -> float:
        if not self.is_ratio:
            return working
        return math.exp(max(-_LARGEST_EXPONENT, min(working, _LARGEST_EXPONENT)))

    def gain(self, value: float) -> float:
        """How far an estimate lies beyond the margin, towards benefit, on the working scale."""
        return self.sign * (self.working(value) - self.working(self.null))

    def estimate_at(self, gain: float) -> float:
        return self.natural(self.working(self.null) + self.sign * gain)
