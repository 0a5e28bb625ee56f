"""An outcome beside the endpoint. Its results spend no alpha, and support no claim of efficacy."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from app.trial.input.fields import Input, Title, fold_case, optional
from app.trial.registration.endpoint import Benefit, Endpoint, Figure, Measure
from app.trial.registration.stopping import (
    TWO_FUTILITY_RULES,
    FutilityByLook,
    FutilityEstimates,
    FutilityP,
    HarmP,
    misfit_of_estimates,
)

MOST_OUTCOMES = 20
OutcomeKind = Literal["intermediate", "secondary", "safety"]


class OtherOutcome(Input):
    """With a stopping rule it can stop an open arm. Without one it only describes."""

    name: Title
    measure: Measure = Field(description="Of the treatment against control.")
    benefit: Benefit = Field(description="Which way the estimate lies if the treatment is better.")
    kind: OutcomeKind | None = optional("Its part in the protocol, which is shown with its name.")
    unit: Annotated[Title, Field(max_length=40)] | None = optional("Of a mean difference.")
    margin: Figure | None = optional("What its tests are against; by default 0, or 1 for a ratio.")
    futility_p: FutilityP | None = optional("A one-sided p at or above this is futile.")
    futility_by_look: FutilityByLook | None = optional(
        "In place of `futility_p`: a threshold, or null, for each stage from the first."
    )
    futility_estimates: FutilityEstimates | None = optional(
        "For each stage from the first, or null: an estimate that is no better is futile."
    )
    harm_p: HarmP | None = optional("A one-sided p for harm at or below this is harmful.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.futility_by_look is not None and self.futility_p:
            raise ValueError(TWO_FUTILITY_RULES)
        if self.margin is not None and (fault := self.endpoint.impossible(self.margin)):
            raise ValueError(f"margin is {self.margin:g}, but {fault}")
        if fault := misfit_of_estimates(self, self.endpoint):
            raise ValueError(fault)
        return self

    @property
    def endpoint(self) -> Endpoint:
        """What its results are read by."""
        shared = Endpoint.model_fields.keys() & OtherOutcome.model_fields.keys()
        return Endpoint.model_construct(**{name: getattr(self, name) for name in shared})


def name_key(name: str) -> str:
    """Equal for names that a reader would take for the same."""
    return " ".join(fold_case(name).split())


def _named_apart(outcomes: tuple[OtherOutcome, ...]) -> tuple[OtherOutcome, ...]:
    names = [name_key(each.name) for each in outcomes]
    for index, each in enumerate(outcomes):
        if names[index] in names[:index]:
            raise ValueError(f"two outcomes are called {each.name!r}; give each its own name")
    return outcomes


Outcomes = Annotated[
    tuple[OtherOutcome, ...], Field(max_length=MOST_OUTCOMES), AfterValidator(_named_apart)
]
