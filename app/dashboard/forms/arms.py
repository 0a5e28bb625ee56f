"""The forms that act on one arm."""

from app.dashboard.forms.fields import Field, Group, given
from app.dashboard.forms.form import REASON, About, Form, Values, changed
from app.dashboard.forms.plans import endpoint_group, looks_field, plan_groups, plan_of
from app.dashboard.forms.results import RESTORE
from app.trial.acts.amend_arm import AMEND
from app.trial.acts.overrule import OVERRULE, RETRACT_OVERRULING
from app.trial.acts.release import RELEASE, RETRACT_RELEASE
from app.trial.acts.replan import REPLAN
from app.trial.acts.start import START
from app.trial.acts.withdraw import REINSTATE, WITHDRAW


def _start_groups(about: About) -> list[Group]:
    if not (start := about.arm.start):
        return [Group("", [Field("date", "Date of its start", "date", "only if it is past")])]
    day = Field("date", "Date of its start", "date", "if empty, it starts now", start[1].date)
    return [Group("", [day, REASON], f"This replaces the start that is entry {start[0]}.")]


def _amend_groups(about: About) -> list[Group]:
    arm = about.arm
    groups = [Group("", [Field("label", "Name", "title", f"its id stays {arm.id}", arm.name)])]
    if not (arm.on_record and arm.plan.endpoint):
        groups.append(endpoint_group(arm.plan))
    if not arm.on_record:
        groups += plan_groups(arm.plan, with_looks=False)
    return [*groups, Group("", [REASON])]


def _amendment(about: About, values: Values) -> Values:
    parts = changed(_amend_groups(about), values, plan_of)
    return parts | {"label": values["label"], "reason": values["reason"]}


def _replan_groups(about: About) -> list[Group]:
    arm = about.arm
    fields = [looks_field(arm.remaining, "Looks still to come")]
    if arm.plan.futility_by_look:
        hint = "for each interim to come, if it changes"
        fields.append(Field("futility_by_look", "Futility thresholds", "list", hint))
    if not arm.plan.tests_efficacy_at(len(arm.taken) + 1):
        fields.append(
            Field("efficacy_from_look", "Test efficacy from look", "count", "if it changes")
        )
    return [Group("", [*fields, REASON])]


def _may_start(about: About) -> bool:
    return about.trial.design.rule.fixes_level_at_start and not about.arm.on_record


OF_AN_ARM = [
    Form(
        "start",
        "Record its start",
        "Do this before its first patient is randomised. Under gsLOND.entry it fixes the level.",
        START,
        offered=lambda about: _may_start(about) and about.arm.may_continue,
        groups=_start_groups,
        asked=lambda _, values: values | {"replaces": "reason" in values},
        retitled=lambda about: "Correct its start" if about.arm.start else None,
    ),
    Form(
        "overrule",
        "Overrule futility",
        "This reopens the arm, so that it goes on recruiting. If it should stop, go no further.",
        OVERRULE,
        offered=lambda about: about.arm.status == "futile",
    ),
    Form(
        "retract-overruling",
        "Take back the overruling",
        "The arm is futile again, as it was before.",
        RETRACT_OVERRULING,
        offered=lambda about: about.arm.is_overruled,
    ),
    Form(
        "release",
        "Release its outcome",
        "Observers will see its outcome as it stands, and the hypothesis tested, but no figure.",
        RELEASE,
        offered=lambda about: not about.trial.is_released_as_it_stands(about.arm),
    ),
    Form(
        "retract-release",
        "Take back the release",
        "Observers will see it as not disclosed again. What they have seen cannot be undone.",
        RETRACT_RELEASE,
        offered=lambda about: about.arm.id in about.trial.releases,
    ),
    Form(
        "amend",
        "Amend its name or plan",
        "Its plan can change until its first look. After that, only its name or a first endpoint.",
        AMEND,
        groups=_amend_groups,
        asked=_amendment,
    ),
    Form(
        "replan",
        "Replan its looks",
        "To skip, add or shift a look. The choice must not depend on the arm's results.",
        REPLAN,
        offered=lambda about: (
            about.arm.status == "open" and not (about.arm.plan.reassessable and about.arm.taken)
        ),
        groups=_replan_groups,
        asked=lambda _, values: given(values),
    ),
    Form(
        "withdraw",
        "Withdraw it",
        "This closes the arm without a test, say for safety. Its share of alpha goes to no other.",
        WITHDRAW,
        offered=lambda about: about.arm.may_continue,
    ),
    Form(
        "reinstate",
        "Take back the withdrawal",
        "The arm is again as it was before it was withdrawn.",
        REINSTATE,
        offered=lambda about: about.arm.status == "withdrawn",
    ),
    RESTORE,
]
