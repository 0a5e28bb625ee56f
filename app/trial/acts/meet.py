"""A committee advises. Only `continue` on a stopped arm changes a status: it overrules the rule."""

from collections import Counter
from typing import Annotated

from pydantic import Field, field_validator

from app.errors import Conflict, InvalidInput
from app.trial.acts.action import TAKES_BACK, Action, vet_date
from app.trial.acts.overrule import overrule_futility
from app.trial.history.arm import FOLLOW_IT_UP, Arm
from app.trial.history.events import (
    Event,
    FutilityOverruled,
    MeetingRecorded,
    MeetingRetracted,
    OverrulingRetracted,
    Recommendation,
)
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial
from app.trial.input.fields import Count, Day, Input, Justification, optional
from app.trial.input.roles import Permission
from app.trial.registration.betas import MOST_ARMS


class NewMeeting(Input):
    date: Day
    recommendations: tuple[Recommendation, ...] = Field(min_length=1, max_length=MOST_ARMS)
    as_of: Annotated[Count, Field(ge=1)] | None = optional(
        "The last entry that the committee saw, as its report gives it; by default, the latest."
    )

    @field_validator("recommendations")
    @classmethod
    def _one_each(cls, given: tuple[Recommendation, ...]) -> tuple[Recommendation, ...]:
        arm, count = Counter(each.arm for each in given).most_common(1)[0]
        if count > 1:
            raise ValueError(f"arm {arm!r} has {count} recommendations; give it one")
        return given


def record(trial: Trial, asked: NewMeeting) -> list[Event]:
    """Gives no event if it is on record already."""
    as_of = asked.as_of or trial.seq
    if as_of > trial.seq:
        raise InvalidInput(f"as_of is {as_of}, but the log has entries 1 to {trial.seq}.")
    later = (meeting.minutes for meeting in in_force(trial) if meeting.minutes.date > asked.date)
    overtaken = {each.arm for minutes in later for each in minutes.recommendations}
    overruled = []
    for each in asked.recommendations:
        arm = trial.arm(each.arm)
        if trial.joined_at[arm.position - 1] > as_of:
            raise InvalidInput(f"as_of is {as_of}, but arm {arm.id!r} joined only after that.")
        goes_on = each.recommendation == "continue" and arm.id not in overtaken
        if goes_on and _futility_was_seen(trial, arm, as_of):
            overruled.append(overrule_futility(arm, each.reason))
    if not overruled and on_record(trial, asked):
        return []
    number = len(trial.meetings) + 1
    minutes = MeetingRecorded(number, asked.date, as_of, asked.recommendations, len(overruled))
    return [minutes, *overruled]


def on_record(trial: Trial, asked: NewMeeting) -> Meeting | None:
    """The same meeting, as a retry sends it."""
    for meeting in in_force(trial):
        minutes = meeting.minutes
        is_same = (minutes.date, minutes.recommendations) == (asked.date, asked.recommendations)
        news = max(trial.news_at.get(each.arm, 0) for each in asked.recommendations)
        if is_same and (asked.as_of == minutes.as_of if asked.as_of else news < meeting.seq):
            return meeting
    return None


def in_force(trial: Trial) -> list[Meeting]:
    """The meetings that were not retracted, in the order in which they were held."""
    held = (meeting for meeting in trial.meetings if not meeting.retraction)
    return sorted(held, key=lambda meeting: (meeting.minutes.date, meeting.seq))


def retract(trial: Trial, meeting: Meeting, reason: str) -> list[Event]:
    """Takes back its overrulings too, where no later look has built on them."""
    check_in_force(meeting)
    own = range(meeting.seq + 1, meeting.seq + meeting.minutes.overrulings + 1)
    undone = [
        OverrulingRetracted(arm.id, reason)
        for arm in (trial.arm(each.arm) for each in meeting.minutes.recommendations)
        if arm.is_overruled and (overruling := arm.latest(FutilityOverruled))
        if overruling[0] in own
    ]
    return [MeetingRetracted(meeting.minutes.meeting, reason), *undone]


def doubts_of_meeting(trial: Trial, minutes: MeetingRecorded) -> list[str]:
    found = [_doubt(trial, minutes, each) for each in minutes.recommendations]
    if (last := in_force(trial)[-1].minutes).date > minutes.date:
        found.append(
            f"This meeting is dated before that of {last.date}, whose recommendations stay the "
            "latest, so it overrules no futility that that meeting saw; check the date."
        )
    return [each for each in found if each]


def _doubt(trial: Trial, minutes: MeetingRecorded, advice: Recommendation) -> str | None:
    arm = trial.arm(advice.arm)
    if trial.news_at.get(arm.id, 0) > minutes.as_of:
        return (
            f"The results of {arm.name} have changed since entry {minutes.as_of}, which the "
            "committee saw, so it still awaits a recommendation, and no futility is overruled."
        )
    if arm.taken and (day := arm.taken[-1].input.analysis_date) and day > minutes.date:
        return f"The latest result of {arm.name} is dated {day}, after this meeting; check both."
    if advice.recommendation == "stop_for_efficacy" and arm.status != "rejected":
        return (
            f"{arm.name} has crossed no efficacy boundary, so if it stops, the trial makes no "
            "claim of efficacy for it."
        )
    if advice.recommendation in ("continue", "modify") and not arm.may_continue:
        return f"{arm.name} is {arm.condition}, and this does not reopen it. {FOLLOW_IT_UP}"
    if advice.recommendation == "modify" and arm.is_stopped_by_a_rule:
        return f"{arm.name} stays {arm.status}: only 'continue' overrules that."
    return None


def _futility_was_seen(trial: Trial, arm: Arm, as_of: int) -> bool:
    return arm.is_stopped_by_a_rule and trial.news_at[arm.id] <= as_of


def check_in_force(meeting: Meeting) -> None:
    if meeting.retraction:
        raise Conflict("That meeting's record has been retracted.", "meeting_retracted")


MEET = Action(
    (MeetingRecorded,),
    NewMeeting,
    lambda trial, _, asked: record(trial, asked),
    subject=None,
    permission=Permission.MEET,
    vet=vet_date,
    warnings=lambda act, minutes: doubts_of_meeting(act.trial, minutes),
)
RETRACT_MEETING = Action(
    (MeetingRetracted,),
    Justification,
    lambda trial, meeting, why: retract(trial, meeting, why.reason),
    subject="meeting",
    permission=Permission.MEET,
    flag=TAKES_BACK,
)
