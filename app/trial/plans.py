"""An arm's plan: what it takes from the design, what is its own, and how it is amended."""

from dataclasses import replace
from typing import Any

from app.errors import Conflict, InvalidInput
from app.trial.arm import Arm
from app.trial.betas import Spread
from app.trial.design import ONE_LOOK_ONLY, ArmPlan, Design, FutilityP, PlanOptions, misfit
from app.trial.events import ArmAdded, ArmAmended
from app.trial.fields import ArmId, Reason, optional
from app.trial.spending import Spending
from app.trial.state import Trial

# For these, null means "none"; for the looks and the spending it means "as before".
_CLEARABLE = ("futility_p", *PlanOptions.model_fields)


class Amendment(PlanOptions):
    """What it leaves out stays. After the first look: only a label, or a first endpoint."""

    reason: Reason
    label: ArmId | None = optional("The name that is shown, and accepted in files.")
    spending: Spending | None = None
    futility_p: FutilityP | None = None


def plan_arm(
    design: Design, arm_id: str, own: ArmPlan, position: int, spread: Spread | None = None
) -> ArmAdded:
    inherited = {name: getattr(design, name) for name in ArmPlan.model_fields}
    beta = (spread or design.spread).beta(position)
    plan = ArmAdded(arm_id, position, beta, **inherited | _own_parts(own))
    check_single_look(design, arm_id, plan.looks)
    _check_options(plan, len(plan.looks))
    return plan


def amend(trial: Trial, arm: Arm, asked: Amendment) -> list[ArmAmended]:
    """Nothing, if the arm is like that already."""
    if not asked.model_fields_set - {"reason"}:
        raise InvalidInput("The amendment names nothing to change; give a label or a plan's field.")
    label = asked.label if "label" in asked.model_fields_set else arm.label
    label = None if label == arm.id else label
    if (twin := label and trial.arm_called(label)) and twin.position != arm.position:
        raise Conflict(
            f"label is {label!r}, but that already names arm {twin.id!r}.", code="name_taken"
        )
    plan = replace(arm.plan, **_own_parts(asked))
    if (plan, label) == (arm.plan, arm.label):
        return []
    # A voided analysis counts as never made, but it has been seen.
    seen = bool(arm.on_record) or any(each.arm == arm.id for each in trial.corrections.values())
    amended = ArmAmended(arm.id, asked.reason, arm.label, label, arm.plan, plan, seen)
    check_amendment_fits(arm, amended)
    if not amended.only_describes:
        _check_options(plan, len(arm.remaining))
    return [amended]


def check_amendment_fits(arm: Arm, amended: ArmAmended) -> None:
    if arm.on_record and not amended.only_describes:
        raise Conflict(
            f"Arm {arm.id!r} has been analysed, so its {' and '.join(amended.changes)} can no "
            "longer change; it can still get a label, or a first endpoint. If its plan was "
            "entered wrongly, void its analyses first.",
            code="too_late",
            arm=arm.id,
        )


def check_single_look(design: Design, arm_id: str, looks: tuple[float, ...]) -> None:
    if design.rule.single_look and len(looks) > 1:
        raise InvalidInput(f"looks is {list(looks)} for arm {arm_id!r}, but {ONE_LOOK_ONLY}.")


def _check_options(plan: ArmAdded, looks: int) -> None:
    if fault := misfit(plan, looks):
        raise InvalidInput(
            f"For arm {plan.id!r}, {fault}. An arm takes what it leaves out from the design."
        )


def _own_parts(own: ArmPlan | Amendment) -> dict[str, Any]:
    given = {name: getattr(own, name) for name in own.model_fields_set & {*ArmPlan.model_fields}}
    # Either kind of futility rule replaces the other.
    if "futility_p" in given or given.get("futility_by_look") is not None:
        given = {"futility_p": None, "futility_by_look": None} | given
    return {name: value for name, value in given.items() if value or name in _CLEARABLE}
