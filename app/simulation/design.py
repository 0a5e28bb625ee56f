"""A design as the simulator takes it: any that can be registered, or Bonferroni's."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.trial.registration.betas import NO_BETAS, BetasOrNone
from app.trial.registration.design import Design
from app.trial.registration.procedures import RULES, Procedure, Rule

Comparator = Literal["unadjusted", "bonferroni"]


class SimulatedDesign(Design):
    """A trial's design, or `bonferroni`, which no trial can register."""

    procedure: Literal[Procedure, Comparator] = Field(  # type: ignore[assignment]
        "gsLOND",
        description="Under `unadjusted` every level is alpha; under `bonferroni`, alpha / arms.",
    )
    betas: BetasOrNone | None = Field(  # type: ignore[assignment]
        None, description="Required, except by `unadjusted` and `bonferroni`, which ignore them."
    )

    @model_validator(mode="after")
    def _has_betas(self) -> Self:
        if self.betas in (None, NO_BETAS) and not self.is_comparator:
            raise ValueError(
                f"betas is required under {self.procedure}; only unadjusted and bonferroni do "
                "without"
            )
        return self

    @property
    def is_comparator(self) -> bool:
        return not self.rule.uses_betas

    @property
    def rule(self) -> Rule:
        return RULES["unadjusted" if self.procedure == "bonferroni" else self.procedure]

    @property
    def may_exhaust(self) -> bool:
        return self.rule.after_rise != "respend"
