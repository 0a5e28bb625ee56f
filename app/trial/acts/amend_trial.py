"""Changing the trial's title, or whether files need a layout and results a confirmation."""

from typing import Any

from app.errors import InvalidInput
from app.trial.acts.action import Action
from app.trial.history.events import ConfirmingChanged, Event, ImportsChanged, TrialRetitled
from app.trial.history.state import Trial
from app.trial.input.fields import Justification, Title, optional
from app.trial.registration.design import Confirming, Imports

_GUESSING = "From here on, a file may be read by a guess at its meaning, without a layout."
_UNCHECKED = "From here on, a result may be released without a second statistician's confirmation."


class NewTitle(Justification):
    """What it leaves out stays."""

    title: Title | None = optional("The new title.")
    imports: Imports | None = optional("`declared`, or null to switch that off.")
    confirmation: Confirming | None = optional("`required`, or null to switch that off.")


def retitle(trial: Trial, asked: NewTitle) -> list[Event]:
    if asked.title is None and asked.model_fields_set.isdisjoint(("imports", "confirmation")):
        raise InvalidInput(
            "The amendment names nothing to change; give a title, imports or confirmation."
        )
    found: list[Event] = []
    if asked.title not in (None, trial.title):
        found.append(TrialRetitled(asked.reason, trial.title, str(asked.title)))
    if "imports" in asked.model_fields_set and asked.imports != trial.imports:
        found.append(ImportsChanged(asked.reason, asked.imports))
    if "confirmation" in asked.model_fields_set and asked.confirmation != trial.confirmation:
        found.append(ConfirmingChanged(asked.reason, asked.confirmation))
    return found


def _recall(_: Trial, event: Event) -> dict[str, Any]:
    return {name: getattr(event, name) for name in NewTitle.model_fields if hasattr(event, name)}


def _risk(event: Event) -> str | None:
    match event:
        case ImportsChanged(imports=None):
            return _GUESSING
        case ConfirmingChanged(confirmation=None):
            return _UNCHECKED
    return None


def _flag(event: Event) -> str | None:
    if not isinstance(event, TrialRetitled):
        return None
    return "The trial has a new title; its registration keeps the old one."


RETITLE = Action(
    (TrialRetitled, ImportsChanged, ConfirmingChanged),
    NewTitle,
    lambda trial, _, asked: retitle(trial, asked),
    subject=None,
    recall=_recall,
    risk=_risk,
    flag=_flag,
)
