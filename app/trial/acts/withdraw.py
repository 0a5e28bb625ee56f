"""Closing an arm without a test, and taking that back."""

from app.errors import Conflict
from app.trial.acts.action import TAKES_BACK, Action
from app.trial.history.arm import Arm
from app.trial.history.events import ArmReinstated, ArmWithdrawn
from app.trial.input.fields import Justification


def withdraw(arm: Arm, reason: str) -> ArmWithdrawn:
    if not arm.may_continue:
        raise Conflict(
            f"Arm {arm.id!r} is already {arm.condition}, so it cannot withdraw.",
            code="arm_closed",
            arm=arm.id,
        )
    return ArmWithdrawn(arm.id, reason)


def reinstate(arm: Arm, reason: str) -> ArmReinstated:
    if arm.status != "withdrawn":
        raise Conflict(
            f"Arm {arm.id!r} is {arm.condition}; only a withdrawn arm can be reinstated.",
            code="arm_not_withdrawn",
            arm=arm.id,
        )
    return ArmReinstated(arm.id, reason)


def _harm_meanwhile(arm: Arm) -> list[str]:
    return [
        f"{arm.name} is open again, though {each.name} met the harm rule while it was withdrawn. "
        "That result only described; the committee should see it before the arm recruits."
        for each in arm.harm_rules_met.values()
        if arm.status == "open"
    ]


WITHDRAW = Action((ArmWithdrawn,), Justification, lambda _, arm, why: withdraw(arm, why.reason))
REINSTATE = Action(
    (ArmReinstated,),
    Justification,
    lambda _, arm, why: reinstate(arm, why.reason),
    flag=TAKES_BACK,
    warnings=lambda act, event: _harm_meanwhile(act.trial.arm(event.arm)),
)
