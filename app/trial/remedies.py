"""Ways back from a slip. Each adds an entry with its reason, and rewrites nothing."""

from app.errors import Conflict
from app.trial.arm import Arm
from app.trial.events import (
    ArmReinstated,
    OverrulingRetracted,
    ReleaseRetracted,
    TrialRetitled,
)
from app.trial.fields import Justification, Title
from app.trial.state import Trial


class NewTitle(Justification):
    title: Title


def reinstate(arm: Arm, reason: str) -> ArmReinstated:
    if arm.status != "withdrawn":
        raise Conflict(
            f"Arm {arm.id!r} is {arm.status}; only a withdrawn arm can be reinstated.",
            code="arm_not_withdrawn",
            arm=arm.id,
        )
    return ArmReinstated(arm.id, reason)


def retract_overruling(arm: Arm, reason: str) -> OverrulingRetracted:
    if not arm.is_overruled:
        raise Conflict(
            f"Arm {arm.id!r} is not open by an overruling of its latest look. To stop an arm that "
            "has gone on to a further look, withdraw it.",
            code="arm_not_overruled",
            arm=arm.id,
        )
    return OverrulingRetracted(arm.id, reason)


def retract_release(trial: Trial, arm: Arm, reason: str) -> ReleaseRetracted:
    if arm.id not in trial.releases:
        raise Conflict(f"No outcome of arm {arm.id!r} is released.", "not_released", arm=arm.id)
    return ReleaseRetracted(arm.id, reason, trial.releases[arm.id].outcome)


def retitle(trial: Trial, asked: NewTitle) -> list[TrialRetitled]:
    """Nothing, if it has that title."""
    return [TrialRetitled(asked.reason, trial.title, asked.title)] * (asked.title != trial.title)
