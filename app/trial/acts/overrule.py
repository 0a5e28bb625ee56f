"""Overruling futility or harm, which are non-binding, and taking that back."""

from app.errors import Conflict
from app.trial.acts.action import TAKES_BACK, Action
from app.trial.history.arm import Arm
from app.trial.history.events import FutilityOverruled, OverrulingRetracted
from app.trial.input.fields import Justification
from app.trial.input.roles import Permission

_DESPITE_HARM = (
    "This reopens an arm that has met a harm rule, so patients go on being randomised to it. That "
    "is for the committee to decide; if it has not, take the overruling back."
)


def overrule_futility(arm: Arm, reason: str) -> FutilityOverruled:
    if not arm.is_stopped_by_a_rule:
        raise Conflict(
            f"Arm {arm.id!r} is {arm.condition}; only a futile arm can be overruled, or one that "
            "is harmful.",
            code="arm_not_futile",
            arm=arm.id,
        )
    return FutilityOverruled(arm.id, reason, bool(arm.harm_rules_met) or None)


def retract_overruling(arm: Arm, reason: str) -> OverrulingRetracted:
    if not arm.is_overruled:
        raise Conflict(
            f"Arm {arm.id!r} is not open by an overruling of its latest look. To stop an arm that "
            "has gone on to a further look, withdraw it.",
            code="arm_not_overruled",
            arm=arm.id,
        )
    return OverrulingRetracted(arm.id, reason)


OVERRULE = Action(
    (FutilityOverruled,),
    Justification,
    lambda _, arm, why: overrule_futility(arm, why.reason),
    permission=Permission.OVERRULE,
    risk=lambda event: _DESPITE_HARM if event.harm else None,
)
RETRACT_OVERRULING = Action(
    (OverrulingRetracted,),
    Justification,
    lambda _, arm, why: retract_overruling(arm, why.reason),
    permission=Permission.OVERRULE,
    flag=TAKES_BACK,
)
