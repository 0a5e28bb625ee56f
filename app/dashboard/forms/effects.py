"""The fields of an effect that a reader assumes, for conditional power and sample size."""

from app.dashboard.forms.fields import Field, Group
from app.dashboard.forms.plans import BENEFITS
from app.trial.meaning.endpoint import Endpoint

_EFFECT = Field(
    "effect", "Standardised effect", "number", "mean difference over SD; positive is better"
)
_RATES = (
    Field("treatment_rate", "Treatment rate", "number", "such as 25%"),
    Field("control_rate", "Control rate", "number", "such as 40%"),
)
_HAZARD_RATIO = Field("hazard_ratio", "Hazard ratio", "number", "such as 0.75")
_EVENT_SHARE = Field("event_probability", "Share with an event", "number", "to count patients")
_ALLOCATION = Field("allocation_ratio", "Treated per control", "number", "1 if left empty")


def effect_group(endpoint: Endpoint | None, by_estimate: bool = False) -> Group:
    """`by_estimate` is for an arm whose precision is known, so that its own measure serves."""
    if endpoint is None:
        benefit = Field("benefit", "For rates and hazards", "choice", options=BENEFITS)
        return Group("The true effect: give one", [_EFFECT, *_RATES, _HAZARD_RATIO, benefit])
    by_measure = {"hazard_ratio": [_HAZARD_RATIO], "mean_difference": [_EFFECT]}
    fields = by_measure.get(endpoint.measure, [*_RATES])
    if by_estimate:
        fields = [Field("estimate", f"True {endpoint.measure_name}", "amount", endpoint.unit or "")]
    return Group("The true effect", fields, f"{endpoint.name}: {endpoint.benefit} is better.")


def size_fields(endpoint: Endpoint | None) -> list[Field]:
    hint = (
        "if not the endpoint's" if endpoint and endpoint.planned_size else "at the final analysis"
    )
    fields = [Field("n_per_arm", "Treated patients", "amount", hint)]
    if endpoint is None or endpoint.measure == "hazard_ratio":
        fields += [Field("events", "Or events, for a hazard ratio", "amount", hint), _EVENT_SHARE]
    return [*fields, _ALLOCATION]
