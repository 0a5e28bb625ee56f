"""Use cases that look ahead: an arm's outlook, its size, and the size of the next arm."""

from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.reading import closed
from app.trial.acts.action import arm_in_path
from app.trial.planning.effects import AssumedArm
from app.trial.planning.outlook import (
    ArmOutlook,
    outlook,
)
from app.trial.planning.reassessment import Reassessed, SizeToReassess, reassess
from app.trial.planning.sizing import NextArmSizes, SizeQuestion, size_next_arm
from app.trial.readings.shown import nothing, of_an_arm


def arm_outlook(
    monitor: Monitor, caller: Caller, arm_id: str, assumed: AssumedArm | None, as_of: str | None
) -> ArmOutlook:
    trial = closed(monitor, caller, "an arm's outlook", as_of, of_an_arm(arm_id)).trial
    return outlook(trial, arm_in_path(trial, arm_id), assumed)


def sample_size(monitor: Monitor, caller: Caller, question: SizeQuestion) -> NextArmSizes:
    return size_next_arm(
        closed(monitor, caller, "the next arm's level", shows=nothing).trial, question
    )


def reassessment(
    monitor: Monitor, caller: Caller, arm_id: str, asked: SizeToReassess
) -> Reassessed:
    trial = closed(monitor, caller, "an arm's reassessment", shows=of_an_arm(arm_id)).trial
    return reassess(trial, arm_in_path(trial, arm_id), asked)
