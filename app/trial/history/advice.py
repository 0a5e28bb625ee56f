"""The committee's advice on each arm, held against what has happened since. The agenda, the to-do
list and the fate of an overruling all follow from this, so they cannot disagree."""

from dataclasses import dataclass

from app.trial.history.arm import Arm
from app.trial.history.events import (
    Advice,
    ArmAmended,
    ArmReplanned,
    FutilityOverruled,
    OverrulingRetracted,
    Recommendation,
    Task,
)
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial

# These overrule a stopping rule that the meeting saw met.
GOING_ON = ("continue", "resume")
# The statuses that bear a stop out.
_BORNE_OUT_BY: dict[Advice, tuple[str, ...]] = {
    "stop_for_efficacy": ("rejected",),
    "stop_for_futility": ("futile", "harmful", "retained"),
    "stop_for_safety": ("futile", "harmful", "retained", "rejected"),
}


@dataclass(frozen=True, slots=True)
class LatestAdvice:
    """Once `is_overtaken`, it orders nothing, and the arm awaits the committee again."""

    meeting: Meeting
    given: Recommendation
    is_overtaken: bool
    task: Task | None

    @property
    def is_to_stop(self) -> bool:
        return self.given.recommendation in _BORNE_OUT_BY and not self.is_overtaken

    @property
    def is_to_pause(self) -> bool:
        return self.given.recommendation == "pause" and not self.is_overtaken


def in_force(trial: Trial) -> list[Meeting]:
    """The meetings that were not retracted, in the order in which they were held."""
    held = (meeting for meeting in trial.meetings if not meeting.retraction)
    return sorted(held, key=lambda meeting: (meeting.minutes.date, meeting.seq))


def advice_on(trial: Trial, arm: Arm) -> LatestAdvice | None:
    if not (given := _given(trial, arm)):
        return None
    meeting, advice = given[-1]
    is_overtaken = _is_overtaken(trial, arm, meeting, advice.recommendation)
    task = None if is_overtaken else _task(trial, arm, meeting, advice.recommendation)
    return LatestAdvice(meeting, advice, is_overtaken, task)


def open_task(trial: Trial, arm: Arm) -> tuple[Task, LatestAdvice] | None:
    advice = advice_on(trial, arm)
    if not (advice and advice.task) or is_closed(trial, arm, advice):
        return None
    return advice.task, advice


def is_closed(trial: Trial, arm: Arm, advice: LatestAdvice) -> bool:
    return (arm.id, advice.meeting.minutes.meeting, advice.task) in trial.closed_tasks


def last_seen(trial: Trial, arm: Arm) -> int:
    """The last entry that any meeting saw which advised on the arm."""
    return max((meeting.minutes.as_of for meeting, _ in _given(trial, arm)), default=0)


def is_upheld(trial: Trial, arm: Arm, overruling: int, without: Meeting | None = None) -> bool:
    """Whether the overruling at this place was made by hand, or is the advice of a meeting in
    force that saw what it lifted."""
    if not any(overruling in each.overrulings for each in trial.meetings):
        return True
    stopped_at = max(arm.stops.lifted[overruling])
    return any(
        overruling in meeting.overrulings
        or (advice.recommendation in GOING_ON and meeting.minutes.as_of >= stopped_at)
        for meeting, advice in _given(trial, arm)
        if meeting is not without
    )


def _given(trial: Trial, arm: Arm) -> list[tuple[Meeting, Recommendation]]:
    return [(each, it) for each in in_force(trial) if (it := each.by_arm.get(arm.id))]


def _is_overtaken(trial: Trial, arm: Arm, meeting: Meeting, advice: Advice) -> bool:
    if advice in _BORNE_OUT_BY:
        return arm.status != "withdrawn" and _is_stop_overtaken(trial, arm, meeting, advice)
    if advice == "pause":
        return False
    if arm.is_overruled:
        return not all(is_upheld(trial, arm, place) for place in arm.stops.lifted)
    return arm.is_stopped_by_a_rule


def _is_stop_overtaken(trial: Trial, arm: Arm, meeting: Meeting, advice: Advice) -> bool:
    seen, now = trial.status_by_results(arm, meeting.minutes.as_of), arm.status
    overrulings = _overrulings_after(arm, meeting.seq)
    if advice == "stop_for_safety":
        # It outlasts any news of efficacy, and ends only with the harm.
        has_harm_gone = seen == "harmful" or any(each.harm for each in overrulings)
        return has_harm_gone and now in ("open", "futile")
    if now == "open" and overrulings:
        return True
    return now != seen and now not in _BORNE_OUT_BY[advice]


def _overrulings_after(arm: Arm, seq: int) -> list[FutilityOverruled]:
    """Those that were not taken back, even if a later look has built on them."""
    found: list[FutilityOverruled] = []
    for place, event in arm.steps:
        if place > seq and isinstance(event, FutilityOverruled):
            found.append(event)
        elif found and isinstance(event, OverrulingRetracted):
            found.pop()
    return found


def _task(trial: Trial, arm: Arm, meeting: Meeting, advice: Advice) -> Task | None:
    if advice == "modify":
        is_done = any(
            isinstance(event, ArmReplanned) or (isinstance(event, ArmAmended) and event.changes)
            for place, event in arm.steps
            if place > meeting.seq
        )
        return "modify" if arm.status == "open" and not is_done else None
    if advice not in _BORNE_OUT_BY:
        return None
    # A futile arm has stopped already, unless it is for safety that it must.
    if arm.status == "open" or (arm.status == "futile" and advice == "stop_for_safety"):
        return "withdraw"
    return None if trial.is_released_as_it_stands(arm) else "release"
