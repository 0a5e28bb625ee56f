"""A layout in words, and a result read back as a sentence."""

from collections.abc import Mapping
from typing import Any

from app.trial.history.events import OutcomeDecided, Reported
from app.trial.input.wording import figure, listed
from app.trial.registration.design import Imports

COLUMN_NAMES = {
    "arm": "Arm",
    "position": "Arm's place in the order",
    "outcome": "Each row's outcome",
    "look": "Look",
    "stage": "Stage of another outcome",
    "estimate": "Estimate",
    "standard_error": "Standard error",
    "ci_lower": "Interval, or its lower limit",
    "ci_upper": "Interval, or its upper limit",
    "ci_level": "Interval's level",
    "p_value": "One-sided p, small for benefit",
    "p_value_two_sided": "Two-sided p",
    "direction": "Direction: benefit or harm",
    "z": "z",
    "t": "t",
    "df": "Degrees of freedom",
    "chi_square": "Chi-square",
    "events": "Events in both groups",
    "events_treatment": "Events on treatment",
    "events_control": "Events on control",
    "patients": "Patients in both groups",
    "patients_treatment": "Patients on treatment",
    "patients_control": "Patients on control",
    "outcome_treatment": "Mean or rate on treatment",
    "outcome_control": "Mean or rate on control",
    "information_fraction": "Information fraction",
    "spending_time": "Spending time",
    "analysis_date": "Date",
    "order": "Order within a date",
    "note": "Note",
}
_SCALES = {
    "natural": "the ratio or difference itself",
    "log": "the ratio's logarithm",
    "percent": "in per cent, or percentage points",
    "one_minus": "1 minus the ratio",
    "one_minus_percent": "1 minus the ratio, in per cent",
}
# Each field of a layout besides its name and columns: its label, and its choices if it has any.
SETTINGS: dict[str, tuple[str, dict[str, str]]] = {
    "outcome": ("Results on the other outcome", {}),
    "follow_up": ("Follow-ups, which change no decision", {}),
    "contrast": (
        "Which way the contrast runs",
        {
            "treatment_vs_control": "treatment minus, or over, control",
            "control_vs_treatment": "control minus, or over, treatment",
        },
    ),
    "scale": ("Scale of the estimate", _SCALES),
    "ci_level": ("Level of the interval", {}),
    "error_of": (
        "A ratio's standard error is of",
        {"log": "its logarithm", "estimate": "the estimate itself, as in Stata"},
    ),
    "interval_scale": ("Scale of the interval, if another", _SCALES),
    "z_sign": (
        "Sign of z",
        {"effect": "that of the effect", "benefit": "positive for benefit", "none": "it has none"},
    ),
    "test_against": (
        "With a margin, the test is against",
        {"margin": "the margin", "no_effect": "no effect, so the estimate decides"},
    ),
    "measure": (
        "With no endpoint, the estimate is",
        {"ratio": "a ratio", "difference": "a difference"},
    ),
    "benefit": ("With no endpoint, better is", {"lower": "lower", "higher": "higher"}),
    "arms": ("Which cell is which arm", {}),
    "arm_template": ("Pattern of an arm's cell", {}),
    "where": ("Only rows with", {}),
    "control_row": ("Control's row, with its own counts", {}),
    "looks_in_order": ("An arm's rows are its looks, in order", {}),
    "percent": ("Figures in per cent", {}),
    "long_form": ("One figure to a row", {}),
    "date_order": ("Order of 03/04/2026", {"dmy": "day first", "mdy": "month first"}),
    "sheet": ("Sheet", {}),
}
_RATIOS = {
    "hazard_ratio": "hazard for {} is",
    "odds_ratio": "odds of {} are",
    "risk_ratio": "risk of {} is",
    "rate_ratio": "rate of {} is",
}


def imports_in_words(imports: Imports | None) -> str:
    if imports == "declared":
        return "a file goes in only by a layout, or in exactly our own columns"
    return "a file may go in without a layout, by a guess at its meaning"


def layout_facts(layout: Mapping[str, Any], most: int = 20_000) -> list[tuple[str, str]]:
    """Of a layout as JSON, which may be a proposal. A long list stops after `most`."""
    facts = [
        (COLUMN_NAMES[name], f"column “{heading}”" if heading else "the column with no heading")
        for name, heading in layout["columns"].items()
        if heading is not None
    ]
    for name, (label, choices) in SETTINGS.items():
        if value := layout.get(name):
            facts.append((label, choices[value] if choices else _setting(name, value, most)))
    return facts


def _setting(name: str, value: Any, most: int) -> str:
    if name == "percent":
        return listed([COLUMN_NAMES[each] for each in value])
    if isinstance(value, dict):
        return listed(
            [f"“{key}” is {'no arm' if it is None else it}" for key, it in value.items()], most
        )
    return "yes" if value is True else f"{100 * value:g}%" if name == "ci_level" else str(value)


def read_back(name: str, decision: Reported) -> str:
    """Which way a result was taken to point, so that its sender can see a reversed contrast."""
    endpoint, estimate = decision.endpoint, decision.input.estimate
    if endpoint is None or estimate is None:
        is_other = isinstance(decision, OutcomeDecided)
        is_better = decision.p_value < 0.5
        against = "the margin" if endpoint and endpoint.has_margin else "control"
        return (
            f"{name} did "
            f"{'better' if is_better else 'no better' if decision.p_value == 0.5 else 'worse'} "
            f"than {against}{f' on {endpoint.name}' if endpoint and is_other else ''}."
        )
    outcome = (
        endpoint.name
        if endpoint.name[1:2].isupper()
        else endpoint.name[:1].lower() + endpoint.name[1:]
    )
    gain = (estimate - endpoint.no_effect) * endpoint.sign
    verdict = "better" if gain > 0 else "worse" if gain else "no different"
    if endpoint.is_ratio:
        effect = f"{_RATIOS[endpoint.measure].format(outcome)} {estimate:.3g} times control's"
    else:
        way = "lower" if estimate < 0 else "higher"
        size = " ".join(filter(None, (figure(abs(estimate), 3), endpoint.unit)))
        if endpoint.measure == "risk_difference":
            outcome, size = f"rate of {outcome}", f"{100 * abs(estimate):.3g} percentage points"
        effect = f"{outcome} is {size} {way} than control's"
    return f"{name}'s {effect}, which is {verdict}."
