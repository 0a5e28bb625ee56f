"""A treatment effect that a reader assumes, for power and sample size."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.stats.sample_size import Comparison, compare_means, compare_rates
from app.trial.fields import Input, Number

Rate = Annotated[Number, Field(ge=1e-6, le=1 - 1e-6)]
Patients = Annotated[Number, Field(ge=1, le=1e8)]


class AssumedEffect(Input):
    """Either `effect`, for a continuous endpoint, or both rates, for a binary one."""

    effect: Annotated[Number, Field(ge=-10, le=10)] | None = Field(
        None, description="The mean difference over its standard deviation; positive for benefit."
    )
    treatment_rate: Rate | None = Field(
        None, description="Whichever way it differs from `control_rate` counts as benefit."
    )
    control_rate: Rate | None = None
    allocation_ratio: Annotated[Number, Field(ge=0.01, le=100)] = Field(
        1.0, description="Treated patients for each control patient."
    )

    @model_validator(mode="after")
    def _one_endpoint(self) -> Self:
        rates = (self.treatment_rate is not None) + (self.control_rate is not None)
        if rates != (2 if self.effect is None else 0):
            raise ValueError("give either effect, or both treatment_rate and control_rate")
        return self

    def comparison(self) -> Comparison:
        if self.treatment_rate is None or self.control_rate is None:
            return compare_means(self.effect or 0.0, self.allocation_ratio)
        return compare_rates(self.treatment_rate, self.control_rate, self.allocation_ratio)


class AssumedArm(AssumedEffect):
    n_per_arm: Patients = Field(description="Treated patients planned for the final analysis.")
