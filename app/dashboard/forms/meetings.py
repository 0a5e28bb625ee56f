"""The forms for the committee's meetings."""

from dataclasses import replace
from typing import get_args

from app.dashboard.forms.fields import BadFields, Field, Group
from app.dashboard.forms.form import About, Form, Values
from app.dashboard.visits import text
from app.errors import InvalidInput
from app.reports.words.arms import doubt_of, present_state
from app.reports.words.briefing import most_pressing, result_in_brief
from app.reports.words.figures import sentence
from app.reports.words.outcomes import harm_signs
from app.service import clock
from app.trial.acts import meet
from app.trial.acts.release_letter import RELEASE_LETTER, RETRACT_LETTER
from app.trial.acts.retract_meeting import RETRACT_MEETING
from app.trial.history.advice import GOING_ON, in_force
from app.trial.history.arm import Arm
from app.trial.history.events import Advice, MeetingRecorded, TrialAdvice
from app.trial.history.state import Trial
from app.trial.input.wording import ADVICE
from app.trial.readings.agenda import awaiting
from app.trial.readings.shown import at_places, behind_harm, latest_of_each_kind

_MOST_UNFOLDED = 60
_NONE = ("", "None at this meeting")
_CLOSED, _OPEN = "not in the sponsor's letter", "in the letter, so give no result"
_WHOLE = "the trial as a whole"


def _earlier(about: About) -> MeetingRecorded | None:
    """The record that is being made again."""
    return about.meeting.minutes if "meeting" in about.query else None


def _groups(about: About) -> list[Group]:
    """The arms that await a recommendation, the others that can go on, and then the closed ones."""
    trial = about.trial
    going_on = (arm for arm in trial.arms if arm.may_continue)
    first = {arm.id: arm for arm in (*most_pressing(awaiting(trial)), *going_on)}
    arms = [_for_an_arm(about, arm) for arm in first.values()]
    closed = (
        replace(_for_an_arm(about, arm), legend=f"{arm.name} (closed)")
        for arm in trial.arms
        if arm.id not in first
    )
    folded = (replace(each, folded=True) for each in (*arms[_MOST_UNFOLDED:], *closed))
    return [_when(about), *arms[:_MOST_UNFOLDED], *folded, *_for_the_whole(_earlier(about))]


def _when(about: About) -> Group:
    was = _earlier(about)
    day, as_of = (was.date, was.as_of) if was else (clock.today(), about.trial.seq)
    hint = "as on the closed report"
    fields = [
        Field("date", "Date of the meeting", "date", "", day, required=True, follows=False),
        Field("as_of", "Last log entry seen", "count", hint, as_of, required=True, follows=False),
    ]
    if seen := _seen_on_that_day(about):
        fields.append(Field(f"after-{seen}", f"It did see entries after {seen}", "flag"))
    return Group("", fields)


def _seen_on_that_day(about: About) -> int | None:
    """The last entry seen, by a retracted record of the date that was typed."""
    day = text(about.sent or {}, "date")
    retracted = (each.minutes for each in about.trial.meetings if each.retraction)
    return min((each.as_of for each in retracted if str(each.date) == day), default=None)


def _for_an_arm(about: About, arm: Arm) -> Group:
    trial, was, at = about.trial, _earlier(about), arm.position
    said = about.meeting.by_arm.get(arm.id) if was else None
    is_unseen = bool(was and trial.news_at.get(arm.id, 0) > was.as_of)
    names = {advice: ADVICE[advice] for advice in get_args(Advice)}
    if arm.is_stopped_by_a_rule and not is_unseen:
        rule = "harm" if arm.harm_rules_met else "futility"
        names |= {advice: f"{ADVICE[advice]}: overrule {rule}" for advice in GOING_ON}
    advice, why, words = (said.recommendation, said.reason, said.to_sponsor) if said else [None] * 3
    options = [_NONE, *names.items()]
    fields = [
        Field(f"advice{at}", f"Recommendation for {arm.name}", "choice", "", advice, options),
        Field(f"why{at}", f"Reason for {arm.name}", "prose", _CLOSED, why),
        Field(f"sponsor{at}", f"To the sponsor on {arm.name}", "prose", _OPEN, words),
    ]
    if tick := _harm_tick(trial, arm):
        fields.insert(1, Field(tick, f"Reopen {arm.name} despite the evidence of harm", "flag"))
    state = [present_state(trial, arm)]
    if arm.results:
        state.append(sentence(result_in_brief(arm)))
        state += ["That points to harm."] if harm_signs(arm) else []
    if doubt := doubt_of(trial, arm):
        state.append(sentence(doubt.capitalize()))
    if is_unseen:
        state.append("Its results have changed since the entry that this meeting saw.")
    return Group(arm.name, fields, " ".join(state))


