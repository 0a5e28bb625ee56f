"""The fields of a plan, for a design and for an arm."""

from collections.abc import Sequence
from typing import Any, get_args

from app.dashboard.forms.fields import BadFields, Field, Group, Kind, given
from app.dashboard.forms.form import Values, changed
from app.trial.history.events import ArmAdded
from app.trial.registration.design import Design
from app.trial.registration.endpoint import Measure
from app.trial.registration.spending import DEFAULT_SPENDING

_SPENDING = (
    ("obrien_fleming", "O'Brien-Fleming"),
    ("pocock", "Pocock"),
    ("power", "Power, with rho"),
    ("hwang_shih_decani", "Hwang-Shih-DeCani, with gamma"),
    ("haybittle_peto", "Haybittle-Peto, with the interim z"),
    ("custom", "Custom"),
)
_PARAMETERS = {
    "power": "rho",
    "hwang_shih_decani": "gamma",
    "haybittle_peto": "interim_z",
    "custom": "points",
}
_TIMES = (
    ("", "The observed information"),
    ("planned", "The planned information"),
    ("lesser", "The lesser of the two"),
    ("reported", "A time reported at each look"),
)
MEASURES = (("", "None"), *((m, m.replace("_", " ").capitalize()) for m in get_args(Measure)))
_RESTATED = "estimates_restated"
BENEFITS = (("", "Choose"), ("lower", "Lower is better"), ("higher", "Higher is better"))


def endpoint_group(plan: Design | ArmAdded | None) -> Group:
    def of(name: str, label: str, kind: Kind, hint: str = "", **more: Any) -> Field:
        initial = getattr(plan and plan.endpoint, name, None)
        return Field(f"endpoint.{name}", label, kind, hint, initial, **more)

    fields = [
        of("name", "What is measured", "title", "such as: Death by day 90", also=("endpoint",)),
        of("measure", "Measure", "choice", "treatment against control", options=MEASURES),
        of("benefit", "Which way is better", "choice", options=BENEFITS),
        of("planned_events", "Planned events", "count", "in both groups", also=("planned_events",)),
        of(
            "planned_patients",
            "Or planned patients",
            "count",
            "in both groups",
            also=("planned_patients",),
        ),
        of(
            "planned_control_events",
            "Or control events",
            "count",
            "planned, among its controls",
            also=("planned_control_events",),
        ),
        of("margin", "Margin", "amount", "only for non-inferiority", also=("margin",)),
        of("unit", "Unit", "text", "of a mean difference"),
    ]
    return Group("The endpoint", fields, "With an endpoint, results may be estimates.")


def looks_field(looks: tuple[float, ...], label: str = "Looks") -> Field:
    return Field("looks", label, "list", "shares of the data: 50%, 100%", looks, required=True)


def plan_groups(
    plan: Design | ArmAdded | None, with_looks: bool = True, asks_to_restate: bool = True
) -> list[Group]:
    def of(name: str, label: str, kind: Kind, hint: str = "", **more: Any) -> Field:
        return Field(name, label, kind, hint, getattr(plan, name, None), **more)

    spending = plan.spending if plan else DEFAULT_SPENDING
    parameter = getattr(spending, _PARAMETERS.get(spending.kind, "none"), None)
    if isinstance(parameter, tuple):
        parameter = tuple(figure for point in parameter for figure in point)
    futility = plan and (plan.futility_by_look or plan.futility_p)
    usual = [
        *([looks_field(plan.looks if plan else (0.5, 1.0))] if with_looks else []),
        Field("spending", "Alpha spending", "choice", "", spending.kind, _SPENDING),
        Field(
            "futility",
            "Futility threshold",
            "list",
            "a one-sided p, or one for each interim",
            futility,
            also=("futility_p", "futility_by_look"),
        ),
    ]
    rare = [
        Field(
            "parameter",
            "Spending parameter",
            "list",
            "rho, gamma, interim z, or pairs of time and share",
            parameter,
            also=tuple(_PARAMETERS.values()),
        ),
        of("spending_time", "Spend alpha by", "choice", options=_TIMES),
        of("efficacy_from_look", "Test efficacy from look", "count", "earlier ones test futility"),
        of("reassessable", "Its size may be reassessed", "flag"),
    ]
    rules = [
        of("harm_p", "Harm threshold", "number", "a one-sided p for harm"),
        of(
            "allocation_ratio",
            "Allocation ratio",
            "number",
            "treated per control, as 0.5",
        ),
        of("futility_estimates", "Futile estimates", "amounts", "by interim: 1, 0.92, none"),
    ]
    if asks_to_restate and plan and plan.futility_estimates:
        rules.append(Field(_RESTATED, "These estimates hold for a changed endpoint too", "flag"))
    return [
        Group("The looks", usual),
        Group("More options for the looks", rare, folded=True),
        Group("Harm, allocation, and futility as an effect", rules, folded=True),
    ]


def changed_plan(groups: Sequence[Group], values: Values) -> Values:
    """Estimates that were left as they stood are sent only with a tick, since on another scale
    they mean something else."""
    parts = changed(groups, values, plan_of)
    if values.get(_RESTATED):
        parts["futility_estimates"] = plan_of(values)["futility_estimates"]
    return parts


def futility_of(figures: list[float | None] | None) -> Values:
    """One figure holds throughout."""
    first, *later = figures or [None]
    return {"futility_p": None if later else first, "futility_by_look": figures if later else None}


def plan_of(values: Values) -> Values:
    """The parts of a plan whose fields the form has."""
    plan: Values = {}
    if "endpoint.name" in values:
        plan["endpoint"] = given(values, "endpoint.") or None
    if "spending" in values:
        plan |= futility_of(values["futility"])
        estimates = values["futility_estimates"] or []
        plan["futility_estimates"] = estimates if set(estimates) - {None} else None
        plan["spending"] = _spending(values["spending"], values["parameter"] or [])
    names = (
        "looks",
        "spending_time",
        "efficacy_from_look",
        "reassessable",
        "harm_p",
        "allocation_ratio",
    )
    return plan | {name: values[name] for name in names if name in values}


def _spending(kind: str, figures: list[float]) -> Values:
    name = _PARAMETERS.get(kind)
    if figures and not name:
        unused = "This kind of alpha spending has no parameter; clear it, or choose another kind."
        raise BadFields({"parameter": unused})
    if not (name and figures):
        return {"kind": kind}
    if kind == "custom":
        return {"kind": kind, name: [figures[at : at + 2] for at in range(0, len(figures), 2)]}
    return {"kind": kind, name: figures if figures[1:] else figures[0]}


def betas_fields(kind: str, bound: int | None) -> list[Field]:
    kinds = (("equal", "Equally"), ("descending", "More to earlier arms"), ("custom", "As listed"))
    return [
        Field("betas.kind", "Share alpha", "choice", "", kind, kinds, also=("betas",)),
        Field(
            "betas.bound",
            "Most arms ever",
            "count",
            "the bound; be generous",
            bound,
            opening=("The betas' bound",),
        ),
        Field("betas.values", "Listed shares", "list", "only if they are listed"),
    ]


def betas_of(values: Values) -> Values:
    betas = given(values, "betas.")
    if betas.get("kind") == "custom":
        betas.pop("bound", None)
    elif "values" in betas:
        raise BadFields({"betas.values": "Choose to share alpha “As listed”, or clear this list."})
    return betas
