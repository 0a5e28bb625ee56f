"""What awaits the committee, and what its recommendations leave for the statistician to do."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from app.trial.acts.meet import in_force
from app.trial.history.arm import Arm
from app.trial.history.events import Advice, ArmAmended, ArmReplanned, Recommendation
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial

Task = Literal["withdraw", "release", "modify"]


@dataclass(frozen=True, slots=True)
class ToDo:
    """It goes once it is done, or once a later meeting advises otherwise."""

    arm: str
    task: Task
    recommendation: Advice
    reason: str
    meeting: int
    date: date


def latest_advice(trial: Trial) -> dict[str, tuple[Meeting, Recommendation]]:
    return {
        each.arm: (meeting, each)
        for meeting in in_force(trial)
        for each in meeting.minutes.recommendations
    }


def awaiting(trial: Trial) -> list[Arm]:
    """The arms with a result that no recommendation has answered."""
    seen: dict[str, int] = {}
    for minutes in (meeting.minutes for meeting in in_force(trial)):
        seen |= {r.arm: max(minutes.as_of, seen.get(r.arm, 0)) for r in minutes.recommendations}
    return [
        arm
        for arm in trial.arms
        if trial.news_at.get(arm.id, 0) > seen.get(arm.id, 0) and (arm.taken or arm.results)
    ]


def to_do(trial: Trial) -> list[ToDo]:
    found = []
    for meeting, advice in latest_advice(trial).values():
        if task := _task(trial, trial.arm(advice.arm), advice.recommendation, meeting.seq):
            when = meeting.minutes.meeting, meeting.minutes.date
            found.append(ToDo(advice.arm, task, advice.recommendation, advice.reason, *when))
    return found


def _task(trial: Trial, arm: Arm, advice: Advice, since: int) -> Task | None:
    if advice == "continue":
        return None
    if advice == "modify":
        is_done = any(
            isinstance(event, ArmReplanned) or (isinstance(event, ArmAmended) and event.changes)
            for place, event in arm.steps
            if place > since
        )
        return "modify" if arm.may_continue and not is_done else None
    # A futile arm has stopped already, unless it is for safety that it must.
    if arm.status == "open" or (arm.status == "futile" and advice == "stop_for_safety"):
        return "withdraw"
    return None if trial.is_released_as_it_stands(arm) else "release"
