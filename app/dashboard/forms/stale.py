"""A form that was left open: what its user did not touch follows the trial as it is now."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from app.dashboard.forms.fields import Field, Filled, Group, fields_of
from app.dashboard.forms.form import with_the_rest
from app.dashboard.visits import text

AS_SHOWN = "as_shown"
# One of these says what another's figure means, so two people's changes to them are never mixed.
_READ_TOGETHER = (
    {"scale", "value"},
    {"standard_error", "ci_lower", "ci_upper", "ci_level"},
    {"spending", "parameter"},
    {"betas.kind", "betas.values"},
    {
        "endpoint.measure",
        "endpoint.benefit",
        "endpoint.margin",
        "endpoint.unit",
        "futility_estimates",
    },
    {"looks", "futility_by_look", "efficacy_from_look", "futility_estimates"},
)
_OF_AN_OUTCOME = ("measure", "benefit", "margin", "unit", "futility_estimates")


@dataclass(frozen=True, slots=True)
class Merged:
    """`notes` tell of what others changed meanwhile. It no longer `fits` if a field that its user
    changed has gone, or a required one has come."""

    filled: Filled
    notes: list[str] = field(default_factory=list)
    fits: bool = True


def as_shown(groups: Sequence[Group]) -> str:
    """Travels with the form, so that what its user changed can be told."""
    return json.dumps({each.name: _plain(each, each.shown) for each in fields_of(groups)})


def merged(groups: Sequence[Group], sent: Mapping[str, Any]) -> Merged:
    filled, fields = Filled.of(groups, sent), fields_of(groups)
    if (shown := _shown(sent)) is None:
        return Merged(filled)
    notes = []
    touched = {f.name for f in fields if _plain(f, filled.typed[f.name]) != shown.get(f.name, "")}
    outcomes = (f.name.removesuffix("harm_p") for f in fields if f.name.endswith(".harm_p"))
    scales = ({prefix + name for name in _OF_AN_OUTCOME} for prefix in outcomes)
    touched = with_the_rest(touched, [*_READ_TOGETHER, *scales])
    for each in fields:
        was, now = shown.get(each.name, ""), _plain(each, each.shown)
        typed = _plain(each, filled.typed[each.name])
        if not each.follows or now in (was, typed):
            continue
        if each.name not in touched:
            filled.typed[each.name] = each.shown
        if each.name in shown:
            fate = (
                f"Your {_said(each, typed)} replaces that" if each.name in touched else "That stays"
            )
            notes.append(
                f"Since you opened this form, “{each.label}” was changed from {_said(each, was)} "
                f"to {_said(each, now)}. {fate}."
            )
    gone = shown.keys() - filled.typed.keys()
    is_lost = any(" ".join(text(sent, name).split()) != shown[name] for name in gone)
    is_short = any(each.required and each.name not in shown for each in fields)
    return Merged(filled, notes, not (is_lost or is_short))


def _shown(sent: Mapping[str, Any]) -> dict[str, str] | None:
    with suppress(ValueError, AttributeError, RecursionError):
        return {name: str(value) for name, value in json.loads(text(sent, AS_SHOWN)).items()}
    return None


def _plain(each: Field, value: str) -> str:
    """As a browser would send it back."""
    if each.kind == "choice" and not value and each.options:
        return each.options[0][0]
    return "yes" if each.kind == "flag" and value else " ".join(value.split())


def _said(each: Field, value: str) -> str:
    return f"“{dict(each.options).get(value, value)}”" if value else "nothing"
