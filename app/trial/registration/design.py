"""What is registered: the design, and the arms in their order."""

import math
from typing import Annotated, Any, Literal, Protocol, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticKnownError

from app.errors import TooLarge
from app.stats.betas import LEVEL_CAP, uncapped_level
from app.trial.input.fields import ArmId, Count, Flag, Input, Number, Title, TrialId, optional
from app.trial.input.wording import counted
from app.trial.registration.betas import MOST_ARMS, NO_BETAS, BetasOrNone, CustomBetas, Spread
from app.trial.registration.endpoint import Endpoint
from app.trial.registration.looks import MOST_LOOKS, Looks
from app.trial.registration.outcomes import OtherOutcome, Outcomes, name_key
from app.trial.registration.procedures import RULES, Rule
from app.trial.registration.procedures import Procedure as Procedure
from app.trial.registration.spending import (
    DEFAULT_SPENDING,
    NO_SPENDING_TIME,
    HaybittlePetoSpending,
    Spending,
)
from app.trial.registration.stopping import (
    TWO_FUTILITY_RULES,
    FutilityByLook,
    FutilityEstimates,
    FutilityP,
    HarmP,
    HasRules,
    misfit_of_estimates,
)

ONE_LOOK_ONLY = "LOND has the single look [1]; interim looks need gsLOND or one of its variants"
AllocationRatio = Annotated[Number, Field(ge=0.01, le=100)]
LookNumber = Annotated[Count, Field(ge=1, le=MOST_LOOKS)]
Imports = Literal["declared"]
Confirming = Literal["required"]
SpendingTime = Literal["observed", "planned", "lesser", "reported"]


class PlanOptions(Input):
    """The parts of a plan that may be left out, and are then left out of the log too."""

    endpoint: Endpoint | None = optional("What is measured, and which way is better.")
    spending_time: SpendingTime | None = optional(
        "What an interim spends by: its observed information (the default), its planned one, the "
        "lesser of the two, or a time that is reported with it."
    )
    efficacy_from_look: LookNumber | None = optional("Earlier looks test only futility.")
    futility_by_look: FutilityByLook | None = optional(
        "In place of `futility_p`: a threshold, or null, for each interim."
    )
    reassessable: Flag | None = optional(
        "Its size may change in the light of its results, as its stages keep their planned weights."
    )
    allocation_ratio: AllocationRatio | None = optional("Treated patients for each control.")
    futility_estimates: FutilityEstimates | None = optional(
        "For each interim, or null: an estimate that is no better is futile (non-binding)."
    )
    harm_p: HarmP | None = optional(
        "An interim whose one-sided p for harm is at or below this is harmful (non-binding)."
    )
    outcomes: Outcomes | None = optional("Intermediate, secondary and safety outcomes.")

    @model_validator(mode="after")
    def _one_futility_rule(self) -> Self:
        if self.futility_by_look is not None and getattr(self, "futility_p", None):
            raise ValueError(TWO_FUTILITY_RULES)
        return self


class HasOptions(HasRules, Protocol):
    @property
    def endpoint(self) -> Endpoint | None: ...
    @property
    def outcomes(self) -> tuple[OtherOutcome, ...] | None: ...
    @property
    def spending(self) -> Spending: ...
    @property
    def spending_time(self) -> SpendingTime | None: ...
    @property
    def efficacy_from_look(self) -> int | None: ...
    @property
    def reassessable(self) -> bool | None: ...


def misfit(plan: HasOptions, looks: int) -> str | None:
    """Why these options cannot serve a plan with this many looks."""
    if (plan.efficacy_from_look or 1) > looks:
        return (
            f"efficacy_from_look is {plan.efficacy_from_look}, but the plan ends at look {looks}, "
            "and a final analysis always tests efficacy"
        )
    for name in ("futility_by_look", "futility_estimates"):
        if (listed := getattr(plan, name)) is not None and len(listed) != looks - 1:
            return (
                f"{name} has {counted(len(listed), 'item')}, but the plan has "
                f"{counted(looks - 1, 'interim look')}; give a threshold, or null, for each"
            )
    if plan.spending_time and isinstance(plan.spending, HaybittlePetoSpending):
        return f"spending_time is {plan.spending_time!r}, but {NO_SPENDING_TIME}; make it null"
    if plan.reassessable and looks == 1:
        return "reassessable needs an interim look, at which to reassess"
    if plan.reassessable and plan.spending_time not in (None, "planned"):
        return (
            f"spending_time is {plan.spending_time!r}, but a reassessable arm spends as planned, "
            "since its results may choose its information; give spending_time 'planned'"
        )
    return misfit_of_estimates(plan, plan.endpoint) or misfit_of_outcomes(plan)


