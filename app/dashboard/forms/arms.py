"""The forms that act on one arm."""

from app.dashboard.forms.fields import Field, Group, given
from app.dashboard.forms.form import REASON, About, Form, Values
from app.dashboard.forms.other_results import ADD_FOLLOW_UP, OUTCOME
from app.dashboard.forms.outcomes import outcome_groups, outcomes_of
from app.dashboard.forms.plans import changed_plan, endpoint_group, looks_field, plan_groups
from app.dashboard.forms.releases import OF_A_RELEASE
from app.dashboard.forms.results import RESTORE
from app.dashboard.forms.tasks import CLOSE, REOPEN
from app.trial.acts.amend_arm import AMEND
from app.trial.acts.overrule import OVERRULE, RETRACT_OVERRULING
from app.trial.acts.replan import REPLAN
from app.trial.acts.start import START
from app.trial.acts.withdraw import REINSTATE, WITHDRAW
from app.trial.readings.shown import at_places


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
    fixed = {each.outcome for each in arm.outcome_results.values()}
    return [*groups, *outcome_groups(arm.plan.outcomes, about.sent, fixed), Group("", [REASON])]


def _amendment(about: About, values: Values) -> Values:
    parts = changed_plan(_amend_groups(about), values) | outcomes_of(
        about.arm.plan.outcomes, values
    )
    return parts | {"label": values["label"], "reason": values["reason"]}


def _replan_groups(about: About) -> list[Group]:
    arm = about.arm
    fields = [looks_field(arm.remaining, "Looks still to come")]
    hint = "for each interim to come, if it changes"
    if arm.plan.futility_by_look:
        fields.append(Field("futility_by_look", "Futility thresholds", "list", hint))
    if arm.plan.futility_estimates:
        fields.append(Field("futility_estimates", "Futile estimates", "amounts", hint))
    if not arm.plan.tests_efficacy_at(len(arm.taken) + 1):
        fields.append(
            Field("efficacy_from_look", "Test efficacy from look", "count", "if it changes")
        )
    return [Group("", [*fields, REASON])]


def _behind_harm(about: About) -> list[int]:
    return at_places(about.trial, about.arm.harm_rules_met)


def _overrule_groups(about: About) -> list[Group]:
    if not (entries := _behind_harm(about)):
        return [Group("", [REASON])]
    # By the results shown, so that a tick never covers one that came later.
    name = "-".join(map(str, ["despite", *entries]))
    tick = Field(name, "Reopen it despite the evidence of harm", "flag", required=True)
    return [Group("", [REASON, tick])]


def _may_start(about: About) -> bool:
    return about.trial.design.rule.fixes_level_at_start and not about.arm.on_record


OF_AN_ARM = [
    OUTCOME,
    ADD_FOLLOW_UP,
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
        offered=lambda about: about.arm.is_stopped_by_a_rule,
        groups=_overrule_groups,
        asked=lambda _, values: {"reason": values["reason"]},
        retitled=lambda about: "Overrule harm" if about.arm.harm_rules_met else None,
        shows=_behind_harm,
        alerts=lambda about: [each.explanation for each in about.arm.harm_rules_met.values()],
    ),
    Form(
        "retract-overruling",
        "Take back the overruling",
        "The arm is stopped again, as it was before.",
        RETRACT_OVERRULING,
        offered=lambda about: about.arm.is_overruled,
    ),
    *OF_A_RELEASE,
    Form(
        "amend",
        "Amend its name or plan",
        "Its plan can change until its first look. After that, only its name, a first endpoint, "
        "and the other outcomes that have no result.",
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
    CLOSE,
    REOPEN,
]
