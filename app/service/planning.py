"""Use cases that look ahead: an arm's outlook, its size, and the size of the next arm."""

from dataclasses import dataclass

from app.service import views
from app.service.access import Caller
from app.service.monitor import Monitor
from app.service.reading import closed
from app.trial import overview
from app.trial.actions import arm_in_path
from app.trial.arm import Arm
from app.trial.effects import AssumedArm
from app.trial.explain import why_level
from app.trial.inference.final import FinalInference, final_inference
from app.trial.levels import standing
from app.trial.outlook import (
    ConditionalPower,
    IfRejectedFirst,
    assumed_drift,
    conditional_power,
    if_rejected_first,
)
from app.trial.reassessment import Reassessed, SizeToReassess, reassess
from app.trial.sizing import NextArmSizes, SizeQuestion, size_next_arm
from app.trial.state import Trial


@dataclass(frozen=True, slots=True)
class ArmOutlook(overview.ArmLevel):
    """`analyses` are as they now stand, after any correction. `conditional_power_assumes` states
    the effect behind `under_effect`, and which direction counts as benefit."""

    why_level: str
    analyses: list[views.DecisionAt]
    if_rejected_first: list[IfRejectedFirst]
    conditional_power: ConditionalPower
    conditional_power_assumes: str | None
    final_inference: FinalInference | None


def outlook(trial: Trial, arm: Arm, assumed: AssumedArm | None) -> ArmOutlook:
    return ArmOutlook(
        **views.parts(overview.arm_level(trial, arm)),
        why_level=why_level(trial.design, arm, standing(trial, arm)),
        analyses=[
            views.decision_at(arm, decision, place) for place, decision in arm.on_record.items()
        ],
        if_rejected_first=if_rejected_first(trial, arm),
        conditional_power=conditional_power(trial, arm, assumed),
        conditional_power_assumes=assumed_drift(arm, assumed)[1]
        if assumed and arm.may_continue
        else None,
        final_inference=final_inference(arm),
    )


def arm_outlook(
    monitor: Monitor, caller: Caller, arm_id: str, assumed: AssumedArm | None, as_of: str | None
) -> ArmOutlook:
    trial = closed(monitor, caller, "an arm's outlook", as_of).trial
    return outlook(trial, arm_in_path(trial, arm_id), assumed)


def sample_size(monitor: Monitor, caller: Caller, question: SizeQuestion) -> NextArmSizes:
    return size_next_arm(closed(monitor, caller, "the next arm's level").trial, question)


def reassessment(
    monitor: Monitor, caller: Caller, arm_id: str, asked: SizeToReassess
) -> Reassessed:
    trial = closed(monitor, caller, "an arm's reassessment").trial
    return reassess(trial, arm_in_path(trial, arm_id), asked)
