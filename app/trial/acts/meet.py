"""A committee advises. Only `continue` or `resume` on a stopped arm changes a status: it overrules
the rule that stopped it."""

import re
from collections import Counter
from dataclasses import replace
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from app.errors import Conflict, InvalidInput
from app.trial.acts.action import Action, fields_from, vet_date
from app.trial.acts.overrule import overrule_futility
from app.trial.history.advice import GOING_ON, advice_on, in_force
from app.trial.history.arm import FOLLOW_IT_UP, Arm
from app.trial.history.events import (
    Event,
    FutilityOverruled,
    MeetingRecorded,
    Recommendation,
    TrialAdvice,
)
from app.trial.history.minutes import Meeting
from app.trial.history.state import Trial
from app.trial.input.fields import Count, Day, Input, Reason, Title, optional
from app.trial.input.roles import Permission
from app.trial.input.validation import parse
from app.trial.input.wording import listed
from app.trial.registration.betas import MOST_ARMS

_SAID_TOO = ("for_the_trial", "to_sponsor", "chair", "attended")
_LIKE_A_RESULT = re.compile(r"\b0[.,]\d\d|\bp ?[=<]|\b(?:HR|OR|RR|CI)\b")


class NewMeeting(Input):
    date: Day
    recommendations: tuple[Recommendation, ...] = Field((), max_length=MOST_ARMS)
    as_of: Annotated[Count, Field(ge=1)] | None = optional(
        "The last entry that the committee saw, as its report gives it; by default, the latest."
    )
    for_the_trial: TrialAdvice | None = optional("Advice on the trial as a whole.")
    to_sponsor: Reason | None = optional("It goes into the letter, so it must hold no result.")
    chair: Title | None = optional("Who signs the letter.")
    attended: tuple[Title, ...] | None = optional("The members who were there.", max_length=100)

    @field_validator("recommendations")
    @classmethod
    def _one_each(cls, given: tuple[Recommendation, ...]) -> tuple[Recommendation, ...]:
        for arm, count in Counter(each.arm for each in given).most_common(1):
            if count > 1:
                raise ValueError(f"arm {arm!r} has {count} recommendations; give it one")
        return given

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.recommendations or self.for_the_trial or self.to_sponsor):
            raise ValueError("give recommendations for at least 1 arm, for_the_trial or to_sponsor")
        return self


def record(trial: Trial, asked: NewMeeting) -> list[Event]:
    """Gives no event if it is on record already."""
    found = _entries(trial, asked)
    for overruling in found[1:]:
        assert isinstance(overruling, FutilityOverruled)
        _check_it_was_seen(trial.arm(overruling.arm), asked)
    return found


def _entries(trial: Trial, asked: NewMeeting) -> list[Event]:
    as_of = asked.as_of or trial.seq
    if as_of > trial.seq:
        raise InvalidInput(f"as_of is {as_of}, but the log has entries 1 to {trial.seq}.")
    later = (meeting for meeting in in_force(trial) if meeting.minutes.date > asked.date)
    overtaken = {arm_id for meeting in later for arm_id in meeting.by_arm}
    overruled = []
    for each in asked.recommendations:
        arm = trial.arm(each.arm)
        if trial.joined_at[arm.position - 1] > as_of:
            raise InvalidInput(f"as_of is {as_of}, but arm {arm.id!r} joined only after that.")
        goes_on = each.recommendation in GOING_ON and arm.id not in overtaken
        if goes_on and arm.is_stopped_by_a_rule and trial.news_at[arm.id] <= as_of:
            overruled.append(overrule_futility(arm, each.reason))
    if not overruled and on_record(trial, asked):
        return []
    number = len(trial.meetings) + 1
    minutes = MeetingRecorded(number, asked.date, as_of, asked.recommendations, len(overruled))
    return [replace(minutes, **{name: getattr(asked, name) for name in _SAID_TOO}), *overruled]


def _check_it_was_seen(arm: Arm, asked: NewMeeting) -> None:
    for place, result in arm.stops.in_force.items():
        if (day := result.input.analysis_date) and day > asked.date:
            raise Conflict(
                f"This would overrule {result.name} of arm {arm.id!r}, which is dated {day}, after "
                f"the meeting of {asked.date}. Give as_of, the last entry that the committee saw, "
                f"which is before entry {place}; or mend the date that is wrong.",
                code="result_after_meeting",
                arm=arm.id,
            )


