"""Taking back a meeting's record, with its letter and the overrulings that rest on it alone."""

from app.trial.acts.action import TAKES_BACK, Act, Action, meeting_in_path
from app.trial.acts.meet import check_in_force
from app.trial.history.advice import GOING_ON, is_upheld
from app.trial.history.arm import Arm
from app.trial.history.events import (
    Event,
    FutilityOverruled,
    MeetingRetracted,
    OverrulingRetracted,
)
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial
from app.trial.input.fields import Justification
from app.trial.input.roles import Permission
from app.trial.input.validation import parse


def retract(trial: Trial, meeting: Meeting, reason: str) -> list[Event]:
    stopped = tuple(
        arm.id
        for arm in _overruled(trial, meeting)
        if not is_upheld(trial, arm, max(arm.stops.lifted), without=meeting)
    )
    is_plain = stopped == _by_its_own(trial, meeting)
    return _events(meeting, reason, stopped, None if is_plain else stopped)


def _events(
    meeting: Meeting, reason: str, stopped: tuple[str, ...], named: tuple[str, ...] | None
) -> list[Event]:
    check_in_force(meeting)
    undone = [OverrulingRetracted(arm_id, reason) for arm_id in stopped]
    return [MeetingRetracted(meeting.minutes.meeting, reason, named), *undone]


def _overruled(trial: Trial, meeting: Meeting) -> list[Arm]:
    return [arm for arm in map(trial.arm, meeting.by_arm) if arm.is_overruled]


def _by_its_own(trial: Trial, meeting: Meeting) -> tuple[str, ...]:
    """The arms that its own entries overruled, which is all that release 1.1.0 looked at."""
    return tuple(
        arm.id
        for arm in _overruled(trial, meeting)
        if (last := arm.latest(FutilityOverruled)) and last[0] in meeting.overrulings
    )


def _replay(trial: Trial, logged: MeetingRetracted) -> list[Event]:
    meeting = meeting_in_path(trial, str(logged.meeting))
    reason = parse(Justification, {"reason": logged.reason}).reason
    if logged.stops_again is None:
        return _events(meeting, reason, _by_its_own(trial, meeting), None)
    return retract(trial, meeting, reason)


def _warnings(act: Act[Justification], event: MeetingRetracted) -> list[str]:
    meeting = act.before.meetings[event.meeting - 1]
    found = [
        _stays(act.trial, arm)
        for arm in map(act.trial.arm, meeting.by_arm)
        if meeting.by_arm[arm.id].recommendation in GOING_ON and not arm.is_stopped_by_a_rule
        if any(place in meeting.overrulings for place, _ in arm.steps)
    ]
    if meeting.released_at:
        found.append(
            "Its letter was released. Observers now see that it is withdrawn; tell the sponsor, "
            "who may have acted on it."
        )
    return found


def _stays(trial: Trial, arm: Arm) -> str:
    cause = "the arm's history has gone on since. If it should stop, withdraw it"
    if arm.is_overruled and is_upheld(trial, arm, max(arm.stops.lifted)):
        cause = "other advice in force lets the arm go on too"
    return f"This meeting's overruling of {arm.name} stays in force, as {cause}."


RETRACT_MEETING = Action(
    (MeetingRetracted,),
    Justification,
    lambda trial, meeting, why: retract(trial, meeting, why.reason),
    subject="meeting",
    permission=Permission.MEET,
    replay=_replay,
    flag=TAKES_BACK,
    warnings=_warnings,
)
