"""The forms that act on the trial as a whole."""

from app.dashboard.forms import layouts
from app.dashboard.forms.fields import Field, Group
from app.dashboard.forms.form import REASON, About, Form, Values
from app.dashboard.forms.outcomes import outcome_groups, outcomes_of
from app.dashboard.forms.plans import (
    betas_fields,
    betas_of,
    changed_plan,
    endpoint_group,
    plan_groups,
)
from app.trial.acts.add_arm import ADD_ARM
from app.trial.acts.amend_betas import AMEND_BETAS
from app.trial.acts.amend_trial import RETITLE
from app.trial.acts.change_role import CHANGE_ROLE
from app.trial.registration.design import Confirming, Imports

ROLES = (
    ("", "Choose"),
    ("statistician", "Statistician: records, and sees all"),
    ("dmc", "Committee member: sees all, and recommends"),
    ("auditor", "Auditor: sees all"),
    ("observer", "Observer: sees only what is released"),
    ("none", "No role: take it away"),
)


def imports_field(initial: Imports | None) -> Field:
    options = [("declared", "Only by a layout, or in our own columns"), ("", "Also by a guess")]
    return Field("imports", "Files go in", "choice", "", initial, options)


def confirmation_field(initial: Confirming | None) -> Field:
    options = [("", "May confirm a result"), ("required", "Must confirm it before its release")]
    return Field("confirmation", "A second statistician", "choice", "", initial, options)


def _new_arm_groups(about: About) -> list[Group]:
    design = about.trial.design
    name = Field("id", "Name of the arm", "title", required=True)
    outcomes = outcome_groups(design.outcomes, about.sent)
    return [Group("", [name]), endpoint_group(design), *plan_groups(design), *outcomes]


def _new_arm(about: About, values: Values) -> Values:
    parts = changed_plan(_new_arm_groups(about), values)
    return parts | outcomes_of(about.trial.design.outcomes, values) | {"id": values["id"]}


def _betas_groups(about: About) -> list[Group]:
    spread = about.trial.spread
    note = "The bound counts all places. A list has only the places to come."
    return [Group("", [*betas_fields(spread.betas.kind, spread.bound), REASON], note)]


def _role_groups(about: About) -> list[Group]:
    user = Field(
        "user",
        "User",
        "text",
        "their name here",
        about.query.get("user"),
        required=True,
        opening=("There is no user",),
    )
    return [
        Group("", [user, Field("role", "Role", "choice", options=ROLES, required=True), REASON])
    ]


OF_THE_TRIAL = [
    Form(
        "add-arm",
        "Add an arm",
        "It takes the next place in the order, and that place's share of alpha, for good.",
        ADD_ARM,
        groups=_new_arm_groups,
        asked=_new_arm,
    ),
    Form(
        "betas",
        "Amend the shares of alpha",
        "This spreads the alpha that is still free over the places to come. Arms keep theirs.",
        AMEND_BETAS,
        offered=lambda about: about.trial.design.rule.uses_betas,
        groups=_betas_groups,
        asked=lambda _, values: {"betas": betas_of(values), "reason": values["reason"]},
    ),
    Form(
        "role",
        "Grant or change a role",
        "Every role but the observer's sees unblinded results.",
        CHANGE_ROLE,
        groups=_role_groups,
        asked=lambda _, values: values | ({"role": None} if values["role"] == "none" else {}),
    ),
    Form(
        "retitle",
        "Change the title",
        "The trial's id and its design can never change.",
        RETITLE,
        groups=lambda about: [
            Group(
                "", [Field("title", "Title", "title", "", about.trial.title, required=True), REASON]
            )
        ],
    ),
    Form(
        "imports",
        "Change the rule for files",
        "A layout says once what a table means. Without one, its meaning is guessed from its "
        "words.",
        RETITLE,
        groups=lambda about: [Group("", [imports_field(about.trial.imports), REASON])],
    ),
    Form(
        "confirmation",
        "Change the rule for confirming",
        "Where a second statistician must confirm results, an unconfirmed one is marked and "
        "cannot be released. A decision takes effect at once either way.",
        RETITLE,
        groups=lambda about: [Group("", [confirmation_field(about.trial.confirmation), REASON])],
    ),
    layouts.RETRACT,
]