def misfit_of_outcomes(plan: HasOptions) -> str | None:
    for each in plan.outcomes or ():
        if plan.endpoint and name_key(each.name) == name_key(plan.endpoint.name):
            return (
                f"outcomes holds {each.name!r}, which is the endpoint; list only the others, and "
                "give the endpoint's stopping rules in the plan itself"
            )
    return None


class Design(PlanOptions):
    """Frozen at registration."""

    alpha: Annotated[
        Number, Field(gt=0, lt=0.5, description="The error rate to control, one-sided.")
    ]
    procedure: Procedure = "gsLOND"
    betas: BetasOrNone = Field(
        NO_BETAS,
        validate_default=True,
        description="Required, except under `unadjusted`, which ignores them.",
    )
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

    @field_validator("betas")
    @classmethod
    def _betas_if_needed(cls, betas: BetasOrNone, info: ValidationInfo) -> BetasOrNone:
        rule = RULES.get(info.data.get("procedure", ""))
        if betas == NO_BETAS and rule and rule.uses_betas:
            raise PydanticKnownError("missing")
        return betas

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.rule.single_look and len(self.looks) > 1:
            raise ValueError(f"looks is {list(self.looks)}, but {ONE_LOOK_ONLY}")
        if fault := misfit(self, len(self.looks)):
            raise ValueError(fault)
        if self.rule.passes_levels_on and self.multiplier == "max":
            raise ValueError("fallback adds levels, and multiplies none; leave multiplier out")
        if isinstance(self.betas, CustomBetas):
            total = math.fsum(self.betas.values)
            if total > self.alpha * (1 + 1e-12):
                raise ValueError(
                    f"the betas sum to {total:.12g}, which is above alpha ({self.alpha:g}); "
                    "lower them"
                )
        return self

    @property
    def spread(self) -> Spread:
        return Spread(NO_BETAS if not self.rule.uses_betas else self.betas, self.alpha)

    @property
    def most_arms(self) -> int:
        return self.spread.most_arms

    @property
    def rule(self) -> Rule:
        return RULES[self.procedure]

    @property
    def counts_later_arms(self) -> bool:
        return self.rule.counts in ("others", "at start")

    @property
    def needs_fixed_courses(self) -> bool:
        """Dependent betas pay for any dependence, and so for people's choices too."""
        is_paid_for = self.betas.dependent and self.rule.claim_with_dependent_betas
        return self.rule.needs_fixed_courses and not is_paid_for

    @property
    def needs_orderly_arms(self) -> bool:
        """Whether its proof for a shared control covers only some plans, started in order."""
        return self.rule.has_proof and self.needs_fixed_courses

    def beta(self, position: int) -> float:
        return self.spread.beta(position)

    def alpha_in_all(self) -> float:
        return self.spread.in_all()

    def uncapped_level(self, beta: float, rejections: int) -> float:
        return uncapped_level(beta, rejections, plus_one=self.multiplier == "plus_one")

    def level(self, beta: float, rejections: int) -> float:
        return min(LEVEL_CAP, self.uncapped_level(beta, rejections))


class ArmPlan(PlanOptions):
    spending: Spending | None = None
    looks: Looks | None = None
    futility_p: FutilityP | None = None


class NewArm(ArmPlan):
    """What it leaves out comes from the design. A null `futility_p` or option means none."""

    id: ArmId


class Registration(Input):
    id: TrialId
    title: Title
    design: Design
    arms: tuple[NewArm, ...] = Field((), description="In their pre-registered order.")
    imports: Imports | None = optional(
        "With `declared`, a file needs a layout, or our own columns."
    )
    confirmation: Confirming | None = optional(
        "With `required`, no result is released until a second statistician has confirmed it."
    )

    @field_validator("arms", mode="before")
    @classmethod
    def _within_limit(cls, arms: Any) -> Any:
        if isinstance(arms, list) and len(arms) > MOST_ARMS:
            raise TooLarge(f"arms has {len(arms):,} items; a trial holds at most {MOST_ARMS:,}.")
        return arms
