"""Adding an arm at the end of the order. Its plan takes from the design what it leaves out."""

from typing import Any

from app.errors import Conflict, InvalidInput, TooLarge
from app.trial.acts.action import Action
from app.trial.acts.amend_betas import nearing_the_bound, no_place_left
from app.trial.deciding.fixed_interims import check_room, lack_of_room
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAdded
from app.trial.history.state import Trial
from app.trial.registration.betas import MOST_ARMS, Spread
from app.trial.registration.design import (
    ONE_LOOK_ONLY,
    ArmPlan,
    Design,
    NewArm,
    PlanOptions,
    misfit,
)
from app.trial.registration.endpoint import Endpoint
from app.trial.results.phrases import endpoint_in_words

_PARTS = frozenset(ArmPlan.model_fields)
# For these, null means "none"; for the looks and the spending it means "as before".
_CLEARABLE = ("futility_p", *PlanOptions.model_fields)


def add_arm(trial: Trial, arm: NewArm) -> ArmAdded:
    if twin := trial.arm_called(arm.id):
        name = twin.id if trial.arm_like(arm.id) else twin.label
        raise Conflict(
            f"id is {arm.id!r}, but {name!r} is already arm {twin.position}; ids must differ "
            "in more than letter case.",
            code="name_taken",
        )
    if len(trial.arms) == trial.spread.bound:
        raise no_place_left(trial, arm.id)
    if len(trial.arms) == MOST_ARMS:
        raise TooLarge(f"A trial holds at most {MOST_ARMS:,} arms.")
    return plan_arm(trial.design, arm.id, arm, len(trial.arms) + 1, trial.spread)


def next_arm(trial: Trial, own: ArmPlan) -> Arm | None:
    """The arm that would join now; none at the bound. Its place may have no room for its plan."""
    if len(trial.arms) == trial.spread.most_arms:
        return None
    return Arm.of(_planned(trial.design, "next", own, len(trial.arms) + 1, trial.spread))


def needs_own_plan(trial: Trial) -> list[str]:
    """Says so, if the next place cannot take the design's plan."""
    arm = next_arm(trial, ArmPlan())
    fault = arm and lack_of_room(trial.design, arm)
    return [f"The next arm to join needs a plan of its own, as {fault}."] if fault else []


def plan_arm(
    design: Design, arm_id: str, own: ArmPlan, position: int, spread: Spread | None = None
) -> ArmAdded:
    plan = _planned(design, arm_id, own, position, spread)
    check_room(design, Arm.of(plan))
    return plan


def _planned(
    design: Design, arm_id: str, own: ArmPlan, position: int, spread: Spread | None
) -> ArmAdded:
    inherited = {name: getattr(design, name) for name in _PARTS}
    beta = (spread or design.spread).beta(position)
    plan = ArmAdded(arm_id, position, beta, **inherited | own_parts(own))
    check_single_look(design, arm_id, plan.looks)
    check_estimates_carry_over(design.endpoint, plan, own)
    check_options(plan, len(plan.looks))
    return plan


def check_estimates_carry_over(old: Endpoint | None, plan: ArmAdded, own: PlanOptions) -> None:
    """A hazard ratio of 1 must not become a mean difference of 1."""
    new, estimates = plan.endpoint, plan.futility_estimates or ()
    if "futility_estimates" in own.model_fields_set or all(each is None for each in estimates):
        return
    if old and new and _scale(old) != _scale(new):
        raise InvalidInput(
            f"futility_estimates were set for {endpoint_in_words(old)}, but arm {plan.id!r} has "
            "another endpoint; give its own futility_estimates, or null for none."
        )


def _scale(endpoint: Endpoint) -> tuple[object, ...]:
    return endpoint.measure, endpoint.benefit, endpoint.unit, endpoint.null


def check_single_look(design: Design, arm_id: str, looks: tuple[float, ...]) -> None:
    if design.rule.single_look and len(looks) > 1:
        raise InvalidInput(f"looks is {list(looks)} for arm {arm_id!r}, but {ONE_LOOK_ONLY}.")


def check_options(plan: ArmAdded, looks: int) -> None:
    if fault := misfit(plan, looks):
        raise InvalidInput(
            f"For arm {plan.id!r}, {fault}. An arm takes what it leaves out from the design."
        )


def own_parts(own: PlanOptions) -> dict[str, Any]:
    given = {name: getattr(own, name) for name in own.model_fields_set & _PARTS}
    # Either kind of futility rule replaces the other.
    if "futility_p" in given or given.get("futility_by_look") is not None:
        given = {"futility_p": None, "futility_by_look": None} | given
    return {name: value for name, value in given.items() if value or name in _CLEARABLE}


ADD_ARM = Action(
    (ArmAdded,),
    NewArm,
    lambda trial, _, new: add_arm(trial, new),
    subject=None,
    warnings=lambda act, _: nearing_the_bound(act.trial) + needs_own_plan(act.trial),
)
