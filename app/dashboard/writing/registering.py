"""Registering a trial. Its preview shows what would be frozen, and what that design can do."""

from collections.abc import Callable, Mapping
from typing import Any

from fastapi import Response

from app.dashboard.forms.effects import POWER_GROUP, power_question, why_no_power
from app.dashboard.forms.fields import Field, Filled, Group, given
from app.dashboard.forms.form import Values
from app.dashboard.forms.outcomes import outcome_groups, outcomes_of
from app.dashboard.forms.plans import betas_of, endpoint_group, plan_groups, plan_of
from app.dashboard.forms.procedures import procedure_groups
from app.dashboard.forms.trial import confirmation_field, imports_field
from app.dashboard.pages import render, routes
from app.dashboard.visits import Posted, Visit, Visitor
from app.dashboard.writing.confirming import Attempt, preview_or_confirm, writes_once
from app.errors import InvalidInput, Refusal
from app.service.writing import registering
from app.service.writing.transaction import WriteOptions
from app.trial.acts.add_arm import needs_own_plan, next_arm
from app.trial.acts.register import register as first_event
from app.trial.history.state import Trial
from app.trial.input.validation import parse
from app.trial.planning.sizing import assumptions, power_before_results
from app.trial.readings import overview
from app.trial.registration.design import ArmPlan, Registration
from app.web import own

router = routes()

NAMES = (
    Field("title", "Title", "title", required=True),
    Field("id", "Short id", hint="such as: sepsis-2; permanent", required=True),
)
RULES = imports_field("declared"), confirmation_field(None)
_ARMS = Field("arms", "Arms known so far", "lines", "one to a line, in their order")
_GROUPS = [
    Group("The trial", [*NAMES, _ARMS, *RULES]),
    *procedure_groups(),
    endpoint_group(None),
    *plan_groups(None),
]
_MOST_WITH_FIGURES = 100


def _groups(sent: Mapping[str, Any] | None) -> list[Group]:
    return [*_GROUPS, *outcome_groups(None, sent), POWER_GROUP]


@router.get("/register")
def registration_form(visit: Visitor) -> Response:
    return _show(visit, Filled.of(_groups(None)))


@router.post("/register")
@writes_once
def register(visit: Visitor, sent: Posted) -> Response:
    filled = Filled.of(_groups(sent), sent)

    def asked(values: Values) -> Registration:
        return parse(Registration, _registration(values))

    def show_form(refusal: Refusal | None) -> Response:
        return _show(visit, filled.refused(refusal) if refusal else filled, refusal)

    return through_preview(visit, sent, filled, asked, show_form, {})


def through_preview(
    visit: Visit,
    sent: Mapping[str, Any],
    filled: Filled,
    asked: Callable[[Values], Registration],
    show_form: Callable[[Refusal | None], Response],
    carried: Mapping[str, str],
) -> Response:
    def attempt(options: WriteOptions) -> Attempt:
        values = filled.values()
        registration = asked(values)
        registered = registering.register(
            visit.monitor, visit.caller, registration, options.dry_run
        )
        if options.foresee:
            options.foresee([first_event(registration, visit.caller.user)])
        shown = _outlook(registration, values) if options.dry_run else {}
        warnings = [*map(filled.in_its_words, registered.warnings)]
        shown |= {"title": registration.title, "view": registered, "warnings": warnings}
        return Attempt(registration.id, 0, 1, "preview_design", shown)

    return preview_or_confirm(visit, sent, attempt, show_form, {**filled.typed, **carried})


def _registration(values: Values) -> Values:
    procedure = values["variant"] or values["procedure"]
    design = given(plan_of(values)) | {"procedure": procedure, "alpha": values["alpha"]}
    design |= outcomes_of(None, values)
    if procedure != "unadjusted":
        design["betas"] = betas_of(values)
    arms = [{"id": name} for name in values["arms"] or ()]
    return {name: values[name] for name in ("id", "title", "imports", "confirmation")} | {
        "design": design,
        "arms": arms,
    }


def _outlook(registration: Registration, values: Values) -> dict[str, Any]:
    """Each arm's level and boundaries, and its power if an effect was given."""
    trial = Trial("new", first_event(registration, ""))
    arms = trial.arms[:_MOST_WITH_FIGURES]
    shown: dict[str, Any] = {
        "levels": [overview.arm_level(trial, arm) for arm in arms],
        "later_arms": [arm.id for arm in trial.arms[len(arms) :]],
        "next_arm": overview.arm_to_join(trial),
        "powers": {},
        "no_power": why_no_power(registration.design.endpoint)
        or "To see it, go back and give a true effect.",
    }
    if POWER_GROUP.fields[0].name not in values:
        return shown | {"no_power": "The design's document has it, under each scenario."}
    if (joining := next_arm(trial, ArmPlan())) and not needs_own_plan(trial):
        arms = [*arms, joining]
    try:
        if (question := power_question(values, registration.design.endpoint)) and arms:
            powers = {arm.position: power_before_results(trial, arm, question) for arm in arms}
            shown |= {"powers": powers, "assumes": assumptions(arms[0].plan, question)}
    except InvalidInput as refusal:
        shown["no_power"] = " ".join(Filled.of([POWER_GROUP]).refused(refusal).messages)
    return shown


def _show(visit: Visit, filled: Filled, refusal: Refusal | None = None) -> Response:
    return render(
        "register",
        visit,
        refusal.status if refusal else 200,
        title="Register a trial",
        lede="Its design is frozen once you confirm it. First you see the levels, the boundaries, "
        "the guarantee and, at an effect that you give, the power. You become its statistician.",
        form=filled,
        target=own("/register"),
        back=own("/trials"),
        remedies=[],
    )
