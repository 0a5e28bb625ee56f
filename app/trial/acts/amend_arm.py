"""Amending an arm's label or its plan."""

from dataclasses import replace
from typing import Any

from app.errors import Conflict, InvalidInput
from app.trial.acts.action import Action
from app.trial.acts.add_arm import check_estimates_carry_over, check_options, own_parts
from app.trial.deciding.fixed_interims import check_room
from app.trial.history.arm import Arm
from app.trial.history.events import ArmAmended
from app.trial.history.state import Trial
from app.trial.input.fields import ArmId, Reason, optional
from app.trial.registration.design import PlanOptions, misfit_of_outcomes
from app.trial.registration.spending import Spending
from app.trial.registration.stopping import FutilityP

PLAN_CHANGED = "The arm's registered plan was changed."


class Amendment(PlanOptions):
    """What it leaves out stays. After the first look: only a label, a first endpoint, and the
    other outcomes that have no result yet. `outcomes` lists them all."""

    reason: Reason
    label: ArmId | None = optional("The name that is shown, and accepted in files.")
    spending: Spending | None = None
    futility_p: FutilityP | None = None


def amend(trial: Trial, arm: Arm, asked: Amendment) -> list[ArmAmended]:
    """Gives no event if the arm is like that already."""
    if not asked.model_fields_set - {"reason"}:
        raise InvalidInput("The amendment names nothing to change; give a label or a plan's field.")
    label = asked.label if "label" in asked.model_fields_set else arm.label
    label = None if label == arm.id else label
    if (twin := label and trial.arm_called(label)) and twin.position != arm.position:
        raise Conflict(
            f"label is {label!r}, but that already names arm {twin.id!r}.", code="name_taken"
        )
    plan = replace(arm.plan, **own_parts(asked))
    if (plan, label) == (arm.plan, arm.label):
        return []
    seen = trial.has_had_a_result(arm)
    amended = ArmAmended(arm.id, asked.reason, arm.label, label, arm.plan, plan, seen)
    check_amendment_fits(arm, amended)
    if not amended.only_describes:
        check_options(plan, len(arm.remaining))
        check_room(trial.design, replace(arm, plan=plan))
    elif fault := misfit_of_outcomes(plan):
        raise InvalidInput(f"For arm {arm.id!r}, {fault}.")
    check_estimates_carry_over(arm.plan.endpoint, plan, asked)
    return [amended]


def check_amendment_fits(arm: Arm, amended: ArmAmended) -> None:
    for outcome in arm.plan.outcomes or ():
        if arm.results_on(outcome.name) and outcome not in (amended.plan.outcomes or ()):
            raise Conflict(
                f"Arm {arm.id!r} has results on {outcome.name!r}, so outcomes must keep that one "
                "as it is. If it was entered wrongly, void its results first.",
                code="too_late",
                arm=arm.id,
            )
    is_read_anew = arm.follow_ups and "endpoint" in amended.changes
    if (arm.on_record or is_read_anew) and not amended.only_describes:
        raise Conflict(
            f"Arm {arm.id!r} has been analysed, so its {' and '.join(amended.changes)} can no "
            "longer change; it can still get a label, a first endpoint, or more outcomes. If "
            "its plan was entered wrongly, void its analyses first, which casts doubt on the "
            "trial's guarantee.",
            code="too_late",
            arm=arm.id,
        )


def _recall(_: Trial, event: ArmAmended) -> dict[str, Any]:
    asked = {**event.changes, "label": event.label, "reason": event.reason}
    by_look = {"futility_by_look": event.plan.futility_by_look}
    if "endpoint" in asked:
        asked["futility_estimates"] = event.plan.futility_estimates
    return asked | (by_look if "futility_p" in asked else {})


def _risk(event: ArmAmended) -> str | None:
    if not (event.after_first_look and event.changes):
        return None
    if event.only_describes and "outcomes" in event.changes:
        return (
            "The arm's other outcomes were amended after a result of the arm was seen, so that "
            "could be driven by data. They should be the protocol's."
        )
    if event.only_describes:
        return (
            "The endpoint was entered after the arm's first look, and should be the protocol's. "
            "Earlier looks stand as they were decided."
        )
    return (
        "Amended after a result of the arm was seen, one that was struck out or that is no look, "
        "so it could be driven by data."
    )


def _flag(event: ArmAmended) -> str:
    return PLAN_CHANGED if event.changes else "The arm has a new name, and keeps its id."


AMEND = Action((ArmAmended,), Amendment, amend, recall=_recall, risk=_risk, flag=_flag)
