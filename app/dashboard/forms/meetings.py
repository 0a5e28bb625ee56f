"""The forms for the committee's meetings."""

from app.dashboard.forms.fields import BadFields, Field, Group
from app.dashboard.forms.form import About, Form, Values
from app.errors import InvalidInput
from app.reports.words.arms import present_state
from app.reports.words.briefing import most_pressing, result_in_brief
from app.reports.words.figures import sentence
from app.reports.words.outcomes import harm_signs
from app.service import clock
from app.trial.acts import meet
from app.trial.acts.release_letter import RELEASE_LETTER, RETRACT_LETTER
from app.trial.acts.retract_meeting import RETRACT_MEETING
from app.trial.history.arm import Arm
from app.trial.input.wording import ADVICE
from app.trial.readings.agenda import awaiting
from app.trial.readings.shown import latest_of_each_kind

_MOST_UNFOLDED = 60


def _arms(about: About) -> list[Arm]:
    """Those that await one, then the others that can go on; and any that has been filled in."""
    trial, sent = about.trial, about.sent or {}
    going_on = (arm for arm in trial.arms if arm.may_continue)
    arms = {arm.id: arm for arm in (*most_pressing(awaiting(trial)), *going_on)}
    filled = (
        a for a in trial.arms if sent.get(f"advice{a.position}") or sent.get(f"why{a.position}")
    )
    return list((arms | {arm.id: arm for arm in filled}).values())


def _groups(about: About) -> list[Group]:
    trial = about.trial
    when = [
        Field(
            "date", "Date of the meeting", "date", "", clock.today(), required=True, follows=False
        ),
        Field(
            "as_of",
            "Last log entry seen",
            "count",
            "as on the closed report",
            trial.seq,
            required=True,
            follows=False,
        ),
    ]
    groups = [Group("", when)]
    for arm in _arms(about):
        names = ADVICE | (
            {"continue": "Continue: overrule futility"} if arm.status == "futile" else {}
        )
        options = [("", "None at this meeting"), *names.items()]
        advice = Field(
            f"advice{arm.position}", f"Recommendation for {arm.name}", "choice", options=options
        )
        why = Field(
            f"why{arm.position}", f"Reason for {arm.name}", "prose", "not in the sponsor's letter"
        )
        state = present_state(trial, arm)
        if arm.results:
            state += f" {sentence(result_in_brief(arm))}"
            state += " That points to harm." if harm_signs(arm) else ""
        groups.append(Group(arm.name, [advice, why], state, len(groups) > _MOST_UNFOLDED))
    return groups


def _meeting(about: About, values: Values) -> Values:
    recommendations, missing = [], {}
    for arm in _arms(about):
        advice, why = values[f"advice{arm.position}"], values[f"why{arm.position}"]
        if advice and why:
            recommendations.append({"arm": arm.id, "recommendation": advice, "reason": why})
        elif advice:
            missing[f"why{arm.position}"] = f"Give the reason for {arm.name}."
        elif why:
            missing[f"advice{arm.position}"] = f"Choose a recommendation for {arm.name}."
    if missing:
        raise BadFields(missing)
    if not recommendations:
        raise InvalidInput("Choose a recommendation for at least one arm.")
    return {"date": values["date"], "as_of": values["as_of"], "recommendations": recommendations}


MEET = Form(
    "meeting",
    "Record a meeting",
    "The committee advises. Only “Continue” on a futile arm changes anything at once: it overrules "
    "the futility. The other recommendations go to the statistician as things to do.",
    meet.MEET,
    groups=_groups,
    asked=_meeting,
    shows=lambda about: latest_of_each_kind(about.trial, _arms(about)),
)
OF_A_MEETING = [
    Form(
        "release-letter",
        "Release the letter",
        "Observers will see its date and its recommendations, with no reason and no result.",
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
        "For a meeting that was recorded wrongly. Its overrulings go too; then record it again.",
        RETRACT_MEETING,
        offered=lambda about: not about.meeting.retraction,
    ),
]