def on_record(trial: Trial, asked: NewMeeting) -> Meeting | None:
    """The same meeting, as a retry sends it."""
    news = max((trial.news_at.get(each.arm, 0) for each in asked.recommendations), default=0)
    for meeting in in_force(trial):
        minutes, names = meeting.minutes, ("date", "recommendations", *_SAID_TOO)
        is_same = all(getattr(minutes, name) == getattr(asked, name) for name in names)
        if is_same and (asked.as_of == minutes.as_of if asked.as_of else news < meeting.seq):
            return meeting
    return None


def doubts_of_meeting(trial: Trial, minutes: MeetingRecorded) -> list[str]:
    found = [_doubt(trial, minutes, each) for each in minutes.recommendations]
    if (last := in_force(trial)[-1].minutes).date > minutes.date:
        found.append(
            f"This meeting is dated before that of {last.date}, whose recommendations stay the "
            "latest, so it overrules no futility that that meeting saw; check the date."
        )
    found += [_arms_left_open(trial, minutes), *_doubts_of_the_letter(trial, minutes)]
    return [each for each in found if each]


def _doubt(trial: Trial, minutes: MeetingRecorded, advice: Recommendation) -> str | None:
    arm, given = trial.arm(advice.arm), advice.recommendation
    if trial.news_at.get(arm.id, 0) > minutes.as_of:
        return (
            f"The results of {arm.name} have changed since entry {minutes.as_of}, which the "
            "committee saw, so it still awaits a recommendation, and no futility is overruled."
        )
    if arm.taken and (day := arm.taken[-1].input.analysis_date) and day > minutes.date:
        return f"The latest result of {arm.name} is dated {day}, after this meeting; check both."
    if given == "stop_for_efficacy" and arm.status != "rejected":
        return (
            f"{arm.name} has crossed no efficacy boundary, so if it stops, the trial makes no "
            "claim of efficacy for it."
        )
    if given in (*GOING_ON, "modify", "pause") and not arm.may_continue:
        return f"{arm.name} is {arm.condition}, and this does not reopen it. {FOLLOW_IT_UP}"
    if given == "modify" and arm.is_stopped_by_a_rule:
        return f"{arm.name} stays {arm.status}: only 'continue' overrules that."
    if arm.taken and trial.lacks_confirming(arm.latest_place):
        return f"The latest result of {arm.name} has not been confirmed by a second statistician."
    return None


def _arms_left_open(trial: Trial, minutes: MeetingRecorded) -> str | None:
    if not (minutes.for_the_trial and minutes.for_the_trial.recommendation == "stop"):
        return None
    going_on = [
        arm.name
        for arm in trial.arms
        if arm.status == "open" and not ((advice := advice_on(trial, arm)) and advice.is_to_stop)
    ]
    if not going_on:
        return None
    return (
        "The trial is advised to stop, but only an arm's own recommendation asks the statistician "
        f"to withdraw it. These have none: {listed(going_on, len(going_on))}."
    )


def _doubts_of_the_letter(trial: Trial, minutes: MeetingRecorded) -> list[str]:
    found = [
        f"The letter asks for changes to {trial.arm(each.arm).name}, and does not say which; give "
        "to_sponsor."
        for each in minutes.recommendations
        if each.recommendation == "modify" and not (each.to_sponsor or minutes.to_sponsor)
    ]
    texts = minutes.to_sponsor, *(each.to_sponsor for each in minutes.recommendations)
    if any(_LIKE_A_RESULT.search(text or "") for text in texts):
        found.append("to_sponsor may quote a result, and observers read it once it is released.")
    return found


def check_in_force(meeting: Meeting) -> None:
    if meeting.retraction:
        raise Conflict("That meeting's record has been retracted.", "meeting_retracted")


MEET = Action(
    (MeetingRecorded,),
    NewMeeting,
    lambda trial, _, asked: record(trial, asked),
    subject=None,
    permission=Permission.MEET,
    # Release 1.1.0 let a meeting overrule a result from after its day.
    replay=lambda trial, logged: _entries(
        trial, parse(NewMeeting, fields_from(logged, NewMeeting))
    ),
    vet=vet_date,
    warnings=lambda act, minutes: doubts_of_meeting(act.trial, minutes),
)
