"""The form that describes a platform. It is drawn from a draft, and changes only what its user
changed, so a draft keeps the parts for which the form has no field."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from app.dashboard.forms import design_arms
from app.dashboard.forms.design_arms import Rows
from app.dashboard.forms.design_faults import place_faults
from app.dashboard.forms.drafts import Draft
from app.dashboard.forms.fields import BadFields, Field, Filled, Group, Kind, given
from app.dashboard.forms.form import Values
from app.dashboard.forms.plans import betas_of, endpoint_group, plan_groups, plan_of
from app.dashboard.forms.procedures import procedure_groups
from app.errors import Refusal
from app.reports.words.plans import plan_facts
from app.trial.registration.betas import NO_BETAS

_ABSENT: Any = object()
_CONTROL = {
    "median_months": "hazard_ratio",
    "sd": "mean_difference",
}
# The default of one, or the way in which it is written, hangs on another.
_TOGETHER = ("procedure", "looks", "futility_p", "futility_by_look", "futility_estimates")
_MULTIPLIERS = (("", "Discoveries + 1"), ("max", "Discoveries, or 1 if there is none"))
WANTED_POWER = Field("wanted_power", "Wanted power", "number", "to size the arms", "80%")
SIZING_TEST = Field(
    "sizing_test",
    "Size rates for the test of",
    "choice",
    "against a margin",
    options=(("", "Wald"), ("farrington_manning", "Farrington-Manning")),
)
# These are asked of every design that is shown, and are no part of a draft.
SIZING = (WANTED_POWER, SIZING_TEST)


@dataclass(frozen=True)
class DesignForm:
    draft: Draft
    rows: Rows
    filled: Filled

    @classmethod
    def of(
        cls, draft: Draft, sent: Mapping[str, Any] | None = None, more: str = ""
    ) -> "DesignForm":
        """`more` asks for another arm or scenario."""
        rows = Rows.of(draft, sent or {}, more)
        return cls(draft, rows, Filled.of(_groups(draft, rows), sent))

    def described(self) -> Draft:
        """The draft, with what was typed into it."""
        shown = Filled.of(self.filled.groups).values()
        before, after = self._built(shown), self._built(self.filled.values())
        data = _merged(self.draft.data, before, after)
        if any(before["design"].get(name) != after["design"].get(name) for name in _TOGETHER):
            kept = {name: it for name, it in data["design"].items() if name not in _TOGETHER}
            data["design"] = kept | {n: it for n, it in after["design"].items() if n in _TOGETHER}
        return Draft.of(data)

    def sized_as(self, sent: Mapping[str, Any]) -> "DesignForm":
        self.filled.typed.update(sizing_in(sent))
        return self

    def refused(self, refusal: Refusal) -> None:
        place_faults(refusal, self.filled, self.rows)

    def _built(self, values: Values) -> Values:
        design = given(plan_of(values)) | {
            "procedure": values["variant"] or values["procedure"],
            "alpha": values["alpha"],
            **given({"multiplier": values["multiplier"]}),
        }
        if design["procedure"] != "unadjusted" or self.draft.question.design.betas != NO_BETAS:
            design["betas"] = betas_of(values)
        if values.get("keep_outcomes"):
            design["outcomes"] = self.draft.data["design"]["outcomes"]
        # An endpoint too may have parts that the form does not show.
        endpoint = self.draft.data["design"].get("endpoint") or {}
        unshown = {n: it for n, it in endpoint.items() if f"endpoint.{n}" not in values}
        arms = self.rows.built(values, unshown | design.get("endpoint", {}))
        assumptions = given(values, "assumed.") | {"control": _control(values)}
        return given({name: values[name] for name in ("title", "runs", "seed")}) | {
            "design": design,
            "arms": arms.arms,
            "assumptions": assumptions | arms.assumptions,
            "scenarios": arms.scenarios,
        }


def sizing_in(sent: Mapping[str, Any]) -> dict[str, str]:
    return Filled.of([Group("", SIZING)], sent if WANTED_POWER.name in sent else None).typed


def _control(values: Values) -> Values:
    control = given(values, "control.")
    if len(control) == 1:
        return control
    fitting = next((n for n, it in _CONTROL.items() if it == values["endpoint.measure"]), "rate")
    if fitting not in control:
        raise BadFields({f"control.{fitting}": "This measure needs this outcome on control."})
    unused = "The endpoint's measure does not use this outcome on control; clear it."
    raise BadFields({f"control.{name}": unused for name in control if name != fitting})


def _merged(base: Any, before: Any, after: Any) -> Any:
    """`base`, with the changes that lead from `before` to `after`."""
    if before == after:
        return base
    sides = base, before, after
    if not all(isinstance(it, dict) for it in sides) or before.get("kind") != after.get("kind"):
        return after
    parts = {name: _merged(*(it.get(name, _ABSENT) for it in sides)) for name in base | after}
    return {name: part for name, part in parts.items() if part is not _ABSENT}


def _groups(draft: Draft, rows: Rows) -> list[Group]:
    question, design = draft.question, draft.question.design
    controlled, variants = procedure_groups(design)
    looks, *rare_looks = plan_groups(design, asks_to_restate=False)
    endpoint = endpoint_group(design)
    multiplier = "max" if design.multiplier == "max" else None
    margin = _with(endpoint, "Non-inferiority, control events, and a unit", _RARE)
    rare = [
        replace(margin, fields=[*margin.fields, SIZING_TEST]),
        *rare_looks,
        replace(
            variants,
            fields=[
                *variants.fields,
                *_with(controlled, "", _RARE).fields,
                Field("multiplier", "Multiply a share by", "choice", "", multiplier, _MULTIPLIERS),
            ],
        ),
        Group(
            "The simulation",
            [
                Field(
                    "runs",
                    "Runs",
                    "count",
                    "of each scenario",
                    question.runs,
                    required=True,
                    opening=("This evaluation would take",),
                ),
                Field(
                    "seed", "Seed", "count", "it fixes every digit", question.seed, required=True
                ),
            ],
            folded=True,
            is_summed_up=True,
        ),
    ]
    title = design_arms.one_line(question.title)
    return [
        Group("", [Field("title", "Title", "title", "for the document", title), WANTED_POWER]),
        replace(_without(endpoint, _RARE), help="Looks fall at shares of the planned size."),
        _assumptions(draft),
        *rows.groups(),
        looks,
        _without(controlled, _RARE),
        *_other_outcomes(draft),
        *rare,
    ]


_RARE = (
    *("endpoint.planned_control_events", "endpoint.margin", "endpoint.unit"),
    *("betas.values", "betas.dependent"),
)


def _with(group: Group, legend: str, names: tuple[str, ...]) -> Group:
    return Group(legend, [each for each in group.fields if each.name in names], folded=True)


def _without(group: Group, names: tuple[str, ...]) -> Group:
    return replace(group, fields=[each for each in group.fields if each.name not in names])


def _assumptions(draft: Draft) -> Group:
    assumed = draft.question.assumptions

    def control(name: str, label: str, kind: Kind, hint: str) -> Field:
        initial = getattr(assumed.control, name)
        return Field(f"control.{name}", label, kind, hint, initial, also=(name,))

    def of(name: str, label: str, kind: Kind, hint: str, **more: Any) -> Field:
        more = {"initial": getattr(assumed, name) or None} | more
        return Field(f"assumed.{name}", label, kind, hint, also=(name,), **more)

    most = design_arms.usual_most_patients(draft.question)
    fields = [
        control("median_months", "Median on control", "amount", "months, for a hazard ratio"),
        control("rate", "Or rate on control", "number", "for a binary endpoint: 30%"),
        control("sd", "Or standard deviation", "amount", "for a mean difference"),
        of(
            "patients_per_month",
            "Patients a month",
            "amount",
            "in all arms and control",
            required=True,
        ),
        of("most_patients", "Most patients", "count", "in an arm and its controls", initial=most),
        of("dropout_per_year", "Dropout a year", "number", "for a hazard ratio: 5%"),
        of("outcome_months", "Months to the outcome", "amount", "if binary or continuous"),
    ]
    return Group("Control and recruitment", fields, "These are assumed, and not registered.")


def _other_outcomes(draft: Draft) -> list[Group]:
    facts = plan_facts(draft.question.design)
    if not (texts := [f"{name}: {it}." for name, it in facts if name.startswith("Other outcome")]):
        return []
    keep = Field("keep_outcomes", "Keep them", "flag", initial=True)
    return [Group("Other outcomes, from the file", [keep], " ".join(texts))]
