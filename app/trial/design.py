"""What is registered: the design, and the arms in their order."""

import math
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from app.errors import TooLarge
from app.stats.betas import LEVEL_CAP, dependence_divisor, uncapped_level
from app.trial.betas import MOST_ARMS, Betas, CustomBetas
from app.trial.fields import ArmId, Input, Number, Title, TrialId, optional
from app.trial.looks import Looks
from app.trial.meaning.endpoint import Endpoint
from app.trial.procedures import RULES, Rule
from app.trial.procedures import Procedure as Procedure
from app.trial.spending import DEFAULT_SPENDING, Spending

FutilityP = Annotated[
    Number, Field(gt=0, lt=1, description="An interim p at or above this is futile (non-binding).")
]
ONE_LOOK_ONLY = "LOND has the single look [1]; interim looks need gsLOND or one of its variants"


class PlanOptions(Input):
    """The parts of a plan that may be left out, and are then left out of the log too."""

    endpoint: Endpoint | None = optional("What is measured, and which way is better.")


class Design(PlanOptions):
    """Frozen at registration."""

    alpha: Annotated[Number, Field(gt=0, lt=0.5, description="The FDR to control, one-sided.")]
    procedure: Procedure = "gsLOND"
    betas: Betas
    multiplier: Literal["plus_one", "max"] = Field(
        "plus_one", description="A level is beta * (D + 1), or beta * max(D, 1)."
    )
    spending: Spending = DEFAULT_SPENDING
    looks: Looks = (0.5, 1.0)
    futility_p: FutilityP | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_look_by_default_under_lond(cls, data: Any) -> Any:
        rule = RULES.get(str(data.get("procedure"))) if isinstance(data, dict) else None
        return {"looks": [1.0], **data} if rule and rule.single_look else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rule.single_look and len(self.looks) > 1:
            raise ValueError(f"looks is {list(self.looks)}, but {ONE_LOOK_ONLY}")
        if isinstance(self.betas, CustomBetas):
            total = math.fsum(self.betas.values)
            if total > self.alpha * (1 + 1e-12):
                raise ValueError(
                    f"the betas sum to {total:.12g}, which is above alpha ({self.alpha:g}); "
                    "lower them"
                )
        return self

    @property
    def most_arms(self) -> int:
        return self.betas.bound or MOST_ARMS

    @property
    def rule(self) -> Rule:
        return RULES[self.procedure]

    @property
    def counts_later_arms(self) -> bool:
        return self.rule.counts == "others"

    def beta(self, position: int) -> float:
        share = self.betas.share(self.alpha, position)
        return share / dependence_divisor(position) if self.betas.dependent else share

    def alpha_in_all(self) -> float:
        """The sum of every beta: under alpha if they are dependent, or custom ones fall short."""
        if self.betas.dependent or isinstance(self.betas, CustomBetas):
            return _sum_of_betas(self)
        return self.alpha

    def uncapped_level(self, beta: float, rejections: int) -> float:
        return uncapped_level(beta, rejections, plus_one=self.multiplier == "plus_one")

    def level(self, beta: float, rejections: int) -> float:
        return min(LEVEL_CAP, self.uncapped_level(beta, rejections))


@lru_cache(maxsize=64)
def _sum_of_betas(design: Design) -> float:
    return math.fsum(map(design.beta, range(1, design.most_arms + 1)))


class ArmPlan(PlanOptions):
    spending: Spending | None = None
    looks: Looks | None = None
    futility_p: FutilityP | None = None


class NewArm(ArmPlan):
    """What it leaves out comes from the design. A null `futility_p` or `endpoint` means none."""

    id: ArmId


class Registration(Input):
    id: TrialId
    title: Title
    design: Design
    arms: tuple[NewArm, ...] = Field((), description="In their pre-registered order.")

    @field_validator("arms", mode="before")
    @classmethod
    def _within_limit(cls, arms: Any) -> Any:
        if isinstance(arms, list) and len(arms) > MOST_ARMS:
            raise TooLarge(f"arms has {len(arms):,} items; a trial holds at most {MOST_ARMS:,}.")
        return arms
