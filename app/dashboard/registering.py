"""Registering a trial. Its preview shows what would be frozen, and what that design can do."""

from typing import Any

from anyio import from_thread
from fastapi import Response

from app.dashboard.confirming import Attempt, preview_or_confirm
from app.dashboard.forms.fields import Field, Filled, Group, given
from app.dashboard.forms.form import Values
from app.dashboard.forms.plans import betas_fields, betas_of, endpoint_group, plan_groups, plan_of
from app.dashboard.pages import render, routes
from app.dashboard.visits import Posted, Visit, Visitor
from app.errors import Refusal
from app.service.writing import registering
from app.service.writing.transaction import WriteOptions
from app.simulation.scenario import Scenario
from app.trial import commands, overview
from app.trial.design import Registration
from app.trial.state import Trial
from app.trial.validation import parse
from app.web import own

router = routes()

_PROCEDURES = (
    ("gsLOND", "gsLOND: false discovery rate; the default"),
    ("gsLOND.entry", "gsLOND.entry: the same, proven with a shared control"),
    ("fallback", "fallback: familywise error rate"),
    ("unadjusted", "unadjusted: each arm's own type I error"),
    ("LOND", "LOND: false discovery rate, with one look"),
    *((name, f"{name}: a variant") for name in ("gsLOND.II", "gsLOND.III", "gsLOND.II.III")),
)
_GROUPS = [
    Group(
        "The trial",
        [
            Field("title", "Title", "title", required=True),
            Field("id", "Short id", hint="such as: sepsis-2; permanent", required=True),
            Field("arms", "Arms known so far", "lines", "one to a line, in their order"),
        ],
    ),
    Group(
        "What must be controlled",
        [
            Field("procedure", "Procedure", "choice", "", "gsLOND", _PROCEDURES),
            Field("alpha", "Alpha", "number", "one-sided", 0.025, required=True),
            *betas_fields("equal", 10),
            Field("betas.dependent", "Shrink the shares for any dependence", "flag"),
        ],
    ),
    endpoint_group(None),
    *plan_groups(None),
    Group(
        "To simulate its power",
        [
            Field("if.effect", "Standardised effect", "number", "of an arm that works", 0.3),
            Field("if.n_per_arm", "Patients on each arm", "count", "", 300),
            Field("if.null_share", "Share of arms with no effect", "number", "", 0.5),
        ],
        "These are not registered.",
    ),
]
_RUNS, _MOST_SIMULATED, _MOST_SHOWN = 4_000, 20, 20


@router.get("/register")
def registration_form(visit: Visitor) -> Response:
    return _show(visit, Filled.of(_GROUPS))


@router.post("/register")
def register(visit: Visitor, sent: Posted) -> Response:
    filled = Filled.of(_GROUPS, sent)

    def attempt(options: WriteOptions) -> Attempt:
        values = filled.values()
        registration = parse(Registration, _registration(values))
        registered = registering.register(
            visit.monitor, visit.caller, registration, options.dry_run
        )
        shown = _outlook(visit, registration, values) if options.dry_run else {}
        shown |= {"title": registration.title, "view": registered, "warnings": registered.warnings}
        return Attempt(registration.id, 0, 1, "preview_design", shown)

    def show_form(refusal: Refusal | None) -> Response:
        return _show(visit, filled.refused(refusal) if refusal else filled, refusal)

    return preview_or_confirm(visit, sent, attempt, show_form, filled.typed)


def _registration(values: Values) -> Values:
    design = given(plan_of(values)) | {name: values[name] for name in ("procedure", "alpha")}
    if values["procedure"] != "unadjusted":
        design["betas"] = betas_of(values)
    arms = [{"id": name} for name in values["arms"] or ()]
    return {"id": values["id"], "title": values["title"], "design": design, "arms": arms}


def _outlook(visit: Visit, registration: Registration, values: Values) -> dict[str, Any]:
    trial, design = Trial("new", commands.register(registration, "")), registration.design
    shown: dict[str, Any] = {
        "levels": [overview.arm_level(trial, arm) for arm in trial.arms[:_MOST_SHOWN]],
        "next_arm": overview.arm_to_join(trial),
        "simulated": None,
    }
    assumed = given(values, "if.")
    # Each arm starts when the one before it is half recruited.
    platform = {
        "design": design.model_dump(),
        "arms": min(design.spread.bound or 10, _MOST_SIMULATED),
        "entry_gap": assumed.get("n_per_arm", 0) // 2,
        "spending_times": design.looks[:-1] or None,
        "runs": _RUNS,
    }
    try:
        shown["scenario"] = scenario = parse(Scenario, platform | assumed)
        shown["simulated"] = from_thread.run(visit.monitor.simulations.run, scenario)
    except Refusal as refusal:
        shown["not_simulated"] = refusal.detail
    return shown


def _show(visit: Visit, filled: Filled, refusal: Refusal | None = None) -> Response:
    return render(
        "form",
        visit,
        refusal.status if refusal else 200,
        title="Register a trial",
        lede="Its design is frozen once you confirm it. First you see the levels, the boundaries, "
        "the guarantee and a simulated power. You become its statistician.",
        form=filled,
        target=own("/register"),
        back=own("/trials"),
        remedies=[],
    )
