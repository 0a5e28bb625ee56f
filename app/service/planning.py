"""Use cases that look ahead: an arm's outlook, its reassessment, and any arm's sample size."""

import asyncio
from dataclasses import dataclass

from app.reports.words.paper import ClosedPaper, paper_of
from app.service.access import Caller
from app.service.evidence.exports import MEDIA_TYPES, Download
from app.service.monitor import Monitor
from app.service.reading import closed
from app.simulation.evaluation.question import Question
from app.trial.acts.action import arm_in_path
from app.trial.input.fields import parts
from app.trial.planning.effects import AssumedArm
from app.trial.planning.outlook import (
    ArmOutlook,
    outlook,
)
from app.trial.planning.reassessment import Reassessed, SizeToReassess, reassess
from app.trial.planning.sizing import NextArmSizes, SizeAsked, SizeQuestion, size_arm, size_in_trial
from app.trial.readings.shown import nothing, of_an_arm


@dataclass(frozen=True, slots=True)
class ArmInFull(ArmOutlook):
    """`paper` is null until the arm has stopped."""

    paper: ClosedPaper | None = None


def arm_outlook(
    monitor: Monitor, caller: Caller, arm_id: str, assumed: AssumedArm | None, as_of: str | None
) -> ArmInFull:
    trial = closed(monitor, caller, "an arm's outlook", as_of, of_an_arm(arm_id)).trial
    arm = arm_in_path(trial, arm_id)
    return ArmInFull(**parts(outlook(trial, arm, assumed)), paper=paper_of(trial, arm))


def sample_size(monitor: Monitor, caller: Caller, question: SizeQuestion) -> NextArmSizes:
    what = "the next arm's level" if question.arm is None else "an arm's level"
    return size_in_trial(closed(monitor, caller, what, shows=nothing).trial, question)


def arm_size(monitor: Monitor, caller: Caller, arm_id: str, asked: SizeAsked) -> NextArmSizes:
    trial = closed(monitor, caller, "an arm's level", shows=nothing).trial
    return size_arm(trial, arm_in_path(trial, arm_id), asked)


def reassessment(
    monitor: Monitor, caller: Caller, arm_id: str, asked: SizeToReassess
) -> Reassessed:
    trial = closed(monitor, caller, "an arm's reassessment", shows=of_an_arm(arm_id)).trial
    return reassess(trial, arm_in_path(trial, arm_id), asked)


async def design_document(monitor: Monitor, question: Question) -> Download:
    evaluation = await monitor.simulations.evaluate(question)

    def typeset() -> bytes:
        from app.reports.design.document import design_pdf  # Slow to import.

        return design_pdf(question, evaluation)

    name = f"design-{evaluation.design_hash[:12]}.pdf"
    return Download(name, MEDIA_TYPES["pdf"], await asyncio.to_thread(typeset))
