"""A design as the simulator takes it: any that can be registered, or one of two comparators."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.trial.betas import MOST_ARMS, Betas
from app.trial.design import Design
from app.trial.procedures import RULES, Procedure, Rule

Comparator = Literal["unadjusted", "bonferroni"]


class SimulatedDesign(Design):
    """A trial's design, or a comparator that no trial can register."""

    procedure: Literal[Procedure, Comparator] = Field(  # type: ignore[assignment]
        "gsLOND",
        description="Under `unadjusted` every level is alpha; under `bonferroni`, alpha / arms.",
    )
    betas: Betas | None = Field(  # type: ignore[assignment]
        None, description="Required, except by `unadjusted` and `bonferroni`, which ignore them."
    )

    @model_validator(mode="after")
    def _has_betas(self) -> Self:
        if self.betas is None and not self.is_comparator:
            raise ValueError(
                f"betas is required under {self.procedure}; only unadjusted and bonferroni do "
                "without"
            )
        return self

    @property
    def is_comparator(self) -> bool:
        return self.procedure in ("unadjusted", "bonferroni")

    @property
    def rule(self) -> Rule:
        return RULES["gsLOND" if self.is_comparator else self.procedure]

    @property
    def may_exhaust(self) -> bool:
        return self.rule.after_rise != "respend"

    @property
    def most_arms(self) -> int:
        return MOST_ARMS if self.is_comparator else super().most_arms
