"""The fields of an effect that a reader assumes, for conditional power and sample size."""

from dataclasses import replace

from app.dashboard.forms.fields import Field, Group, declared, given
from app.dashboard.forms.form import Values
from app.dashboard.forms.plans import BENEFITS
from app.errors import InvalidInput
from app.trial.input.validation import parse
from app.trial.planning.effects import AssumedEffect
from app.trial.planning.sizing import SizeQuestion
from app.trial.registration.endpoint import Endpoint

_EFFECT, _SD, _HAZARD_RATIO, _EVENT_SHARE, *_RATES = declared(
    AssumedEffect,
    ("effect", "sd", "hazard_ratio", "event_probability", "treatment_rate", "control_rate"),
)
_KINDS = {
    "hazard_ratio": "hazard_ratio",
    "difference": "difference",
    "treatment_rate": "rates",
    "control_rate": "rates",
}
_FITTING = {"hazard_ratio": "hazard_ratio", "mean_difference": "difference"}
_NOT_MODELLED = (
    "A rate ratio's precision depends on the time at risk and on how events cluster in patients, "
    "which are not modelled here."
)
_WAYS = {
    "hazard_ratio": "a hazard ratio alone, which is the endpoint's measure",
    "difference": "a mean difference alone, which is the endpoint's measure",
    "rates": "the two rates alone, as the endpoint compares rates",
    None: "one of a hazard ratio, two rates, or a mean difference",
}


def why_no_effect(endpoint: Endpoint | None) -> str | None:
    """Where no effect can be assumed until a look shows the arm's precision."""
    if endpoint and endpoint.events_recur and endpoint.has_margin:
        return f"{_NOT_MODELLED} Against a margin, power needs a look with a standard error."
    return None


def effect_group(endpoint: Endpoint | None, by_estimate: bool = False) -> Group:
    """`by_estimate` is for an arm whose precision is known, so that its own measure serves."""
    if endpoint is None:
        benefit = Field("benefit", "For rates and hazards", "choice", options=BENEFITS)
        return Group("The true effect: give one", [_EFFECT, *_RATES, _HAZARD_RATIO, benefit])
    means = [_EFFECT, _SD] if endpoint.has_margin else [_EFFECT]
    by_measure = {
        "hazard_ratio": [_HAZARD_RATIO],
        "mean_difference": means,
        "rate_ratio": [_EFFECT],
    }
    fields = by_measure.get(endpoint.measure, [*_RATES])
    note = f"{endpoint.name}: {endpoint.benefit} is better."
    if endpoint.events_recur and not by_estimate:
        note += f" {_NOT_MODELLED} Give the log rate ratio towards benefit over its SD per patient."
    if by_estimate:
        fields = [Field("estimate", f"True {endpoint.measure_name}", "amount", endpoint.unit or "")]
    return Group("The true effect", fields, note)


def size_fields(endpoint: Endpoint | None, allocation: str = "1") -> list[Field]:
    hint = (
        "if not the endpoint's" if endpoint and endpoint.planned_size else "at the final analysis"
    )
    fields = [Field("n_per_arm", "Treated patients", "amount", hint)]
    if endpoint is None or endpoint.measure == "hazard_ratio":
        fields += [Field("events", "Or events, for a hazard ratio", "amount", hint), _EVENT_SHARE]
    return [
        *fields,
        Field("allocation_ratio", "Treated per control", "number", f"if empty, {allocation}"),
    ]


# For a form that is shown before its endpoint is known.
POWER_GROUP = Group(
    "To see its power",
    [
        replace(each, name=f"if.{each.name}", also=(each.name,))
        for each in (
            _HAZARD_RATIO,
            *_RATES,
            Field("difference", "Mean difference", "amount", "treatment minus control"),
            replace(_SD, hint="of the outcome, with a mean difference"),
            *size_fields(None),
        )
    ],
    "Give the true effect in the endpoint's terms, and a size if the endpoint has none. These are "
    "not registered.",
)


def why_no_power(endpoint: Endpoint | None) -> str | None:
    """Where none of the effects in `POWER_GROUP` fits."""
    return _NOT_MODELLED if endpoint and endpoint.events_recur else None


def power_question(values: Values, endpoint: Endpoint | None) -> SizeQuestion | None:
    """What the fields of `POWER_GROUP` ask; nothing if they are empty."""
    if not (asked := given(values, "if.")):
        return None
    if cause := why_no_power(endpoint):
        raise InvalidInput(cause)
    effects = {_KINDS[name] for name in asked if name in _KINDS}
    fitting = _FITTING.get(endpoint.measure, "rates") if endpoint else None
    if len(effects) != 1 or fitting not in (None, *effects):
        raise InvalidInput(f"Give the true effect as {_WAYS[fitting]}.")
    if "difference" in asked:
        if asked.get("sd", 0) <= 0:
            raise InvalidInput("A mean difference needs a standard deviation above 0.")
        sign = endpoint.sign if endpoint else 1
        asked["effect"] = sign * asked.pop("difference") / asked["sd"]
    return parse(SizeQuestion, asked)