def _harm_tick(trial: Trial, arm: Arm) -> str | None:
    """By the results shown, so that a tick never covers one that came later."""
    if not (arm.is_stopped_by_a_rule and arm.harm_rules_met):
        return None
    return "-".join(map(str, ["despite", *at_places(trial, arm.harm_rules_met)]))


def _for_the_whole(was: MeetingRecorded | None) -> list[Group]:
    whole = was and was.for_the_trial
    kinds = get_args(TrialAdvice.model_fields["recommendation"].annotation)
    options = [_NONE, *((kind, ADVICE[kind]) for kind in kinds)]
    advice = whole and whole.recommendation
    attended = "\n".join(was.attended or ()) if was else None
    return [
        Group(
            _WHOLE.capitalize(),
            [
                Field("advice", f"Recommendation for {_WHOLE}", "choice", "", advice, options),
                Field("why", f"Reason for {_WHOLE}", "prose", _CLOSED, whole and whole.reason),
            ],
            "This changes no arm, and asks the statistician to withdraw none.",
        ),
        Group(
            "The letter",
            [
                Field("to_sponsor", "To the sponsor", "prose", _OPEN, was and was.to_sponsor),
                Field("chair", "Chair", "title", "who signs it", was and was.chair),
                Field("attended", "Who attended", "lines", "one to a line", attended),
            ],
        ),
    ]


def _meeting(about: About, values: Values) -> Values:
    trial, as_of, faults = about.trial, values["as_of"], dict[str, str]()

    def advice_at(at: object, name: str) -> Values | None:
        advice, why = values[f"advice{at}"], values[f"why{at}"]
        if advice and not why:
            faults[f"why{at}"] = f"Give the reason for {name}."
        if not advice and (why or values.get(f"sponsor{at}")):
            faults[f"advice{at}"] = f"Choose a recommendation for {name}."
        return {"recommendation": advice, "reason": why} if advice else None

    if (seen := _seen_on_that_day(about)) and as_of > seen and not values[f"after-{seen}"]:
        faults["as_of"] = (
            f"A record of this date was taken back, and it saw the log up to entry {seen}. Give "
            f"{seen}, so that this meeting answers no later result; or tick that it saw more."
        )
    recommendations = []
    for arm in trial.arms:
        if not (said := advice_at(arm.position, arm.name)):
            continue
        recommendations.append(
            said | {"arm": arm.id, "to_sponsor": values[f"sponsor{arm.position}"]}
        )
        tick = said["recommendation"] in GOING_ON and _harm_tick(trial, arm)
        if tick and trial.news_at[arm.id] <= as_of and not values[tick]:
            faults[tick] = (
                f"{arm.name} has met a harm rule, and this advice overrules that. Tick here if the "
                "committee means it."
            )
    whole = advice_at("", _WHOLE)
    if faults:
        raise BadFields(faults)
    if not (recommendations or whole or values["to_sponsor"]):
        raise InvalidInput(
            "Give a recommendation for at least one arm or for the trial, or write to the sponsor."
        )
    plain = {name: values[name] for name in ("date", "as_of", "to_sponsor", "chair", "attended")}
    return plain | {"recommendations": recommendations, "for_the_trial": whole}


def _is_to_record_again(about: About) -> bool:
    was = about.meeting
    since = (each for each in in_force(about.trial) if each.seq > was.seq)
    return bool(was.retraction) and all(each.minutes.date != was.minutes.date for each in since)


MEET = Form(
    "meeting",
    "Record a meeting",
    "The committee advises. Only “Continue” or “Resume” on a futile or harmful arm changes a "
    "status: it overrules that rule. A stop or a change goes to the statistician as a thing to do.",
    meet.MEET,
    groups=_groups,
    asked=_meeting,
    shows=lambda about: (
        latest_of_each_kind(about.trial, about.trial.arms) + behind_harm(about.trial)
    ),
)
OF_A_MEETING = [
    Form(
        "release-letter",
        "Release the letter",
        "Observers will see its date, its recommendations, its words to the sponsor, its chair and "
        "who attended. They see no reason and no result.",
        RELEASE_LETTER,
        offered=lambda about: not (about.meeting.released_at or about.meeting.retraction),
    ),
    Form(
        "retract-letter",
        "Take back the letter's release",
        "Observers will no longer see it. What they have seen cannot be undone.",
        RETRACT_LETTER,
        offered=lambda about: about.meeting.released_at,
    ),
    Form(
        "retract-meeting",
        "Take back this record",
        "For a meeting that was recorded wrongly. Its advice no longer holds, and a released "
        "letter shows as withdrawn. An arm that it reopened stops again, unless the arm has gone "
        "on since or other advice lets it go on: the preview says which. Then record it again.",
        RETRACT_MEETING,
        offered=lambda about: not about.meeting.retraction,
    ),
    replace(MEET, name="meeting-again", title="Record it again", offered=_is_to_record_again),
]
